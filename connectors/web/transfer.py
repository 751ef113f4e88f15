"""One request and its reply, with a cap on size. No error from here quotes the address."""

from collections.abc import Mapping
from dataclasses import dataclass
from threading import Event
from urllib.parse import urlsplit

import requests
import urllib3

from connectors.web.failures import Failure, Fault

LARGEST_REPLY = 100 * 2**20  # unpacked; a busy airport's GHCNh year is about a fifth of it
_CONNECT_SECONDS = 10.0
_CHUNK = 2**16


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes


class Session(requests.Session):
    """Leaves redirects to the client: requests would hand a key's header on to any host."""

    def get_redirect_target(self, resp: requests.Response) -> None:
        return None


def transfer(
    session: Session, url: str, headers: Mapping[str, str], timeout: float, answered: Event, abandoned: Event
) -> Reply:
    """Sets `answered` once the server has said anything at all."""
    host = urlsplit(url).hostname or ""
    try:
        waits = (min(_CONNECT_SECONDS, timeout), timeout)
        with session.get(url, headers=headers, timeout=waits, stream=True) as response:
            answered.set()
            return Reply(response.status_code, response.headers, _read(response, abandoned))
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        fault = _fault_of(error)
    raise Failure(fault, host)  # out here, so that it has no context


def _read(response: requests.Response, abandoned: Event) -> bytes:
    body = bytearray()
    while not abandoned.is_set() and (chunk := response.raw.read1(_CHUNK, decode_content=True)):
        body += chunk
        if len(body) > LARGEST_REPLY:
            raise Failure(Fault.TOO_LARGE, f"over {LARGEST_REPLY // 2**20} MB")
    # Where only the closing of the connection marks the end, a number cut in two would pass for a whole one.
    framed = "Content-Length" in response.headers or "Transfer-Encoding" in response.headers
    if response.status_code == 200 and not framed and body and body[-1] not in b"\n}]>":
        raise Failure(Fault.CUT_SHORT)
    return bytes(body)


def _fault_of(error: Exception) -> Fault:
    cause = error.args[0] if error.args else None
    if isinstance(error, requests.exceptions.SSLError):
        return Fault.CERTIFICATE if "CERTIFICATE" in str(error).upper() else Fault.RESET
    if isinstance(error, requests.ReadTimeout | urllib3.exceptions.ReadTimeoutError):
        return Fault.TIMEOUT
    if isinstance(error, urllib3.exceptions.HTTPError):  # from reading the body
        return Fault.CUT_SHORT
    return Fault.RESET if isinstance(cause, urllib3.exceptions.ProtocolError) else Fault.UNREACHABLE
