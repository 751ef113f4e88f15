"""The augmented Dickey-Fuller test."""

import warnings
from typing import Literal

import numpy as np

from catalog.arrays import Floats
from forecasting.diagnostics.outcome import TestResult
from forecasting.errors import NoVariation

_TERMS = {"n": "no constant", "c": "constant", "ct": "constant and trend"}


def adf(values: Floats, regression: Literal["n", "c", "ct"] = "c", lags: int | None = None) -> TestResult:
    """The null is a unit root. Without `lags`, AIC chooses them. A straight line bridges each gap."""
    from statsmodels.tsa.stattools import adfuller

    steps = np.flatnonzero(~np.isnan(values))
    bridged = np.interp(np.arange(steps[0], steps[-1] + 1), steps, values[steps])
    if np.ptp(bridged) == 0:
        raise NoVariation("a constant series has no unit root test")
    with warnings.catch_warnings():
        # A series that seldom changes makes some of the lagged columns alike.
        warnings.simplefilter("ignore")
        result = adfuller(bridged, lags, regression, "AIC" if lags is None else None, result_object=True)
    detail = f"{_TERMS[regression]}, {result.lags} lag{'' if result.lags == 1 else 's'}"
    return TestResult("ADF", float(result.statistic), float(result.pvalue), detail)
