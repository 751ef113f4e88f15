"""The service's log, on standard error."""

from contextlib import suppress

from bayu.terminal import say
from catalog.clock import utc_now


def log(text: str) -> None:
    # A log on a full disk, or a closed terminal, must not stop the forecasts.
    with suppress(OSError):
        say(f"{utc_now():%Y-%m-%dT%H:%M:%SZ} {text}")
