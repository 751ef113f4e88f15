"""Granger's test: whether one series' past helps to forecast another."""

from dataclasses import replace

import numpy as np

from catalog.arrays import Floats
from forecasting.diagnostics.outcome import TestResult
from forecasting.errors import TooShort
from forecasting.estimators.least_squares import least_squares
from forecasting.parts.gaps import lagged


def granger(cause: Floats, effect: Floats, lags: int) -> TestResult:
    """The null is that `cause` adds nothing to the effect's own past. Rows with a gap are left out."""
    past = list(range(1, lags + 1))
    design = np.column_stack([np.ones(len(effect)), lagged(effect, past), lagged(cause, past)])
    whole = ~np.isnan(design.sum(axis=1) + effect)
    design, effect = design[whole], effect[whole]
    if len(effect) < 2 * design.shape[1]:
        raise TooShort(f"Granger's test finds too few runs of {lags + 1} days with both series")
    result = least_squares(design, effect).improves_on(
        least_squares(design[:, : lags + 1], effect), "Granger"
    )
    return replace(result, detail=f"{lags} lag{'' if lags == 1 else 's'}")
