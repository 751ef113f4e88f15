"""The blend of one series, from day to day."""

import logging
from dataclasses import astuple, replace

import numpy as np

from catalog.arrays import Floats
from catalog.distribution import NAMED_COLUMNS, Distribution
from catalog.forecasts import Member
from forecasting.blend.calibration import calibrated
from forecasting.blend.jisdor import next_rate
from forecasting.blend.pool import candidate
from forecasting.blend.record import LEADS, Record
from forecasting.blend.review import review
from forecasting.blend.schedule import Schedule
from forecasting.blend.weights import lead_weights
from forecasting.forecaster import Prediction, Tracked, day_number, describe_failure
from forecasting.memory import Memory
from forecasting.parts.grid import onto_grid
from forecasting.registry import BLEND
from forecasting.window import Window

_WILDEST_RANGES = 3

_log = logging.getLogger(__name__)


class Blender:
    """If the founder fails, so does the blend. Any other member that fails sits that day out."""

    def __init__(self, memory: Memory | None = None) -> None:
        self._members: list[Tracked] = []
        self._schedule: Schedule | None = None
        self._record = Record(np.zeros(0, int), np.zeros(0))
        if memory and memory.notes:
            self._members = [candidate(name, memo) for name, memo in memory.notes["memos"].items()]
            self._schedule = Schedule(*memory.notes["schedule"])
            self._record = Record(memory.arrays["origins"].astype(int), memory.arrays["quantiles"])

    def remember(self) -> Memory:
        if self._schedule is None:
            return Memory({})
        memos = {one.model.name: dict(one.memo or {}) for one in self._members}
        arrays = {"origins": self._record.origins.astype(float), "quantiles": self._record.quantiles}
        return Memory({"memos": memos, "schedule": astuple(self._schedule)}, arrays)

    def predict(self, window: Window, steps: int, refit: bool) -> Prediction:
        if known := next_rate(window):
            return known.before(self._predict(known.window, steps, refit))
        return self._predict(window, steps, refit)

    def _predict(self, window: Window, steps: int, refit: bool) -> Prediction:
        if self._schedule and not (refit and self._schedule.is_due(window)):
            self._schedule = Schedule.after(window, self._schedule)
            return self._blend(window, steps, refit)
        found = review(window)
        self._members, self._record, self._schedule = (
            found.members,
            found.record,
            Schedule.after(window, None),
        )
        blend = self._blend(window, steps, refit=True)
        # On the day of a review the whole pool is shown, so that one can see who lost, and by how much.
        others = [_attempt(tracked, window, steps, refit=True) for tracked in found.others]
        members = [*blend.members, *(_weighted(one, np.zeros(steps)) for one in others)]
        return replace(blend, members=tuple(_with_score(one, found.scores.get(one.model)) for one in members))

    def _blend(self, window: Window, steps: int, refit: bool) -> Prediction:
        reach = max(steps, len(LEADS))
        founder = self._members[0].member(window, reach, refit)
        others = [_checked(_attempt(one, window, reach, refit), founder) for one in self._members[1:]]
        members = [founder, *others]
        # The founder stands in for an absent member, in the blend and in the record.
        quantiles = np.array([_quantiles(founder if one.error else one) for one in members])
        evidence = self._record.evidence(window)
        self._record = self._record.with_origin(day_number(window), quantiles)

        by_lead = lead_weights(evidence)
        weights = by_lead[:, np.arange(steps).clip(max=len(LEADS) - 1)]
        blended = calibrated(np.einsum("ms,msq->sq", weights, quantiles[:, :steps]), evidence, by_lead)
        if window.series.kind == "wind":
            blended = onto_grid(blended.clip(min=0), window.readings)
        weights[0] += weights[[bool(one.error) for one in members]].sum(axis=0)
        shares = tuple(_weighted(one, share) for one, share in zip(members, weights, strict=True))
        return Prediction(BLEND, Distribution(np.sort(blended, axis=1)), shares)


def _attempt(tracked: Tracked, window: Window, steps: int, refit: bool) -> Member:
    try:
        return tracked.member(window, steps, refit)
    except Exception as error:
        _log.debug("%s failed on %s", tracked.model.name, window.series, exc_info=True)
        return Member(tracked.model.name, None, error=describe_failure(error))


def _checked(member: Member, founder: Member) -> Member:
    """One wild forecast would drag the average with it, whatever its weight."""
    if member.error:
        return member
    own, (lowest, *_, highest) = _quantiles(member), _quantiles(founder).T
    median = own[:, NAMED_COLUMNS[3]]
    if np.all(
        (lowest <= median)
        & (median <= highest)
        & (np.ptp(own, axis=1) <= _WILDEST_RANGES * (highest - lowest))
    ):
        return member
    return replace(member, distribution=None, error=f"its forecast is too far from that of {founder.model}")


def _quantiles(member: Member) -> Floats:
    assert member.distribution is not None
    return member.distribution.quantiles


def _weighted(member: Member, weights: Floats) -> Member:
    if member.distribution is None:
        return member
    return replace(member, distribution=member.distribution.rows(slice(len(weights))), weights=weights)


def _with_score(member: Member, score: float | None) -> Member:
    return (
        member
        if score is None
        else replace(member, diagnostics={**member.diagnostics, "hindcast_score": score})
    )
