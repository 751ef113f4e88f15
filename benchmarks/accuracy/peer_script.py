"""peer_script.py backtest|fit IN OUT. Runs in statsforecast's environment, and imports nothing of Bayu."""

import sys
import time
import warnings
from typing import Any

import numpy as np
from statsforecast.models import AutoARIMA, AutoETS  # type: ignore[import-not-found]

_BANDS = [50, 80, 90]
_QUANTILES = ["lo-90", "lo-80", "lo-50", "mean", "hi-50", "hi-80", "hi-90"]


def _backtest(model_type: Any, task: Any) -> Any:
    """(origins, leads, quantiles)"""
    values, horizon, refit_every = task["values"], int(task["horizon"]), int(task["refit_every"])
    forecasts = []
    for count, (start, origin) in enumerate(zip(task["starts"], task["origins"], strict=True)):
        window = values[start : origin + 1]
        if count % refit_every == 0:
            model = model_type().fit(window)
            result = model.predict(horizon, level=_BANDS)
        else:
            result = model.forward(window, horizon, level=_BANDS)
        forecasts.append(np.column_stack([result[name] for name in _QUANTILES]))
    return np.array(forecasts)


def backtest(task: Any) -> dict[str, Any]:
    results = {}
    for model_type in (AutoARIMA, AutoETS):
        started = time.process_time()
        results[model_type.__name__] = _backtest(model_type, task)
        results[f"{model_type.__name__} seconds"] = time.process_time() - started
    return results


def fit(windows: Any) -> dict[str, Any]:
    started = time.process_time()
    for window in windows.values():
        AutoARIMA().fit(window)
    return {"seconds": time.process_time() - started}


def main() -> None:
    warnings.simplefilter("ignore")
    action, task, result = sys.argv[1:]
    np.savez(result, **{"backtest": backtest, "fit": fit}[action](dict(np.load(task))))


if __name__ == "__main__":
    main()
