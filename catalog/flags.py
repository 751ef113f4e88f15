"""Suspect readings: kept, and left out of fitting."""

from dataclasses import dataclass, field

from catalog.arrays import Days
from catalog.series import Series
from catalog.spans import NO_DAYS


@dataclass(frozen=True)
class Flags:
    """Those of one series. Dates ascend, none twice."""

    series: Series
    dates: Days
    reasons: list[str]
    known_on: Days  # the date of the newest reading that each verdict needed


@dataclass(frozen=True)
class Remarks:
    """What the store knows of a series' readings besides their values."""

    early: Days = field(default_factory=NO_DAYS.copy)  # arrived before their own day
    distrusted: Days = field(default_factory=NO_DAYS.copy)  # by the user
    trusted: Days = field(default_factory=NO_DAYS.copy)  # by the user, whatever the rules say
