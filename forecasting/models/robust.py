"""Stepwise regression on the lags of the series and of its input, by least squares or a robust estimator."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from catalog.arrays import Floats
from forecasting.diagnostics.residuals import glejser
from forecasting.errors import MissingInput, NotStationary, NoVariation
from forecasting.estimators.least_squares import Regression, least_squares, stepwise
from forecasting.estimators.resistant import reweighted, s_or_mm, trimmed_squares
from forecasting.models.base import Fit, Memo, Model, Summary
from forecasting.parts.anomalies import Anomalies, AnomalyOptions, fit_anomalies
from forecasting.parts.band import fit_band
from forecasting.parts.equations import Equation, EquationsFit, Table, make_table
from forecasting.parts.inputs import Input, InputName, fit_input
from forecasting.parts.options import Lags
from forecasting.parts.terms import Terms, own_terms
from forecasting.window import Window

_OWN_LAGS = 5
_INPUT_TERMS = Terms((1, 2, 3))
_ROWS_PER_TERM = 15
# Where readings are so coarse that many repeat the day before, "no change" fits those days exactly, and an
# estimator that may ignore half of the days settles on it.
_MOST_REPEATS = 0.25


class RobustOptions(AnomalyOptions):
    estimator: Literal["auto", "ols", "lts", "s", "mm"] = Field(
        "auto", description="How the regression is fitted; by default LTS, or OLS for coarse readings."
    )
    ar: Lags = Field(None, description="The series' own lags, all kept; by default chosen stepwise.")
    input: Literal[InputName, "none"] = Field("auto", description="The explaining series, if any.")


@dataclass(frozen=True)
class RobustFit(EquationsFit):
    estimator: str
    trimmed: Floats | None  # the LTS coefficients, before any further step

    @property
    def diagnostics(self) -> Mapping[str, float | str]:
        return {
            "estimator": self.estimator,
            "input": self.table.input.variable if self.table.input else "none",
        }

    @property
    def memo(self) -> Memo:
        names = self.table.names
        return {
            **self.table.anomalies.memo,
            **self.diagnostics,
            "terms": [[names[column] for column in equation.columns] for equation in self.equations],
            "trimmed": None if self.trimmed is None else self.trimmed.tolist(),
        }

    def summary(self) -> Summary:
        equation, statistics = self.equations[0], dict(self.diagnostics)
        terms = [self.table.names[column] for column in equation.columns[1:]]
        if terms:
            test = glejser(equation.regression.residuals, self.table.design[:, equation.columns])
            statistics |= {"Glejser: F": test.statistic, "Glejser: p": test.p_value}
        return Summary(
            f"{self.estimator.upper()} regression with {', '.join(terms) or 'a constant alone'} "
            f"on {self.table.anomalies}",
            self.standard_errors,
            statistics,
            self.table.residuals(equation),
        )


class Robust(Model[RobustOptions]):
    name = "robust"
    options_type = RobustOptions
    min_readings = 40

    def _fit(self, window: Window, memo: Memo | None) -> Fit:
        if self.options.estimator != "auto":
            return self._fit_by(self.options.estimator, window, memo)
        if np.mean(np.diff(window.readings) == 0) < _MOST_REPEATS:
            with suppress(NotStationary, NoVariation):
                return self._fit_by("lts", window, memo)
        return self._fit_by("ols", window, memo)

    def _fit_by(self, estimator: str, window: Window, memo: Memo | None) -> Fit:
        anomalies = fit_anomalies(window, self.options, memo)
        second = self._input(window, anomalies, memo)
        terms = [own_terms(self.options.ar, _OWN_LAGS, len(window.readings), anomalies.differenced)]
        table = make_table(window, anomalies, second, terms + [_INPUT_TERMS] * bool(second))
        if memo and (chosen := _remembered(table, memo)):
            start = None if memo["trimmed"] is None else np.array(memo["trimmed"])
        else:
            chosen, start = self._search(table), None
        regression, trimmed = _estimate(estimator, table.design[:, chosen[0]], table.targets[:, 0], start)
        equations = [Equation(chosen[0], regression)]
        if second:
            # Beyond lead 1 the input must be forecast too.
            equations.append(
                Equation(chosen[1], least_squares(table.design[:, chosen[1]], table.targets[:, 1]))
            )
        band = fit_band(window, anomalies.scale, self.options.errors, table.residuals(equations[0]))
        return RobustFit(table, equations, table.system(equations), band, estimator, trimmed)

    def _input(self, window: Window, anomalies: Anomalies, memo: Memo | None) -> Input | None:
        if self.options.input == "auto":
            with suppress(MissingInput):
                return fit_input(window, anomalies, "auto", memo)
        elif self.options.input != "none":
            return fit_input(window, anomalies, self.options.input, memo)
        return None

    def _search(self, table: Table) -> list[list[int]]:
        most, fixed = len(table.design) // _ROWS_PER_TERM, 1 + len(self.options.ar or ())
        own, *others = table.targets.T
        return [stepwise(table.design, own, most, fixed), *(stepwise(table.design, x, most) for x in others)]


def _estimate(
    estimator: str, design: Floats, target: Floats, start: Floats | None
) -> tuple[Regression, Floats | None]:
    if estimator == "ols":
        return least_squares(design, target), None
    trimmed = trimmed_squares(design, target, start)
    if estimator == "lts":
        return reweighted(design, target, trimmed), trimmed
    return s_or_mm(design, target, trimmed, efficient=estimator == "mm"), trimmed


def _remembered(table: Table, memo: Memo) -> list[list[int]]:
    """The columns of each equation, or nothing if the window no longer has the memo's input or terms."""
    names, variable = table.names, table.input.variable if table.input else "none"
    if memo["input"] != variable or not all(set(terms) <= set(names) for terms in memo["terms"]):
        return []
    return [[names.index(name) for name in terms] for terms in memo["terms"]]
