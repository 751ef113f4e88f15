"""The orders of a transfer function, from the cross-correlations of the prewhitened series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from catalog.arrays import Floats
from forecasting.diagnostics.correlation import chance_bound, cross_correlations
from forecasting.errors import FitError, NotStationary
from forecasting.estimators.least_squares import least_squares
from forecasting.estimators.rational_filter import FilterOrders, Pair, RationalFilter, fit_filter
from forecasting.parts.arma import Arma
from forecasting.parts.arma_search import select_arma
from forecasting.parts.gaps import lagged

_LONGEST_DELAY = 10
_ROWS_PER_DELAY = 15
_ORDERS = (0, 1, 2)


@dataclass(frozen=True)
class Wanted:
    """None is left to the search."""

    b: int | None = None
    r: int | None = None
    s: int | None = None
    ar: Sequence[int] | None = None
    ma: Sequence[int] | None = None


def prewhitened(pair: Pair, process: Arma) -> tuple[Floats, Floats]:
    """The input and the output through the filter that turns the input's `process` into white noise."""
    counted = pair.counted & (np.arange(len(pair.counted)) >= process.orders.warm_up)
    shocks, output = (np.where(counted, process.whiten(one), np.nan) for one in (pair.input, pair.output))
    return shocks, output


def select_filter(pair: Pair, process: Arma, wanted: Wanted) -> RationalFilter:
    """The cross-correlations say whether the input matters, and after what delay. BIC chooses the shape."""
    try:
        return _select(pair, process, wanted)
    except NotStationary:
        if wanted.ma is not None:
            raise
        # A shift in level draws ARMA noise to a unit root that its MA part all but cancels.
        return _select(pair, process, replace(wanted, ma=()))


def _select(pair: Pair, process: Arma, wanted: Wanted) -> RationalFilter:
    count = int(pair.counted.sum())
    reach = min(_LONGEST_DELAY, count // _ROWS_PER_DELAY)
    shocks, output = prewhitened(pair, process)
    correlations = cross_correlations(shocks, output, reach)
    # The bound allows for all the lags that are looked at, or chance would often set the delay.
    marked = np.flatnonzero(np.abs(correlations) > chance_bound(shocks, reach + 1))
    delays = [int(marked[0]), int(np.abs(correlations).argmax())] if len(marked) else [0]
    orders = _ORDERS if len(marked) else (0,)
    noise = _first_noise(pair, max(reach, wanted.b or 0), wanted)
    candidates = [
        FilterOrders(b, r, s, noise.orders.ar, noise.orders.ma)
        for b, r, s in product(
            sorted(set(delays)) if wanted.b is None else [wanted.b],
            orders if wanted.r is None else [wanted.r],
            orders if wanted.s is None else [wanted.s],
        )
    ]
    best = _best_of(pair, candidates, noise)
    return fit_filter(pair, best.orders, best.estimates)


def _first_noise(pair: Pair, reach: int, wanted: Wanted) -> Arma:
    """The process of what a free regression on the input's lags leaves."""
    design = np.column_stack([np.ones(len(pair.input)), lagged(pair.input, list(range(reach + 1)), 0.0)])
    left = np.full(len(design), np.nan)
    left[pair.counted] = least_squares(design[pair.counted], pair.output[pair.counted]).residuals
    return select_arma(left[pair.counted.argmax() :], d=0, constant=False, ar=wanted.ar, ma=wanted.ma)


def _best_of(pair: Pair, candidates: Sequence[FilterOrders], noise: Arma) -> RationalFilter:
    warm_up = max(orders.warm_up for orders in candidates)
    fits: dict[FilterOrders, RationalFilter] = {}
    refusals = []
    for orders in candidates:
        simpler = fits.get(replace(orders, r=orders.r - 1)) or fits.get(replace(orders, s=orders.s - 1))
        try:
            fits[orders] = fit_filter(pair, orders, (simpler or noise).estimates, warm_up)
        except FitError as refusal:
            refusals.append(refusal)
    if not fits:
        raise refusals[0]
    return min(fits.values(), key=lambda fit: fit.criterion(np.log(fit.count)))
