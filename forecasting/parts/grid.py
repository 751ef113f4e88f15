"""Many stations report whole metres a second, or whole knots. Their quantiles belong on those values."""

import numpy as np

from catalog.arrays import Floats
from catalog.distribution import NAMED_COLUMNS

_READINGS_SEEN = 365
_FEWEST_REPEATS = 3
_NEWEST_READINGS = 30
_NEWEST_ON_GRID = 0.8
_REACH_STEPS = 0.55
_FINE_BAND_STEPS = 4
_KEPT_WHEN_COARSE = 0.1


def onto_grid(quantiles: Floats, readings: Floats) -> Floats:
    """Moves each quantile to the nearest value that the station repeats, if its readings keep to such values.

    Where the 90% band spans only a few values, one of them holds much of the chance, and a band that ends
    exactly on it has no meaningful coverage. There a quantile stops just short, on the side it came from.
    """
    values, counts = np.unique(readings[-_READINGS_SEEN:], return_counts=True)
    grid = values[counts >= _FEWEST_REPEATS]
    if len(grid) < 2 or np.isin(readings[-_NEWEST_READINGS:], grid).mean() < _NEWEST_ON_GRID:
        return quantiles
    step = np.median(np.diff(grid))
    nearest = grid[np.searchsorted((grid[1:] + grid[:-1]) / 2, quantiles)]
    band = quantiles[:, NAMED_COLUMNS[-1]] - quantiles[:, NAMED_COLUMNS[0]]
    kept = np.where(band < _FINE_BAND_STEPS * step, _KEPT_WHEN_COARSE, 0.0)[:, None]
    offset = quantiles - nearest
    return np.where(np.abs(offset) <= _REACH_STEPS * step, nearest + kept * offset, quantiles)
