"""The three Box-Cox transforms that can be read, and the choice among them."""

import numpy as np

from catalog.arrays import Floats
from forecasting.errors import OutOfDomain
from forecasting.parts.options import TransformName
from forecasting.window import Window

# The usual one first. Wind never takes the logarithm unasked, since any day may be calm.
_CANDIDATES: dict[str, tuple[TransformName, ...]] = {
    "wind": ("sqrt", "none"),
    "price": ("log", "sqrt", "none"),
}
_FEWEST_PAIRS = 30
_CLEAR_GAIN, _CLEAR_GAIN_A_READING = 5.0, 0.03  # in log-likelihood


def accepts(name: TransformName, values: Floats) -> bool:
    if name == "none":
        return True
    return not (values <= 0 if name == "log" else values < 0).any()


def forward(name: TransformName, values: Floats) -> Floats:
    if not accepts(name, values):
        function = "logarithm" if name == "log" else "square root"
        raise OutOfDomain(
            f"the reading {np.nanmin(values):g} has no {function}. Set transform=auto or transform=none"
        )
    if name == "none":
        return values
    return np.log(values) if name == "log" else np.sqrt(values)


def backward(name: TransformName, values: Floats) -> Floats:
    """Never falls as `values` rise, so quantiles stay quantiles."""
    if name == "none":
        return values
    return np.exp(values) if name == "log" else values.clip(min=0) ** 2


def choose_transform(window: Window) -> TransformName:
    """The kind's usual transform, unless the Box-Cox likelihood clearly prefers another."""
    names = [name for name in _CANDIDATES.get(window.series.kind, ()) if accepts(name, window.values)]
    before, after = window.values[:-1], window.values[1:]
    paired = ~np.isnan(before + after)
    if len(names) < 2 or paired.sum() < _FEWEST_PAIRS:
        return names[0] if names else "none"
    scores = np.array([_likelihood(name, before[paired], after[paired]) for name in names])
    scores[0] += max(_CLEAR_GAIN, _CLEAR_GAIN_A_READING * paired.sum())
    return names[int(scores.argmax())] if np.isfinite(scores).all() else names[0]


def _likelihood(name: TransformName, before: Floats, after: Floats) -> float:
    """Of each reading given the one before it: what should be normal is the errors, not the levels."""
    (spread, shared), (_, total) = np.cov(forward(name, before), forward(name, after))
    # A calm would have an infinite density under the root.
    sizes = after.clip(min=after[after > 0].min(initial=np.inf) / 2)
    slopes = {"none": np.ones(len(sizes)), "sqrt": 0.5 / np.sqrt(sizes), "log": 1 / sizes}[name]
    return float(np.log(slopes).sum() - len(after) / 2 * np.log(total - shared**2 / spread))
