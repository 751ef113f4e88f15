"""The errors of point forecasts, as the Box-Jenkins studies report them."""

from dataclasses import dataclass

import numpy as np

from catalog.arrays import Floats


@dataclass(frozen=True)
class Accuracy:
    rmse: float
    mae: float
    mape: float  # in per cent, over the readings other than zero; NaN if there are none


def accuracy(actual: Floats, forecast: Floats) -> Accuracy:
    """Over the steps that have both."""
    both = ~np.isnan(actual + forecast)
    misses, sizes = np.abs(actual - forecast)[both], np.abs(actual[both])
    shares = misses[sizes > 0] / sizes[sizes > 0]
    mape = 100 * shares.mean() if len(shares) else np.nan
    return Accuracy(float(np.sqrt(np.mean(misses**2))), float(misses.mean()), float(mape))
