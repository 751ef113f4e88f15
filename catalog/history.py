"""Readings on their way out of the store."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from catalog.arrays import Bools, Days, Floats, as_day
from catalog.series import Series


@dataclass(frozen=True)
class History:
    """The current value of each day of a series, flagged ones included. Dates ascend."""

    series: Series
    dates: Days
    values: Floats
    flagged_on: Days  # when each reading's flag could first be known; NaT where it is sound
    source: str = "file"  # of the newest reading

    @classmethod
    def unflagged(cls, series: Series, dates: Days, values: Floats, source: str = "file") -> "History":
        return cls(series, dates, values, np.full(len(dates), "NaT", "datetime64[D]"), source)

    def __len__(self) -> int:
        return len(self.dates)

    def known_before(self, day: date) -> "History":
        """The readings dated before `day`, less those that could be seen to be wrong by then."""
        limit = as_day(day)
        return self.select((self.dates < limit) & ~(self.flagged_on < limit))

    def select(self, keep: Bools) -> "History":
        return replace(
            self, dates=self.dates[keep], values=self.values[keep], flagged_on=self.flagged_on[keep]
        )

    def on(self, days: Days) -> Floats:
        """The value on each of `days`, NaN where there is none."""
        if not len(self):
            return np.full(len(days), np.nan)
        at = np.searchsorted(self.dates, days).clip(max=len(self) - 1)
        return np.where(self.dates[at] == days, self.values[at], np.nan)
