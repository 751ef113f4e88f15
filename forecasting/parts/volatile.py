"""An ARIMA mean with a variance that changes: what arima-garch, garch-ga and neuro-garch all fit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from catalog.arrays import Floats
from forecasting.models.arima import ArimaFit
from forecasting.models.base import Fit, Memo, Summary
from forecasting.parts.arch_lm import arch_lm
from forecasting.parts.garch import Variance, usual_size
from forecasting.parts.options import ErrorsName
from forecasting.parts.shape import Shape, fit_shape
from forecasting.window import Window


@dataclass(frozen=True)
class VolatileFit(Fit):
    mean: ArimaFit
    variance: Variance
    shape: Shape
    findings: Mapping[str, float | str]  # of the variance's own estimator

    def moments(self, window: Window, horizon: int) -> tuple[Floats, Floats]:
        """Each lead's point forecast and standard error, on the model's scale."""
        outlook = self.mean.outlook(window, horizon)
        ahead = self.variance.path(from_first(outlook.residuals), horizon)[-horizon:]
        # A lead's error sums the shocks up to it, each with the variance expected on its own day.
        shares = self.mean.arma.psi(horizon) ** 2
        mean_variance = np.convolve(shares, ahead)[:horizon] / np.cumsum(shares)
        return outlook.centre, outlook.deviations / self.mean.arma.sigma * np.sqrt(mean_variance)

    def _quantiles(self, window: Window, horizon: int) -> Floats:
        return self.mean.scale.back(window, self.shape.around(*self.moments(window, horizon)))

    @property
    def params(self) -> dict[str, float]:
        mean = {name: value for name, value in self.mean.arma.params.items() if name != "sigma2"}
        return {**mean, **self.variance.params, **self.shape.params, **self.mean.scale.params}

    @property
    def diagnostics(self) -> dict[str, float | str]:
        scale = {"order": self.mean.order, "transform": self.mean.scale.transform}
        return {**scale, "variance": str(self.variance), **self.findings}

    @property
    def memo(self) -> Memo:
        return {**self.mean.memo, **self.variance.memo}

    def summary(self) -> Summary:
        mean, errors = self.mean.summary(), from_first(self.mean.residuals)
        statistic, p_value = arch_lm(errors)
        before = {"arch_lm_before": statistic, "arch_lm_before_p": p_value}
        return Summary(
            f"{mean.description}; then {self.variance} on its errors",
            {**mean.standard_errors, **self._variance_standard_errors()},
            {**self.diagnostics, **before},
            standardised(errors, self.variance),
        )

    def _variance_standard_errors(self) -> Mapping[str, float]:
        return {}


def from_first(residuals: Floats) -> Floats:
    """Without the warm-up."""
    return residuals[np.argmax(~np.isnan(residuals)) :]


def standardised(errors: Floats, variance: Variance) -> Floats:
    return errors / np.sqrt(variance.path(errors, 1)[:-1])


def shape_under(variance: Variance, errors: Floats, name: ErrorsName) -> Shape:
    """Empirical errors keep their size, which mends a variance that runs high or low throughout."""
    standard = standardised(errors, variance)
    shape = fit_shape(name, standard)
    return Shape(shape.standard * usual_size(standard)) if name == "empirical" else shape


def criteria(mean: ArimaFit, log_likelihood: float, variance_size: int) -> dict[str, float | str]:
    size = mean.arma.orders.size - 1 + variance_size
    return {
        "log_likelihood": log_likelihood,
        "aic": 2 * size - 2 * log_likelihood,
        "bic": float(np.log(mean.arma.count)) * size - 2 * log_likelihood,
    }
