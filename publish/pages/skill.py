"""On which days a forecast says no more than its reference: the season's usual, or an unchanged price."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from catalog.arrays import Bools
from catalog.sheets import Score, Sheet

_ENOUGH_SCORES = 30
_LEAST_SKILL = 0.02
_ALIKE = 0.05  # mean distance between the quantiles, as a share of the reference's 90% band

Ground = Literal["record", "alike", "unproven"]
Judgement = Literal["too_few", "better", "no_better", "worse"]


@dataclass(frozen=True)
class Caveat:
    ground: Ground
    days: tuple[date, ...] = ()
    to_the_end: bool = False  # the days run on without a break to the last of the horizon


def judge(score: Score) -> Judgement:
    if score.count < _ENOUGH_SCORES or score.skill is None:
        return "too_few"
    return "better" if score.skill > _LEAST_SKILL else "worse" if score.skill < -_LEAST_SKILL else "no_better"


def caveats(sheet: Sheet) -> list[Caveat]:
    """First what the track record shows, then the other days on which the two forecasts are alike."""
    forecast = sheet.forecast
    if forecast is None:
        return []
    by_lead = {score.lead: judge(score) for score in sheet.scores}
    judgements = np.array([by_lead.get(lead, "too_few") for lead in forecast.leads.tolist()])
    unskilled = (judgements == "no_better") | (judgements == "worse")
    reference = forecast.reference.named
    distance = np.abs(forecast.distribution.named - reference).mean(axis=1)
    alike = distance <= _ALIKE * (reference[:, -1] - reference[:, 0])
    grounds: dict[Ground, Bools] = {"record": unskilled, "alike": alike & ~unskilled}
    found = [
        Caveat(ground, tuple(forecast.targets[days].tolist()), bool(days[days.argmax() :].all()))
        for ground, days in grounds.items()
        if days.any()
    ]
    return found or ([Caveat("unproven")] if (judgements == "too_few").any() else [])
