"""The part of the wind that blows across a runway."""

import numpy as np

from catalog.arrays import Floats


def crosswind(speed: Floats, direction: Floats, heading: float) -> Floats:
    """Where the direction is NaN, the whole wind is the upper bound."""
    share = np.abs(np.sin(np.radians(direction - heading)))
    return speed * np.where(np.isnan(share), 1.0, share)
