"""Readings on their way into the store."""

from dataclasses import dataclass
from datetime import datetime

from catalog.arrays import Days, Floats
from catalog.series import Series


@dataclass(frozen=True)
class Readings:
    """Finite daily values of one series from one source, in the stored unit. Dates ascend, none twice."""

    series: Series
    source: str  # a key of catalog.sources.SOURCES
    dates: Days
    values: Floats


@dataclass(frozen=True)
class WindReport:
    """One sub-daily report, such as a METAR."""

    site_id: str
    observed_at: datetime
    speed_kt: float
    gust_kt: float | None
    direction: float | None  # degrees true; None when variable or calm
