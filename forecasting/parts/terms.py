"""Regressors made from a series' past: single lags, and means of the latest steps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catalog.arrays import Floats
from forecasting.parts.gaps import lagged

# Wind keeps a slow level, over weeks and months, that a few lags would miss.
_MEAN_SPANS = (7, 30, 90)


@dataclass(frozen=True)
class Terms:
    lags: tuple[int, ...]
    spans: tuple[int, ...] = ()

    @property
    def names(self) -> list[str]:
        return [*(f"ar{lag}" for lag in self.lags), *(f"mean{span}" for span in self.spans)]

    @property
    def reach(self) -> int:
        return max((1, *self.lags, *self.spans))

    def design(self, filled: Floats) -> Floats:
        """(steps, terms) for a centred series, which is taken as 0 before its start."""
        sums = np.concatenate([[0.0], np.cumsum(filled[:-1])])
        means = (sums[:, None] - lagged(sums, self.spans, before=0.0)) / np.array(self.spans)
        return np.hstack([lagged(filled, self.lags, before=0.0), means])

    def weights(self) -> Floats:
        """(reach, terms): the share of lags 1, 2, ... in each term."""
        lag, spans = np.arange(1, self.reach + 1)[:, None], np.array(self.spans)
        return np.hstack([lag == np.array(self.lags), (lag <= spans) / spans]).astype(float)


def own_terms(chosen: Sequence[int] | None, lags: int, count: int, differenced: bool) -> Terms:
    """The lags that the user chose, else the first few and the means that `count` readings can bear."""
    if chosen is not None:
        return Terms(tuple(chosen))
    spans = () if differenced else tuple(span for span in _MEAN_SPANS if 6 * span <= count)
    return Terms(tuple(range(1, lags + 1)), spans)
