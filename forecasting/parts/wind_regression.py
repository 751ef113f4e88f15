"""The regression of `seasonal-ar`: one for each lead, drawn towards what holds at most stations."""

from dataclasses import dataclass

import numpy as np

from catalog.arrays import Floats, Ints
from forecasting.parts.smoothing import in_other_years, running_mean
from forecasting.parts.wind_terms import PRIORS, Terms, prior_coefficients

WARM_UP_DAYS = 10
_PRIOR_WORTH = 100  # days
_TELLING_LEADS: Ints = np.array([1, 4])
_LARGEST_SURPRISE = 4
_RECENT_UNREST, _SEASONAL_UNREST = 0.3, 0.4
_SHIFT_RATE = 0.15
_CHANCE_BIAS = 0.9  # 2.5 standard errors of a running mean at that rate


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
            errors[row, WARM_UP_DAYS + lead :] = (
                values[WARM_UP_DAYS + lead :] - centres[row, WARM_UP_DAYS:-lead]
            )
        return errors

    def surprises(self, terms: Terms, values: Floats) -> Floats:
        """The errors at two telling leads, each over its typical size. One squall counts for only so much."""
        telling = self.at(_TELLING_LEADS)
        surprises: Floats = telling.errors(terms, values) / telling.typical_errors[:, None]
        return surprises.clip(-_LARGEST_SURPRISE, _LARGEST_SURPRISE)

    def widths(self, surprises: Floats, origins: Ints, seasonal: bool) -> Floats:
        """(leads, origins). Wider after large errors, and in a season that had them in other years."""
        unrest = np.abs(surprises).mean(axis=0) - 1
        exponent = _RECENT_UNREST * running_mean(unrest, 0.04)[origins]
        if seasonal:
            usual = in_other_years(unrest, self.leads[-1])
            exponent = exponent + _SEASONAL_UNREST * usual[self.leads[:, None] + origins]
        widths: Floats = self.typical_errors[:, None] * np.exp(exponent)
        return widths

    def shift(self, surprises: Floats) -> float:
        """More errors on one side than chance allows mean a new level, as after a new instrument."""
        bias = float(running_mean(surprises[0], _SHIFT_RATE)[-1])
        if abs(bias) <= _CHANCE_BIAS:
            return 0.0
        return float(self.typical_errors[0] * bias * (1 - (_CHANCE_BIAS / bias) ** 2))


def regress(terms: Terms, leads: Ints, origins: Ints, targets: Floats, counted: Floats) -> Regression:
    """The ridge draws each coefficient towards its prior, the harder the noisier the lead is."""
    design, prior = terms.design(leads, origins), prior_coefficients(leads)
    unexplained = targets - terms.season_at(leads, origins) - (design @ prior[..., None])[..., 0]
    noise = np.average(unexplained**2, weights=counted, axis=1)
    weighted = (design * counted[..., None]).transpose(0, 2, 1)
    ridge = _PRIOR_WORTH * noise[:, None, None] * np.eye(len(PRIORS))
    change = np.linalg.solve(weighted @ design + ridge, weighted @ unexplained[..., None])
    errors = unexplained - (design @ change)[..., 0]
    return Regression(leads, prior + change[..., 0], np.average(np.abs(errors), weights=counted, axis=1))
