import pytest

from tests.support.fetching import Bench


@pytest.fixture
def bench(home, db, monkeypatch):
    for variable in ("NOAA_CDO_TOKEN", "EIA_API_KEY"):
        monkeypatch.delenv(variable, raising=False)
    made = Bench(home, db)
    with made.web:
        yield made
