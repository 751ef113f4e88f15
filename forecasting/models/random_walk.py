"""A price stays where it is, within a band that follows how much it has moved of late."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from catalog.arrays import Floats, Ints
from forecasting.errors import NoVariation, TooShort
from forecasting.models.base import Fit, Memo, Model, NoOptions, Summary
from forecasting.parts.shape import empirical_quantiles
from forecasting.parts.smoothing import running_mean
from forecasting.window import Window

_LEADS = np.arange(1, 8)  # later ones take the shape of the last
_FAST_RATE, _SLOW_RATE = 0.12, 0.02
_FAST_SHARE, _FAST_KEPT_EACH_STEP, _WINDOW_SHARE = 0.5, 0.95, 0.15
_WILDEST_MOVE = 10  # typical moves; one crash does not set the band for months
_LOWEST_BASE = 0.3  # of the mean size: a change is relative to this when the price is near or below zero
_WARM_UP_STEPS = 5
_FEWEST_CHANGES = 10


@dataclass(frozen=True)
class RandomWalkFit(Fit):
    typical_move: float  # mean absolute relative change over one step
    shapes: Floats  # (_LEADS, LEVELS), symmetric
    next_move: float

    def _quantiles(self, window: Window, horizon: int) -> Floats:
        leads = np.arange(1, horizon + 1)
        widths = _widths(window, self.typical_move, leads)[:, -1:]
        quantiles: Floats = window.values[-1] + widths * self.shapes[leads.clip(max=len(self.shapes)) - 1]
        return quantiles

    @property
    def params(self) -> Mapping[str, float]:
        return {"typical_move": self.typical_move, "next_move": self.next_move}

    def summary(self) -> Summary:
        return Summary("A random walk without drift; a move is a mean absolute relative change over one step")


class RandomWalk(Model[NoOptions]):
    name = "random-walk"

    def applies_to(self, window: Window) -> bool:
        return window.series.kind == "price"

    def _fit(self, window: Window, memo: Memo | None) -> Fit:
        if np.ptp(window.readings) == 0:
            raise NoVariation(f"every reading in the window is {window.readings[-1]:g}")
        typical = float(np.nanmean(_moves(window)))
        widths, values = _widths(window, typical, _LEADS), window.values
        shapes = np.array(
            [
                _symmetric_shape(((values[lead:] - values[:-lead]) / width[:-lead])[_WARM_UP_STEPS:])
                for lead, width in zip(_LEADS, widths, strict=True)
            ]
        )
        next_move = float(widths[0, -1] / _bases(window)[-1])
        return RandomWalkFit(typical, (shapes + shapes.mean(axis=0)) / 2, next_move)


def _bases(window: Window) -> Floats:
    return np.abs(window.values).clip(min=_LOWEST_BASE * np.abs(window.readings).mean())


def _moves(window: Window) -> Floats:
    """The size of each relative change. One across a gap is scaled to a single step."""
    at = np.flatnonzero(~np.isnan(window.values))
    moves = np.full(len(window.values), np.nan)
    moves[at[1:]] = np.abs(np.diff(window.values[at])) / _bases(window)[at[:-1]] / np.sqrt(np.diff(at))
    return moves


def _widths(window: Window, typical: float, leads: Ints) -> Floats:
    """(leads, origins), in the price's unit."""
    excess = _moves(window).clip(max=_WILDEST_MOVE * typical) - typical
    fast = (_FAST_SHARE * _FAST_KEPT_EACH_STEP ** (leads - 1))[:, None]
    slow = 1 - _WINDOW_SHARE - fast
    move = typical + fast * running_mean(excess, _FAST_RATE) + slow * running_mean(excess, _SLOW_RATE)
    widths: Floats = move * np.sqrt(leads)[:, None] * _bases(window)
    return widths


def _symmetric_shape(changes: Floats) -> Floats:
    """A window's drift and skew are mostly chance, so both signs of each change count."""
    changes = changes[~np.isnan(changes)]
    if len(changes) < _FEWEST_CHANGES:
        raise TooShort(f"the gaps leave only {len(changes)} changes from which to make a band")
    size = np.sqrt(np.mean(changes**2))
    shape: Floats = size * empirical_quantiles(np.concatenate([changes, -changes]) / size)
    return shape
