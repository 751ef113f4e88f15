"""The season's usual: quantiles of the window's days near the target's date."""

import numpy as np

from catalog.arrays import Floats
from forecasting.models.base import Fit, Memo, Model, NoOptions
from forecasting.parts.sample import sample_quantiles
from forecasting.window import Window

_NEAR_DAYS = 15
_FEWEST_DAYS = 30
_YEAR_DAYS = 365.25


class ClimatologyFit(Fit):
    def _quantiles(self, window: Window, horizon: int) -> Floats:
        observed = ~np.isnan(window.values)
        readings = window.values[observed]
        age = (window.targets(horizon)[:, None] - window.dates[observed]).astype(float)
        apart = np.abs(age - (age / _YEAR_DAYS).round() * _YEAR_DAYS).round()
        # A record under a year has few days near the date, so the nearest ones serve.
        fewest = min(_FEWEST_DAYS, len(readings))
        reach = np.partition(apart, fewest - 1, axis=1)[:, fewest - 1].clip(min=_NEAR_DAYS)
        return np.array([sample_quantiles(readings[near]) for near in apart <= reach[:, None]])


class Climatology(Model[NoOptions]):
    name = "climatology"
    min_readings = 10

    def _fit(self, window: Window, memo: Memo | None) -> Fit:
        return ClimatologyFit()
