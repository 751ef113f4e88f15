"""How long a series remembers: two estimates of the fractional difference d. NaN is a gap."""

import numpy as np

from catalog.arrays import Floats


def gph(values: Floats) -> tuple[float, float]:
    """Geweke and Porter-Hudak's d and its standard error, from the lowest floor(√n) frequencies."""
    count = int(np.sqrt(len(values)))
    power = np.abs(np.fft.rfft(_anomalies(values))[1 : count + 1]) ** 2
    frequencies = 2 * np.pi * np.arange(1, count + 1) / len(values)
    if np.count_nonzero(power) < 2:
        return np.nan, np.nan
    regressor = np.log(4 * np.sin(frequencies / 2) ** 2)[power > 0]
    regressor -= regressor.mean()
    spread = regressor @ regressor
    return float(-regressor @ np.log(power[power > 0]) / spread), float(np.pi / np.sqrt(6 * spread))


def hurst(values: Floats) -> float:
    """H from the rescaled range of the whole series; d is H - 0.5."""
    rescaled_range = np.ptp(np.cumsum(_anomalies(values))) / np.nanstd(values, ddof=1)
    return float(np.log(rescaled_range) / np.log(np.count_nonzero(~np.isnan(values))))


def _anomalies(values: Floats) -> Floats:
    """A gap keeps its place and adds nothing."""
    anomalies: Floats = np.nan_to_num(values - np.nanmean(values))
    return anomalies
