"""The array types that pass between rooms."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Days = NDArray[np.datetime64]  # always datetime64[D]


def as_day(day: date) -> np.datetime64:
    return np.datetime64(day, "D")


def as_date(day: np.datetime64) -> date:
    return date.fromisoformat(str(day))
