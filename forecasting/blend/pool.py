"""The models that may join a series' blend."""

from forecasting.forecaster import Tracked
from forecasting.models.base import Memo
from forecasting.registry import BLEND, MODELS, founder_model, make_model
from forecasting.window import Window

# The blend goes onto the station's grid as a whole, after averaging.
_OPTIONS = {"seasonal-ar": {"grid": False}}


def candidate(name: str, memo: Memo | None = None) -> Tracked:
    return Tracked(make_model(name, _OPTIONS.get(name)), memo)


def pool_for(window: Window) -> list[Tracked]:
    """Every registered model that applies, with the founder first."""
    names = dict.fromkeys([founder_model(window.series), *MODELS])
    candidates = [candidate(name) for name in names if name != BLEND]
    return [one for one in candidates if one.model.applies_to(window)]
