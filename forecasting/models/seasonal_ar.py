"""For each lead, a ridge regression on the season, the recent level, the other wind and the pressure."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from catalog.arrays import Floats, Ints
from catalog.config.section import Section
from forecasting.errors import NoVariation, OutOfDomain
from forecasting.models.base import Fit, Memo, Model, Summary
from forecasting.parts.grid import onto_grid
from forecasting.parts.like_days import LikeDays
from forecasting.parts.options import OrAuto, TransformName
from forecasting.parts.smoothing import in_other_years, running_mean
from forecasting.parts.transform import backward, choose_transform, forward
from forecasting.parts.wind_terms import PRIORS, Terms, make_terms, prior_coefficients
from forecasting.window import Window

_LEADS: Ints = np.array([1, 2, 3, 4, 5, 6, 7, 14, 28])  # the others are interpolated
_TELLING_LEADS: Ints = np.array([1, 4])  # their errors show how unsettled the wind is
_LEVEL_ROW = 2  # the lead whose forecast stands for the level of a day
_PRIOR_WORTH = 100  # days
_WARM_UP_DAYS = 10
_AFTER_A_GAP = 0.1  # the weight of an origin that has no reading of its own
_RECENT_UNREST, _SEASONAL_UNREST = 0.3, 0.4


class SeasonalArOptions(Section):
    transform: Literal["none", "sqrt", "log", "auto"] = Field(
        "auto", description="The scale on which the series is modelled."
    )
    seasonal: Annotated[bool | None, OrAuto] = Field(None, description="False leaves the season out.")
    grid: bool = Field(True, description="Puts quantiles on the whole numbers that a station reports.")


@dataclass(frozen=True)
class Regression:
    """The centre and the width of the forecast, on the standardised scale."""

    leads: Ints
    coefficients: Floats  # (leads, PRIORS)
    typical_errors: Floats  # mean absolute error of each lead

    def at(self, leads: Ints) -> "Regression":
        shares = self.shares(leads)
        return Regression(leads, shares @ self.coefficients, shares @ self.typical_errors)

    def shares(self, leads: Ints) -> Floats:
        """(leads, fitted leads): linear interpolation."""
        return np.array([np.interp(leads, self.leads, row) for row in np.eye(len(self.leads))]).T

    def centres(self, terms: Terms, origins: Ints) -> Floats:
        """(leads, origins)"""
        explained: Floats = (terms.design(self.leads, origins) @ self.coefficients[..., None])[..., 0]
        return terms.season_at(self.leads, origins) + explained

    def errors(self, terms: Terms, values: Floats) -> Floats:
        """(leads, steps), by the date of the target."""
        centres = self.centres(terms, np.arange(len(values)))
        errors = np.full(centres.shape, np.nan)
        for row, lead in enumerate(self.leads):
            errors[row, _WARM_UP_DAYS + lead :] = (
                values[_WARM_UP_DAYS + lead :] - centres[row, _WARM_UP_DAYS:-lead]
            )
        return errors

    def widths(self, terms: Terms, values: Floats, leads: Ints, origins: Ints, seasonal: bool) -> Floats:
        """(leads, origins). Wider after large errors, and in a season that had them in other years."""
        telling = self.at(_TELLING_LEADS)
        sizes = np.abs(telling.errors(terms, values)) / telling.typical_errors[:, None]
        unrest = sizes.clip(max=4).mean(axis=0) - 1
        exponent = _RECENT_UNREST * running_mean(unrest, 0.04)[origins]
        if seasonal:
            exponent = (
                exponent + _SEASONAL_UNREST * in_other_years(unrest, leads[-1])[leads[:, None] + origins]
            )
        widths: Floats = self.at(leads).typical_errors[:, None] * np.exp(exponent)
        return widths


@dataclass(frozen=True)
class SeasonalArFit(Fit):
    options: SeasonalArOptions
    transform: TransformName
    mean: float
    deviation: float
    regression: Regression
    like_days: LikeDays
    residuals: Floats

    def _quantiles(self, window: Window, horizon: int) -> Floats:
        values = (forward(self.transform, window.values) - self.mean) / self.deviation
        seasonal = self.options.seasonal is not False
        leads, origin = np.arange(1, max(horizon, _LEADS[_LEVEL_ROW]) + 1), np.array([len(values) - 1])
        terms = make_terms(window, values, max(horizon, _LEADS[-1]), seasonal)
        centres = self.regression.at(leads).centres(terms, origin)
        widths = self.regression.widths(terms, values, leads, origin, seasonal)
        shapes = self.regression.shares(leads) @ self.like_days.quantiles(
            window.origin, centres[_LEVEL_ROW, 0]
        )
        standardised = (centres + widths * shapes)[:horizon]
        quantiles = backward(self.transform, self.mean + self.deviation * standardised)
        return onto_grid(quantiles, window.readings) if self.options.grid else quantiles

    @property
    def params(self) -> Mapping[str, float]:
        return dict(zip(PRIORS, self.regression.coefficients[0].tolist(), strict=True))

    @property
    def diagnostics(self) -> Mapping[str, float | str]:
        return {"transform": self.transform}

    def summary(self) -> Summary:
        description = "A ridge regression for each lead, on standardised values; the parameters are lead 1's"
        return Summary(description, statistics=self.diagnostics, residuals=self.residuals)


class SeasonalAr(Model[SeasonalArOptions]):
    name = "seasonal-ar"
    options_type = SeasonalArOptions
    min_readings = 40

    def applies_to(self, window: Window) -> bool:
        return window.series.kind != "price"

    def _fit(self, window: Window, memo: Memo | None) -> Fit:
        if not self.applies_to(window):
            raise OutOfDomain("seasonal-ar is a model of weather. For a price, choose random-walk")
        if np.ptp(window.readings) <= 1e-9 * np.abs(window.readings).max():
            raise NoVariation(f"every reading in the window is {window.readings[-1]:g}")
        transform = choose_transform(window) if self.options.transform == "auto" else self.options.transform
        transformed = forward(transform, window.values)
        mean, deviation = float(np.nanmean(transformed)), float(np.nanstd(transformed))
        values, seasonal = (transformed - mean) / deviation, self.options.seasonal is not False
        terms = make_terms(window, values, _LEADS[-1], seasonal)

        origins = np.arange(_WARM_UP_DAYS, len(values) - 1)
        leads = _LEADS[(_LEADS <= 7) | (len(window.readings) > 4 * _LEADS)]
        targets = np.append(values, np.full(leads[-1], np.nan))[leads[:, None] + origins]
        counted = ~np.isnan(targets) * np.where(np.isnan(values[origins]), _AFTER_A_GAP, 1.0)
        targets = np.nan_to_num(targets)
        regression = _regress(terms, leads, origins, targets, counted)

        centres = regression.centres(terms, origins)
        errors = (targets - centres) / regression.widths(terms, values, leads, origins, seasonal)
        like_days = LikeDays.of(errors, counted, window.dates[origins], centres[_LEVEL_ROW])
        residuals = regression.at(leads[:1]).errors(terms, values)[0] * deviation
        return SeasonalArFit(self.options, transform, mean, deviation, regression, like_days, residuals)


def _regress(terms: Terms, leads: Ints, origins: Ints, targets: Floats, counted: Floats) -> Regression:
    """The ridge draws each coefficient towards its prior, the harder the noisier the lead is."""
    design, prior = terms.design(leads, origins), prior_coefficients(leads)
    unexplained = targets - terms.season_at(leads, origins) - (design @ prior[..., None])[..., 0]
    noise = np.average(unexplained**2, weights=counted, axis=1)
    weighted = (design * counted[..., None]).transpose(0, 2, 1)
    ridge = _PRIOR_WORTH * noise[:, None, None] * np.eye(len(PRIORS))
    change = np.linalg.solve(weighted @ design + ridge, weighted @ unexplained[..., None])
    errors = unexplained - (design @ change)[..., 0]
    return Regression(leads, prior + change[..., 0], np.average(np.abs(errors), weights=counted, axis=1))
