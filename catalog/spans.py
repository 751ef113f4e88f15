"""Sets of days, and the unbroken runs that they consist of."""

from collections.abc import Iterable
from datetime import date

import numpy as np

from catalog.arrays import Bools, Days, as_day

NO_DAYS: Days = np.empty(0, "datetime64[D]")


def days_from(first: date, last: date) -> Days:
    """Both ends included."""
    return np.arange(as_day(first), as_day(last) + 1, dtype="datetime64[D]")


def all_of(sets: Iterable[Days]) -> Days:
    return np.unique(np.concatenate([NO_DAYS, *sets]))


def among(days: Days, others: Days) -> Bools:
    return np.isin(days.view(np.int64), others.view(np.int64))  # far faster than on dates


def without(days: Days, *others: Days) -> Days:
    return days[~among(days, np.concatenate([NO_DAYS, *others]))]


def unbroken_runs(days: Days) -> list[Days]:
    """`days` ascend."""
    return np.split(days, np.flatnonzero(np.diff(days.view(np.int64)) > 1) + 1) if len(days) else []
