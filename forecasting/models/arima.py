"""Box-Jenkins ARIMA, with subset lags and the annual cycle."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from catalog.arrays import Floats
from forecasting.errors import FitError
from forecasting.models.base import Fit, Memo, Model, Summary
from forecasting.parts.arma import Arma, Outlook
from forecasting.parts.arma_fit import refit_arma
from forecasting.parts.arma_search import select_arma
from forecasting.parts.band import Band, fit_band
from forecasting.parts.options import Lags, OrAuto, ScaleOptions
from forecasting.parts.scale import Scale, fit_scale
from forecasting.window import Window


class ArmaOptions(ScaleOptions):
    constant: Annotated[bool | None, OrAuto] = Field(
        None, description="A mean, or a drift once differenced; by default a mean and no drift."
    )
    ar: Lags = Field(None, description="Autoregressive lags, as in [1,2,9]; by default chosen by BIC.")
    ma: Lags = Field(None, description="Moving-average lags; by default chosen by BIC.")
    estimator: Literal["css", "exact", "auto"] = Field(
        "auto", description="Conditional least squares or exact likelihood; exact if ar and ma are both set."
    )

    @property
    def is_exact(self) -> bool:
        return self.estimator == "exact" or (self.estimator == "auto" and None not in (self.ar, self.ma))


class ArimaOptions(ArmaOptions):
    d: Annotated[int | None, OrAuto] = Field(
        None, ge=0, le=2, description="How often the series is differenced; by default chosen by BIC."
    )


@dataclass(frozen=True)
class ArimaFit(Fit):
    scale: Scale
    arma: Arma
    band: Band
    residuals: Floats  # on the fitted window

    def outlook(self, window: Window, horizon: int) -> Outlook:
        """On the model's scale."""
        return self.arma.outlook(self.scale.values(window), horizon)

    def _quantiles(self, window: Window, horizon: int) -> Floats:
        outlook = self.outlook(window, horizon)
        return self.band.around(window, outlook.centre, outlook.deviations**2)

    @property
    def params(self) -> dict[str, float]:
        return {**self.arma.params, **self.band.shape.params, **self.scale.params}

    @property
    def diagnostics(self) -> dict[str, float | str]:
        return {
            "order": self.order,
            "transform": self.scale.transform,
            "aic": self.arma.aic,
            "bic": self.arma.bic,
        }

    @property
    def memo(self) -> Memo:
        return {**self.scale.memo, **self.arma.memo}

    @property
    def order(self) -> str:
        return str(self.arma.orders)

    def summary(self) -> Summary:
        method = {"css": "conditional least squares", "exact": "exact likelihood"}[self.arma.estimator]
        statistics = {**self.diagnostics, "log_likelihood": self.arma.log_likelihood}
        description = f"{self.order} on {self.scale}, by {method}"
        return Summary(description, self.arma.standard_errors, statistics, self.residuals)


def fit_arima(window: Window, options: ArimaOptions, memo: Memo | None) -> ArimaFit:
    scale = fit_scale(window, options, memo)
    values = scale.values(window)
    arma = refit_if_sound(values, scale, memo) or select_arma(
        values, options.d, options.constant, options.ar, options.ma
    )
    if options.is_exact:
        from forecasting.parts.arma_exact import fit_exact_arma

        arma = fit_exact_arma(values, arma)
    residuals = arma.residuals(values)
    return ArimaFit(scale, arma, fit_band(window, scale, options.errors, residuals), residuals)


def refit_if_sound(values: Floats, scale: Scale, memo: Memo | None) -> Arma | None:
    """None if the orders must be chosen anew: the scale has changed, or they no longer give a fit."""
    if not memo or any(memo[key] != value for key, value in scale.memo.items()):
        return None
    try:
        return refit_arma(values, memo)
    except FitError:
        return None


class Arima(Model[ArimaOptions]):
    name = "arima"
    options_type = ArimaOptions

    def _fit(self, window: Window, memo: Memo | None) -> ArimaFit:
        return fit_arima(window, self.options, memo)
