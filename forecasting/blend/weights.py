"""Each member's share at each lead, from its past scores. The founder is the first member."""

import numpy as np

from catalog.arrays import Floats
from forecasting.blend.record import LEADS, Evidence

_FOUNDER_SHARE = 0.7
_SHARPNESS = 20  # with ample evidence, a score 3.5% worse halves a weight
_DAYS_TO_HALF_TRUST = 30
# A lead learns from its neighbours; leads 1 and 2 differ more than leads 6 and 7 do.
_NEARNESS = np.exp(-np.abs(np.log(LEADS[:, None] / LEADS)) / 0.7)


def starting_shares(members: int) -> Floats:
    """What the weights are shrunk towards: equal shares, after the founder's head start."""
    if members == 1:
        return np.ones(1)
    return np.array([_FOUNDER_SHARE, *[(1 - _FOUNDER_SHARE) / (members - 1)] * (members - 1)])


def lead_weights(evidence: Evidence) -> Floats:
    """(members, LEADS); each lead's add up to 1."""
    scores = evidence.scores(evidence.quantiles) * evidence.recency
    totals = scores @ _NEARNESS[evidence.lead - 1] + np.finfo(float).eps
    trust = evidence.worth / (evidence.worth + _DAYS_TO_HALF_TRUST)
    weights = starting_shares(len(totals))[:, None] * (totals.min(axis=0) / totals) ** (_SHARPNESS * trust)
    shares: Floats = weights / weights.sum(axis=0)
    return shares
