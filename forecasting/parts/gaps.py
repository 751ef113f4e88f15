"""The gap rule.

A missing day keeps its place in the calendar. It is filled from earlier readings alone, so that it can
serve as a lag, and it is never a target: no estimate, error or score counts it as a reading.
"""

from collections.abc import Sequence

import numpy as np

from catalog.arrays import Floats

_RECENT_READINGS = 30
_KEPT_EACH_STEP = 0.6
_WANDERING_RATIO = 0.3  # a lag-one autocorrelation of 0.85


def fill_gaps(values: Floats, wandering: bool = False) -> Floats:
    """The last reading fades into the mean of the last 30, or stays as it is if the series is `wandering`.

    Steps before the first reading take that reading. With no reading at all, nothing is filled.
    """
    missing = np.isnan(values)
    if not missing.any() or missing.all():
        return values
    places, gaps = np.flatnonzero(~missing), np.flatnonzero(missing)
    readings = values[places]
    before = np.searchsorted(places, gaps).clip(min=1)
    stand_ins = readings[before - 1]
    if not wandering:
        sums = np.concatenate([[0.0], np.cumsum(readings)])
        first = (before - _RECENT_READINGS).clip(min=0)
        recent = (sums[before] - sums[first]) / (before - first)
        stand_ins = recent + (stand_ins - recent) * _KEPT_EACH_STEP ** np.abs(gaps - places[before - 1])
    filled = values.copy()
    filled[gaps] = stand_ins
    return filled


def lagged(filled: Floats, lags: Sequence[int], before: float = np.nan) -> Floats:
    """(steps, lags): row t holds filled[t - lag], or `before` where that precedes the window."""
    columns = np.full((len(lags), len(filled)), before)
    for column, lag in zip(columns, lags, strict=True):
        column[lag:] = filled[: max(len(filled) - lag, 0)]
    return columns.T


def wanders(values: Floats) -> bool:
    """Whether each step stays far nearer to the last than to the mean, as a price does."""
    changes = np.diff(values)
    changes = changes[~np.isnan(changes)]
    return bool(len(changes) and np.mean(changes**2) < _WANDERING_RATIO * np.nanvar(values))
