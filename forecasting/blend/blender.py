"""The blend of one series, from day to day."""

from dataclasses import replace

import numpy as np

from catalog.distribution import Distribution
from forecasting.forecaster import Prediction, Tracked
from forecasting.memory import Memory
from forecasting.registry import BLEND, make_model
from forecasting.window import Window


class Blender:
    def __init__(self, memory: Memory | None = None) -> None:
        self._members = [Tracked(make_model(name)) for name in ("persistence", "climatology")]

    def predict(self, window: Window, steps: int, refit: bool) -> Prediction:
        recent = np.ones(steps) if window.series.kind == "price" else 0.5 ** np.arange(1, steps + 1)
        members = tuple(
            replace(tracked.member(window, steps, refit), weights=weights)
            for tracked, weights in zip(self._members, (recent, 1 - recent), strict=True)
        )
        quantiles = sum(one.weights[:, None] * one.distribution.quantiles for one in members)
        return Prediction(BLEND, Distribution(quantiles), members)

    def remember(self) -> Memory:
        return Memory({})
