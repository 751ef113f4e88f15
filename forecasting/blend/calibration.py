"""Widens or narrows each side of the band, by how often recent readings fell beyond it."""

import numpy as np

from catalog.arrays import Floats
from catalog.distribution import LEVELS
from forecasting.blend.record import Evidence

_MEDIAN = int(np.searchsorted(LEVELS, 0.5))
_EXPECTED_MISSES = 0.05
_GAIN = 3.0  # 5 points too many misses widen that side by up to 16%
_DAYS_TO_HALF_TRUST = 80
_WIDEST = 1.6


def calibrated(quantiles: Floats, evidence: Evidence, weights: Floats) -> Floats:
    """`evidence` is judged as today's `weights` would have blended it."""
    if not len(evidence.actual):
        return quantiles
    low, *_, high = np.einsum("me,meq->qe", weights[:, evidence.lead - 1], evidence.quantiles)
    misses = np.average([evidence.actual < low, evidence.actual > high], axis=1, weights=evidence.recency)
    trust = evidence.worth / (evidence.worth + _DAYS_TO_HALF_TRUST)
    below, above = np.exp(_GAIN * trust * (misses - _EXPECTED_MISSES)).clip(max=_WIDEST)
    median = quantiles[:, _MEDIAN, None]
    stretched: Floats = median + (quantiles - median) * np.where(LEVELS < 0.5, below, above)
    return stretched
