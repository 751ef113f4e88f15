"""What a reply that is not data says: go elsewhere, come back later, or no."""

import re
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from urllib.parse import urljoin, urlsplit

from connectors.web.failures import Failure, Fault
from connectors.web.keys import redact
from connectors.web.transfer import Reply

_LONGEST_DETAIL = 160
_WEB_PAGE = re.compile(rb"\s*(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body|h1)", re.I)


def is_web_page(reply: Reply) -> bool:
    return bool(_WEB_PAGE.match(reply.body[:1024]))


def next_address(url: str, location: str, has_key: bool) -> str:
    try:
        here, there = urlsplit(url), urlsplit(urljoin(url, location))
    except ValueError:
        raise Failure(Fault.REDIRECT, "to no address") from None
    if not location or there.scheme not in ("https", here.scheme):
        raise Failure(Fault.REDIRECT, "to no address, or to a less safe one")
    if has_key and there[:2] != here[:2]:
        raise Failure(Fault.REDIRECT, f"to {there.hostname}, which is not given the key")
    return there.geturl()


def fault_of(status: int) -> Fault:
    if status == 429:
        return Fault.RATE_LIMIT
    if status in (401, 403, 407):
        return Fault.DENIED
    return Fault.SERVER if status >= 500 or status == 408 else Fault.REJECTED


def retry_after(reply: Reply) -> float:
    """Seconds, or a date by the server's own clock."""
    value = reply.headers.get("Retry-After", "").strip()
    if value.isdecimal():
        return float(value)
    try:
        now = parsedate_to_datetime(reply.headers["Date"]) if "Date" in reply.headers else datetime.now(UTC)
        return (parsedate_to_datetime(value) - now).total_seconds()
    except (ValueError, TypeError):
        return 0.0


def explanation(reply: Reply) -> str:
    """The provider's own sentence, from JSON, XML or plain text."""
    if is_web_page(reply):
        return ""
    text = redact(reply.body[: 2**16].decode(errors="replace"))
    found = re.search(r'"(?:error|message|errorMessage)"\s*:\s*"([^"]+)|<userMessage>([^<]+)', text)
    text = (found[1] or found[2] if found else text).strip()
    return f": {text}" if text else ""


def printable(detail: str) -> str:
    """Redacted before it is cut, or half a key could remain."""
    line = " ".join("".join(c if c.isprintable() else " " for c in redact(detail)).split())
    return line if len(line) <= _LONGEST_DETAIL else line[:_LONGEST_DETAIL] + "..."
