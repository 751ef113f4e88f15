"""A forecaster follows one series from day to day. The simplest keeps one model."""

from dataclasses import dataclass
from typing import Any, Protocol

from catalog.distribution import Distribution
from catalog.errors import BayuError
from catalog.forecasts import Member
from forecasting.memory import Memory
from forecasting.models.base import Fit, Memo, Model
from forecasting.window import Window

_SEARCH_EVERY_DAYS = 28


@dataclass(frozen=True)
class Prediction:
    """Leads 1 onwards."""

    model: str
    distribution: Distribution
    members: tuple[Member, ...]


class Forecaster(Protocol):
    def predict(self, window: Window, steps: int, refit: bool) -> Prediction:
        """Without `refit`, the parameters of the previous call serve, if there was one."""

    def remember(self) -> Memory: ...


class Tracked:
    """A model with its newest fit."""

    def __init__(self, model: Model[Any], memo: Memo | None = None) -> None:
        self.model = model
        self.memo = memo
        self._fit: Fit | None = None

    def refit(self, window: Window) -> Fit:
        self._fit = None
        memo, self.memo = self.memo or None, None
        try:
            fit = self.model.fit(window, memo)
        except Exception:
            # The remembered structure may no longer suit the data.
            if not memo:
                raise
            fit = self.model.fit(window)
        self._fit, self.memo = fit, fit.memo
        return fit

    def member(self, window: Window, steps: int, refit: bool) -> Member:
        fit = self.refit(window) if refit or self._fit is None else self._fit
        return Member(self.model.name, fit.forecast(window, steps), None, fit.params, fit.diagnostics)


class Pinned:
    """One model: its parameters are refitted on every call, and its orders searched for less often."""

    def __init__(self, model: Model[Any], memory: Memory | None = None) -> None:
        self._tracked = Tracked(model, memory.notes["memo"] if memory else None)
        self._searched_on: int | None = memory.notes["searched_on"] if memory else None

    def predict(self, window: Window, steps: int, refit: bool) -> Prediction:
        today = day_number(window)
        if self._searched_on is None or (refit and not 0 <= today - self._searched_on < _SEARCH_EVERY_DAYS):
            self._tracked.memo, self._searched_on = None, today
        member = self._tracked.member(window, steps, refit)
        assert member.distribution is not None
        return Prediction(member.model, member.distribution, (member,))

    def remember(self) -> Memory:
        memo = self._tracked.memo
        return Memory({"memo": dict(memo) if memo else None, "searched_on": self._searched_on})


def day_number(window: Window) -> int:
    return int(window.origin.astype(int))


def describe_failure(error: Exception) -> str:
    """Fit for a public view: the text of an unforeseen error could hold anything."""
    return str(error) if isinstance(error, BayuError) else f"an unexpected {type(error).__name__}"
