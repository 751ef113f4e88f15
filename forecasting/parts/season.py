"""The annual cycle, as a few harmonics of the day of the year."""

from functools import cache

import numpy as np

from catalog.arrays import Days, Floats

HARMONICS = 3
_LEAP_CYCLE_DAYS = 1461
# A ridge, in days of data. Neighbouring days are far from independent, and the faster a harmonic the
# likelier it is to be one year's weather.
_RIDGE = np.repeat([10.0, 40.0, 90.0], 2)


def harmonics(dates: Days) -> Floats:
    """(dates, 2 * HARMONICS): sin1, cos1, sin2, ..."""
    return _table()[dates.astype(np.int64) % _LEAP_CYCLE_DAYS]


@cache
def _table() -> Floats:
    angles = np.outer(np.arange(_LEAP_CYCLE_DAYS) * 8 * np.pi / _LEAP_CYCLE_DAYS, np.arange(1, HARMONICS + 1))
    return np.stack([np.sin(angles), np.cos(angles)], axis=2).reshape(_LEAP_CYCLE_DAYS, -1)


def fit_harmonics(dates: Days, values: Floats) -> Floats:
    """The weight of each column of `harmonics`. NaN is a gap."""
    observed = ~np.isnan(values)
    design = harmonics(dates[observed])
    design = design - design.mean(axis=0)
    weights: Floats = np.linalg.solve(design.T @ design + np.diag(_RIDGE), design.T @ values[observed])
    return weights
