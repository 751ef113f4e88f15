"""The extreme learning machine: the median of many networks with random hidden layers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from pydantic import Field, field_validator

from catalog.arrays import Floats
from forecasting.estimators.extreme_learning import Choice, Ensemble, fit_ensemble
from forecasting.estimators.least_squares import Regression, least_squares
from forecasting.estimators.linear_system import LinearSystem
from forecasting.models.base import Fit, Memo, Model, Summary
from forecasting.parts.anomalies import AnomalyOptions, fit_anomalies
from forecasting.parts.band import Band, fit_band
from forecasting.parts.equations import Equation, Table, make_table
from forecasting.parts.options import Lags
from forecasting.parts.terms import own_terms
from forecasting.window import Window

_LAGS = 3


class ElmOptions(AnomalyOptions):
    ar: Lags = Field(None, description="The lags fed to the networks; by default 1 to 3 and recent means.")
    hidden: int = Field(100, ge=1, le=1000, description="Random hidden nodes in each network.")
    networks: int = Field(20, ge=1, le=200, description="Networks, of which the median is taken.")
    seed: int = Field(0, ge=0, description="Of the random weights.")

    @field_validator("ar")
    @classmethod
    def _has_a_lag(cls, lags: list[int] | None) -> list[int] | None:
        if lags == []:
            raise ValueError("a network needs at least one lag, as in [1,3].")
        return lags


@dataclass(frozen=True)
class ElmFit(Fit):
    table: Table
    ensemble: Ensemble
    tangent: LinearSystem  # the autoregression nearest to the ensemble, which carries errors to later leads
    band: Band
    residuals: Floats

    def _quantiles(self, window: Window, horizon: int) -> Floats:
        anomalies, weights = self.table.anomalies, self.table.terms[0].weights()
        reach = len(weights)
        path = np.concatenate([np.zeros(reach), anomalies.filled(window), np.zeros(horizon)])[
            -reach - horizon :
        ]
        for step in range(horizon):
            path[reach + step] = self.ensemble.predict(path[None, step : step + reach][:, ::-1] @ weights)[0]
        variance = anomalies.variance(self.tangent.response(0, horizon))
        return self.band.around(window, anomalies.centre(window, path[reach:]), variance)

    @property
    def params(self) -> Mapping[str, float]:
        anomalies = self.table.anomalies
        sigma2 = float(self.tangent.covariance[0, 0] * anomalies.size**2)
        return {"mu": anomalies.mean, "sigma2": sigma2, **anomalies.scale.params, **self.band.shape.params}

    @property
    def diagnostics(self) -> Mapping[str, float | str]:
        return {"inputs": " ".join(self.table.terms[0].names), "nodes kept": self.ensemble.nodes_kept}

    @property
    def memo(self) -> Memo:
        networks = [[choice.nodes, choice.penalty] for choice in self.ensemble.choices]
        return {**self.table.anomalies.memo, "inputs": self.table.terms[0].names, "networks": networks}

    def summary(self) -> Summary:
        description = f"The median of {len(self.ensemble.choices)} networks on {self.table.anomalies}"
        return Summary(description, statistics=self.diagnostics, residuals=self.residuals)


class Elm(Model[ElmOptions]):
    name = "elm"
    options_type = ElmOptions
    min_readings = 40

    def _fit(self, window: Window, memo: Memo | None) -> Fit:
        options = self.options
        anomalies = fit_anomalies(window, options, memo)
        terms = own_terms(options.ar, _LAGS, len(window.readings), anomalies.differenced)
        table = make_table(window, anomalies, None, [terms])
        inputs, target = table.design[:, 1:], table.targets[:, 0]
        earlier = [Choice(*one) for one in memo["networks"]] if memo and memo["inputs"] == terms.names else []
        ensemble = fit_ensemble(inputs, target, options.hidden, options.networks, options.seed, earlier)
        tangent = _tangent(table, ensemble)
        residuals = table.residuals(tangent)
        band = fit_band(window, anomalies.scale, options.errors, residuals)
        return ElmFit(table, ensemble, table.system([tangent]), band, residuals)


def _tangent(table: Table, ensemble: Ensemble) -> Equation:
    """The linear equation nearest to the ensemble's answers, with the ensemble's own errors."""
    answers, rows = ensemble.predict(table.design[:, 1:]), len(table.design)
    nearest = least_squares(table.design, answers)
    # Errors on the days that a network was fitted to understate those to come (Akaike's final error).
    optimism = np.sqrt((rows + ensemble.nodes_kept + 1) / (rows - ensemble.nodes_kept - 1))
    errors = optimism * (table.targets[:, 0] - answers)
    columns = list(range(table.design.shape[1]))
    return Equation(columns, Regression(nearest.coefficients, nearest.standard_errors, errors))
