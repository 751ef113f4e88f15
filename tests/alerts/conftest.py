import pytest

from tests.support.receivers import Hook, Mailbox, reserved_port


@pytest.fixture
def hook(monkeypatch):
    receiver = Hook()
    monkeypatch.setenv("HOOK_URL", receiver.url)
    monkeypatch.setenv("HOOK_KEY", "key-s3cret")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    yield receiver
    receiver.stop()


@pytest.fixture
def mailbox(monkeypatch):
    with reserved_port() as holder:
        receiver = Mailbox(holder)
        monkeypatch.setenv("MAIL_URL", receiver.url)
        yield receiver
        receiver.stop()
