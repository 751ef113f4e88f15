"""The last value, plus the changes that the window has seen over each lead."""

import numpy as np

from catalog.arrays import Floats
from forecasting.errors import TooShort
from forecasting.models.base import Fit, Memo, Model, NoOptions
from forecasting.parts.sample import sample_quantiles
from forecasting.window import Window

_FEWEST_CHANGES = 5


class PersistenceFit(Fit):
    def _quantiles(self, window: Window, horizon: int) -> Floats:
        return np.array(
            [window.values[-1] + sample_quantiles(_changes(window, lead)) for lead in range(1, horizon + 1)]
        )


def _changes(window: Window, lead: int) -> Floats:
    """Where gaps leave too few pairs this far apart, the nearest spacing that has enough stands in."""
    spacings = np.arange(1, len(window.values))
    for spacing in spacings[np.argsort(np.abs(spacings - lead), kind="stable")]:
        changes = window.values[spacing:] - window.values[:-spacing]
        changes = changes[~np.isnan(changes)]
        if len(changes) >= _FEWEST_CHANGES:
            scaled: Floats = changes * (np.sqrt(lead / spacing) if window.series.kind == "price" else 1.0)
            return scaled
    raise TooShort("persistence finds too few pairs of readings in the window")


class Persistence(Model[NoOptions]):
    name = "persistence"
    min_readings = 10

    def _fit(self, window: Window, memo: Memo | None) -> Fit:
        return PersistenceFit()
