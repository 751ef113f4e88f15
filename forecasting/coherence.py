"""A day's mean wind is at most its maximum, and that at most its gust."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from catalog.distribution import Distribution
from catalog.forecasts import Outcome

# Alerts rest on the maximum, so it stays as forecast and the other two give way.
ANCHOR = "wind_max"
_BOUNDS = {"wind_mean": np.minimum, "wind_gust": np.maximum}


def needed_for(wanted: Collection[str]) -> set[str]:
    """`wanted`, and the variables whose forecasts can change theirs."""
    needed = set(wanted)
    if "wind_mean" in needed:
        needed.add("wind_gust")
    if "wind_gust" in needed:
        needed.add(ANCHOR)
    return needed


def in_order(outcomes: dict[str, Outcome]) -> dict[str, Outcome]:
    """One site's outcomes by variable. Their forecasts share their targets."""
    forecasts = {variable: one.forecast for variable, one in outcomes.items() if one.forecast}
    anchor = forecasts.get(ANCHOR) or forecasts.get("wind_gust")
    ordered = dict(outcomes)
    for variable, bound in _BOUNDS.items():
        if anchor and (forecast := forecasts.get(variable)):
            bounded = Distribution(bound(forecast.distribution.quantiles, anchor.distribution.quantiles))
            ordered[variable] = replace(outcomes[variable], forecast=replace(forecast, distribution=bounded))
    return ordered
