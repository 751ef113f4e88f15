"""GARCH whose parameters a genetic algorithm tunes, judged inside the fitting window alone."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from forecasting.models.arima import fit_arima
from forecasting.models.arima_garch import GarchOptions, likeliest_garch
from forecasting.models.base import Memo, Model
from forecasting.parts.garch import Garch
from forecasting.parts.genetic import WindowFitness, evolve
from forecasting.parts.volatile import VolatileFit, from_first, shape_under
from forecasting.window import Window

# Generations without progress. A refit starts beside the last winner, so it needs fewer.
PATIENCE, _REFIT_PATIENCE = 40, 8


class GarchGaOptions(GarchOptions):
    seed: int = Field(0, ge=0, description="Seeds the genetic algorithm.")


@dataclass(frozen=True)
class GarchGaFit(VolatileFit):
    variance: Garch
    likeliest: Garch

    @property
    def memo(self) -> Memo:
        return {**self.mean.memo, **self.likeliest.memo, "genes": self.variance.weights.tolist()}


class GarchGa(Model[GarchGaOptions]):
    name = "garch-ga"
    options_type = GarchGaOptions
    min_readings = 50

    def _fit(self, window: Window, memo: Memo | None) -> GarchGaFit:
        mean = fit_arima(window, self.options, memo)
        errors = from_first(mean.residuals)
        likeliest = likeliest_garch(errors, self.options.garch, memo)
        fitness = WindowFitness(errors / likeliest.unit, likeliest.form)
        founders = np.array([likeliest.weights, memo["genes"]] if memo else [likeliest.weights])
        highest = np.ones(len(likeliest.weights))  # omega's is the errors' own variance
        best = evolve(fitness, founders, highest, self.options.seed, _REFIT_PATIENCE if memo else PATIENCE)
        variance = Garch(likeliest.form, best.genes, likeliest.unit)
        findings: dict[str, float | str] = {
            "generations": best.generations,
            "variance_rmse": likeliest.unit**2 / best.fitness,
            "likelihood_variance_rmse": likeliest.unit**2 / float(fitness(founders)[0]),
            "persistence": variance.persistence,
        }
        return GarchGaFit(
            mean, variance, shape_under(variance, errors, self.options.errors), findings, likeliest
        )
