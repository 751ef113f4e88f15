"""Wind that moves at once to a level that the past year never had, and stays there: a wrong unit.

Knots and metres a second differ by 1.94. A monsoon's onset can do as much, hence the look at the whole year.
"""

from dataclasses import dataclass

import numpy as np

from catalog.arrays import Bools, Days, Floats
from catalog.history import History
from connectors.quality.verdicts import NEVER, Verdicts

_MONTH = 28  # readings; longer than any gale, and no longer than one monthly download
_YEAR = 365
_SUDDEN = np.log(1.7)  # against the month before
_UNSEEN = np.log(1.3)  # against the highest or lowest month of the year before
_UNSEEN_WITHOUT_A_YEAR = np.log(1.8)
_FULL_YEAR = 330
_OFFSET_KT = 0.3  # keeps a calm day's logarithm finite
_CALM_KT = 2.5  # below this, rounding to whole m/s alone can double the level
_RETURN_EVIDENCE = 5.0  # in days at the old level


@dataclass(frozen=True)
class _Shift:
    start: int
    noticed: int
    old: float
    new: float


def wind_out_of_scale(history: History, trusted: Bools) -> Verdicts:
    """Until the level returns, the user vouches for a reading, or a year has made it the new normal."""
    known_on = np.full(len(history), NEVER)
    logs = np.log(history.values + _OFFSET_KT)
    if len(logs) < 2 * _MONTH:
        return Verdicts.later("change of scale", history, known_on)
    sums = np.cumsum(np.append(0, logs))
    levels = (sums[_MONTH:] - sums[:-_MONTH]) / _MONTH  # of the month that starts at each reading
    free = 0
    for start in (np.flatnonzero(np.abs(levels[_MONTH:] - levels[:-_MONTH]) > _SUDDEN) + _MONTH).tolist():
        if start >= free and (shift := _shift_at(start, logs, levels, known_on, free)):
            free = _follow(shift, logs, history.dates, trusted, known_on)
    return Verdicts.later("change of scale", history, known_on)


def _shift_at(start: int, logs: Floats, levels: Floats, known_on: Days, free: int) -> _Shift | None:
    first = max(start - _YEAR, 0)
    sound = logs[first:start][np.isnat(known_on[first:start])]
    if len(sound) < _MONTH:
        return None
    seen = np.convolve(sound, np.full(_MONTH, 1 / _MONTH), "valid")
    old, new = seen[-1], levels[start]
    beyond = max(new - seen.max(), seen.min() - new)
    margin = _UNSEEN if len(sound) >= _FULL_YEAR else _UNSEEN_WITHOUT_A_YEAR
    if abs(new - old) < _SUDDEN or beyond < margin or max(old, new) < np.log(_CALM_KT + _OFFSET_KT):
        return None
    # The change came on the day from which the readings lean most to the new level.
    first, end = max(start - _MONTH, free), start + _MONTH
    leaning = np.cumsum(((logs[first:end] - (old + new) / 2) / (new - old))[::-1])[::-1]
    onset = first + int(np.argmax(leaning))
    if end - onset < 3 * _MONTH // 4 and abs(np.median(logs[start:end]) - old) < _SUDDEN:
        return None  # a few days of storm or of calm, so far
    return _Shift(onset, end - 1, old, float(logs[onset:end].mean()))


def _follow(shift: _Shift, logs: Floats, dates: Days, trusted: Bools, known_on: Days) -> int:
    """Fills `known_on`, and gives the first reading that the verdicts did not need."""
    end = min(shift.start + _YEAR, len(logs))
    vouched = shift.start + int(np.argmax(np.append(trusted[shift.start : end], True)))
    evidence, waiting = 0.0, shift.start
    for at in range(shift.start, end):
        # +1 for a reading at the old level, -1 for one at the new.
        lean = 2 * (logs[at] - shift.new) / (shift.old - shift.new) - 1
        evidence = max(evidence + min(lean, 2.0), 0.0)
        if evidence == 0:
            known_on[waiting : min(at + 1, vouched)] = dates[max(at, shift.noticed)]
            waiting = at + 1
        elif evidence > _RETURN_EVIDENCE and at >= shift.noticed:
            return at + 1
    return end
