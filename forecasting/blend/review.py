"""A review hindcasts the whole pool, and admits the models that would have improved the blend."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from catalog.arrays import Floats, Ints
from catalog.distribution import LEVELS
from forecasting.blend.pool import pool_for
from forecasting.blend.record import KEPT_DAYS, LEADS, ORIGINS_APART, Evidence, Record
from forecasting.blend.weights import starting_shares
from forecasting.forecaster import Tracked
from forecasting.window import Window

_FEWEST_TO_FIT = 45
_FEWEST_ORIGINS = 5
_MOST_MEMBERS = 4
_WORST_ADMITTED = 1.1  # times the best score

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Review:
    members: list[Tracked]  # the founder first
    others: list[Tracked]
    record: Record  # of the members
    scores: Mapping[str, float]  # in the hindcast, by model


def review(window: Window) -> Review:
    """Each model is searched for and fitted before the hindcast's first origin, so its scores are earned."""
    pool, places = pool_for(window), _hindcast_places(window)
    pasts = [_until(window, place) for place in places]
    hindcasts = [_hindcast(tracked, pasts) for tracked in pool]
    able = {tracked: found for tracked, found in zip(pool, hindcasts, strict=True) if found is not None}
    if pool[0] not in able:
        empty = Record.of(places[:0], np.empty((1, 0, len(LEADS), len(LEVELS))))
        return Review(pool[:1], pool[1:], empty, {})
    record = Record.of(window.dates[places].astype(int), np.array(list(able.values())))
    evidence, entrants = record.evidence(window), list(able)
    scores = _mean_score(evidence.quantiles, evidence) if len(evidence.actual) else np.zeros(0)
    admitted = _admit(evidence, scores)
    members = [entrants[row] for row in admitted]
    return Review(
        members,
        [tracked for tracked in pool if tracked not in members],
        record.of_members(admitted),
        {tracked.model.name: float(score) for tracked, score in zip(entrants, scores, strict=False)},
    )


def _hindcast_places(window: Window) -> Ints:
    """Of the origins in the window. At least half of the readings come before the first."""
    places = np.flatnonzero(~np.isnan(window.values))
    places = places[max(_FEWEST_TO_FIT, len(places) // 2) - 1 : -1]
    places = places[window.dates[places] > window.origin - KEPT_DAYS][::ORIGINS_APART]
    return places if len(places) >= _FEWEST_ORIGINS else places[:0]


def _until(window: Window, place: int) -> Window:
    known = slice(place + 1)
    inputs = {name: values[known] for name, values in window.inputs.items()}
    return Window(window.series, window.dates[known], window.values[known], inputs)


def _hindcast(tracked: Tracked, pasts: list[Window]) -> Floats | None:
    """(origins, LEADS, LEVELS). A model that fails even once is not one to rely on."""
    if not pasts:
        return None
    try:
        fit = tracked.refit(pasts[0])
        return np.array([fit.forecast(past, len(LEADS)).quantiles for past in pasts])
    except Exception:
        _log.debug("%s failed in the hindcast of %s", tracked.model.name, pasts[0].series, exc_info=True)
        return None


def _admit(evidence: Evidence, scores: Floats) -> list[int]:
    """From the founder on, adds whichever model helps most, for as long as one helps."""
    admitted = [0]
    hopeful = [row for row in range(1, len(scores)) if scores[row] <= _WORST_ADMITTED * scores.min()]

    def together(rows: list[int]) -> float:
        blended = np.tensordot(starting_shares(len(rows)), evidence.quantiles[rows], axes=1)
        return float(_mean_score(blended, evidence))

    while hopeful and len(admitted) < _MOST_MEMBERS:
        best = min(hopeful, key=lambda row: together([*admitted, row]))
        if not together([*admitted, best]) < together(admitted):
            break
        admitted.append(best)
        hopeful.remove(best)
    return admitted


def _mean_score(quantiles: Floats, evidence: Evidence) -> Floats:
    mean: Floats = evidence.scores(quantiles).mean(axis=-1)
    return mean
