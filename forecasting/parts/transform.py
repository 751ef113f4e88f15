"""The three Box-Cox transforms that can be read, and the choice among them."""

import numpy as np

from catalog.arrays import Floats
from forecasting.errors import OutOfDomain
from forecasting.parts.options import TransformName
from forecasting.window import Window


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
    """Wind never takes the logarithm, since any day may be calm."""
    if window.series.kind == "price":
        return "log" if accepts("log", window.values) else "none"
    return "sqrt" if window.series.kind == "wind" and accepts("sqrt", window.values) else "none"
