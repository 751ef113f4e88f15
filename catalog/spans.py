"""Sets of days, and the unbroken runs that they consist of."""

from collections.abc import Iterable
from datetime import date

import numpy as np

from catalog.arrays import Days, as_day

NO_DAYS: Days = np.empty(0, "datetime64[D]")


def days_from(first: date, last: date) -> Days:
    """Both ends included."""
    return np.arange(as_day(first), as_day(last) + 1, dtype="datetime64[D]")


def all_of(sets: Iterable[Days]) -> Days:
    return np.unique(np.concatenate([NO_DAYS, *sets]))


def without(days: Days, *others: Days) -> Days:
    return days[~np.isin(days.view(np.int64), np.concatenate([NO_DAYS, *others]).view(np.int64))]


def unbroken_runs(days: Days) -> list[Days]:
    """`days` ascend."""
    return np.split(days, np.flatnonzero(np.diff(days.view(np.int64)) > 1) + 1) if len(days) else []
