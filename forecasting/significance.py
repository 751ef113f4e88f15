"""Whether one forecast's lead over another could be chance."""

import numpy as np
from scipy import special

from catalog.arrays import Floats

_FEWEST_ORIGINS = 20
_ORIGINS_A_LEAD = 4


def diebold_mariano(differences: Floats, horizon: int) -> float | None:
    """The two-sided p-value of equal accuracy, from each origin's difference in score. None if too few.

    Neighbouring origins share targets and weather, so the variance of the mean difference comes from its
    slowest cosine waves. That gives a t statistic which keeps its size in a short backtest.
    """
    count = len(differences)
    if count < max(_FEWEST_ORIGINS, _ORIGINS_A_LEAD * horizon):
        return None
    waves = max(2, int(min(0.4 * count ** (2 / 3), count / (2 * horizon))))
    cosines = np.cos(np.pi * np.outer(np.arange(1, waves + 1), np.arange(count) + 0.5) / count)
    variance = 2 / count * np.mean((cosines @ differences) ** 2)
    if not variance > 0:
        return 1.0
    statistic = differences.mean() / np.sqrt(variance / count)
    return float(2 * special.stdtr(waves, -abs(statistic)))
