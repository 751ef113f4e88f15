"""The Box-Cox power that makes a series most nearly normal."""

from dataclasses import dataclass

import numpy as np
from scipy.special import boxcox

from catalog.arrays import Floats
from forecasting.errors import NoVariation

_CUSTOMARY = np.array([-2, -1, -0.5, 0, 0.5, 1, 2])
_POWERS = np.arange(-500, 501) / 100
_HALF_CHI2_95 = 1.920729


@dataclass(frozen=True)
class BoxCox:
    power: float
    low: float  # the 95% likelihood interval, within -5 to 5
    high: float
    rounded: float  # the nearest customary power if the interval holds one, else `power`
    shift: float  # added first, where a reading is zero or negative


def box_cox(values: Floats) -> BoxCox:
    """By profile likelihood, to two decimals."""
    readings = values[~np.isnan(values)]
    if np.ptp(readings) == 0:
        raise NoVariation("a constant series has no Box-Cox power")
    shift = 0.0 if readings.min() > 0 else float(np.ptp(readings) / 20 - readings.min())
    # With a geometric mean of 1 the Jacobian drops out of the likelihood.
    shifted = (readings + shift) / np.exp(np.mean(np.log(readings + shift)))
    likelihood = -len(shifted) / 2 * np.log([boxcox(shifted, power).var() for power in _POWERS])
    power = float(_POWERS[likelihood.argmax()])
    plausible = _POWERS[likelihood >= likelihood.max() - _HALF_CHI2_95]
    low, high = float(plausible[0]), float(plausible[-1])
    nearest = float(_CUSTOMARY[np.abs(_CUSTOMARY - power).argmin()])
    return BoxCox(power, low, high, nearest if low <= nearest <= high else power, shift)
