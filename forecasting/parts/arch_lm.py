"""Engle's test of whether large errors come in clusters."""

import numpy as np
from scipy.special import chdtrc

from catalog.arrays import Floats
from forecasting.parts.gaps import fill_gaps, lagged


def arch_lm(residuals: Floats, lags: int = 12) -> tuple[float, float]:
    """n R² of the squares on their own lags, and its p-value. Unlike statsmodels' test, it allows gaps."""
    squares = residuals[np.argmax(~np.isnan(residuals)) :] ** 2
    squares = squares / np.nanmean(squares)
    rows = np.flatnonzero(~np.isnan(squares[lags:])) + lags
    if len(rows) <= lags + 1 or not np.ptp(squares[rows]) > 0:
        return np.nan, np.nan
    design = lagged(fill_gaps(squares), range(1, lags + 1))[rows]
    design, target = design - design.mean(axis=0), squares[rows] - squares[rows].mean()
    crossed = design.T @ target
    explained = crossed @ np.linalg.lstsq(design.T @ design, crossed)[0]
    statistic = float(len(rows) * explained / (target @ target))
    return statistic, float(chdtrc(lags, statistic))
