"""What every table of `bayu.toml` has in common."""

from collections.abc import Callable
from typing import Annotated
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import AfterValidator, BaseModel, ConfigDict

from catalog.errors import UsageError, suggest


class Section(BaseModel):
    """Every field has a `description`: it is the text of docs/configuration.md."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


def checked_by(check: Callable[[str], object]) -> AfterValidator:
    """Lets a check that raises UsageError report through pydantic, which adds the key."""

    def validate(text: str) -> str:
        try:
            check(text)
        except UsageError as error:
            raise ValueError(str(error)) from None
        return text

    return AfterValidator(validate)


def _check_timezone(name: str) -> None:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise UsageError(
            f"{name!r} is not a time zone such as 'Asia/Jakarta'. {suggest(name, available_timezones())}"
        ) from None


def _check_url(url: str) -> None:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or any(c.isspace() for c in url):
        raise UsageError("expected an address that starts with http:// or https://.")


TimeZone = Annotated[str, checked_by(_check_timezone)]
HttpUrl = Annotated[str, checked_by(_check_url)]
