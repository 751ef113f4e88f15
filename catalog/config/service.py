"""`[service]`: when `bayu serve` runs, and where it listens."""

import re
from datetime import time
from typing import Annotated

from pydantic import BeforeValidator, Field

from catalog.config.section import Section


def _time_of_day(given: object) -> str:
    """TOML reads an unquoted 05:00:00 as a time."""
    text = f"{given:%H:%M}" if isinstance(given, time) else given
    if not isinstance(text, str) or not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9]", text):
        raise ValueError(f'expected a time on the 24-hour clock, in quotes, such as "05:00", not {given!r}.')
    return text.zfill(5)


class ServiceConfig(Section):
    daily_at: Annotated[str, BeforeValidator(_time_of_day)] = Field(
        "05:00", description="When the daily run starts, as HH:MM in `timezone`."
    )
    hourly_minute: int = Field(10, ge=0, le=59, description="Minutes past each hour of the hourly run.")
    retry_minutes: int = Field(
        60, ge=1, le=1440, description="The wait before a degraded daily run is repeated. It then doubles."
    )
    degraded_retries: int = Field(
        3, ge=0, le=10, description="How often a degraded daily run is repeated on the same day."
    )
    overdue_minutes: int = Field(
        120, ge=1, le=1440, description="How long after `daily_at` a missing publication is overdue."
    )
    host: str = Field("127.0.0.1", min_length=1, description="The address that the HTTP server listens on.")
    port: int = Field(8080, ge=0, le=65535, description="Its port. 0 takes any free one.")
