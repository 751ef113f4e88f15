"""What `var` and `robust` share: a lagged regression for the series, and one for its input."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from catalog.arrays import Bools, Floats
from forecasting.errors import TooShort
from forecasting.estimators.least_squares import Regression
from forecasting.estimators.linear_system import LinearSystem
from forecasting.models.base import Fit
from forecasting.parts.anomalies import Anomalies
from forecasting.parts.band import Band
from forecasting.parts.inputs import Input
from forecasting.parts.terms import Terms
from forecasting.window import Window

_FEWEST_ROWS = 20


@dataclass(frozen=True)
class Equation:
    columns: list[int]  # of the table's design
    regression: Regression


@dataclass(frozen=True)
class Table:
    """A constant and every term of every series, beside the series themselves."""

    anomalies: Anomalies
    input: Input | None
    terms: Sequence[Terms]  # of each series
    rows: Bools  # the window's steps that serve as targets
    design: Floats  # (rows, 1 + terms)
    targets: Floats  # (rows, series)

    @property
    def names(self) -> list[str]:
        others = [] if self.input is None else [f"{self.input.variable}{lag}" for lag in self.terms[1].lags]
        return ["const", *self.terms[0].names, *others]

    def system(self, equations: Sequence[Equation]) -> LinearSystem:
        whole = np.zeros((len(equations), self.design.shape[1]))
        for row, equation in zip(whole, equations, strict=True):
            row[equation.columns] = equation.regression.coefficients
        coefficients = np.zeros((len(equations), max(terms.reach for terms in self.terms), len(equations)))
        parts = np.split(whole[:, 1:], [len(self.terms[0].names)], axis=1)
        for series, terms in enumerate(self.terms):
            coefficients[:, : terms.reach, series] = parts[series] @ terms.weights().T
        shocks = np.array([equation.regression.residuals for equation in equations])
        system = LinearSystem(whole[:, 0], coefficients, shocks @ shocks.T / shocks.shape[1])
        system.require_stationary()
        return system

    def residuals(self, equation: Equation) -> Floats:
        """Of the first series: on the model's scale, one for each step of the window."""
        residuals = np.full(len(self.rows), np.nan)
        residuals[self.rows] = self.anomalies.size * equation.regression.residuals
        return residuals

    def in_units(self, equation: Equation, numbers: Floats, series: int = 0) -> dict[str, float]:
        """An equation's coefficients or their errors by name, for series that are centred but not scaled."""
        sizes = [self.anomalies.size, self.input.anomalies.size if self.input else 1.0]
        divisors = np.concatenate([[1.0], *map(np.full, [len(terms.names) for terms in self.terms], sizes)])
        prefix, names = (f"{self.input.variable}:" if series and self.input else ""), self.names
        return {
            prefix + names[column]: float(number * sizes[series] / divisors[column])
            for column, number in zip(equation.columns, numbers, strict=True)
        }


def make_table(window: Window, anomalies: Anomalies, second: Input | None, terms: Sequence[Terms]) -> Table:
    parts: list[Anomalies | Input] = [anomalies] if second is None else [anomalies, second]
    targets = np.column_stack([part.values(window) for part in parts])
    rows = ~np.isnan(targets.sum(axis=1))
    rows[: rows.argmax() + max(max(one.lags, default=0) for one in terms)] = False
    columns = [one.design(part.filled(window)) for one, part in zip(terms, parts, strict=True)]
    design = np.column_stack([np.ones(len(rows)), *columns])[rows]
    if len(design) < (fewest := max(_FEWEST_ROWS, 2 * design.shape[1])):
        raise TooShort(f"these lags need {fewest} usable days, and the window has {len(design)}")
    return Table(anomalies, second, terms, rows, design, targets[rows])


@dataclass(frozen=True)
class EquationsFit(Fit):
    table: Table
    equations: Sequence[Equation]
    system: LinearSystem
    band: Band

    def _quantiles(self, window: Window, horizon: int) -> Floats:
        anomalies, second = self.table.anomalies, self.table.input
        past, unseen = anomalies.filled(window)[:, None], 0
        variance = anomalies.variance(self.system.response(0, horizon))
        if second:
            past, unseen = np.column_stack([past, second.filled(window)]), second.unseen(window)
            variance += anomalies.variance(self.system.response(1, horizon + unseen), unseen)
        centre = anomalies.centre(window, self.system.ahead(past, horizon, unseen))
        return self.band.around(window, centre, variance)

    @property
    def params(self) -> Mapping[str, float]:
        anomalies = self.table.anomalies
        return {
            "mu": anomalies.mean,
            **self._named([equation.regression.coefficients for equation in self.equations]),
            "sigma2": float(self.system.covariance[0, 0] * anomalies.size**2),
            **anomalies.scale.params,
            **self.band.shape.params,
        }

    @property
    def standard_errors(self) -> Mapping[str, float]:
        return self._named([equation.regression.standard_errors for equation in self.equations])

    def _named(self, numbers: Sequence[Floats]) -> dict[str, float]:
        return {
            name: number
            for series, equation in enumerate(self.equations)
            for name, number in self.table.in_units(equation, numbers[series], series).items()
        }
