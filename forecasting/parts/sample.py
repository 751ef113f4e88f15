"""The quantiles of a sample."""

import numpy as np

from catalog.arrays import Floats
from catalog.distribution import LEVELS


def sample_quantiles(sample: Floats) -> Floats:
    """np.quantile(sample, LEVELS) in a tenth of the time: a reference stands beside every forecast."""
    return np.interp(LEVELS * (len(sample) - 1), np.arange(len(sample)), np.sort(sample))
