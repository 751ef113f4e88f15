"""The demo's readings: two real series, and two simulated sites, since the real ones raise no alert."""

from datetime import date
from importlib.resources import files

import numpy as np
import pandas as pd
from arch.data import wti

from bayu.demo.weather import simulate_station
from catalog.arrays import as_day
from catalog.readings import Readings
from catalog.series import Series

DEMO_DATE = date(2019, 1, 4)  # the WTI series inside arch ends the day before
_SIMULATED_DAYS = 1150


def demo_readings() -> dict[str, list[Readings]]:
    """By the name under which each is imported."""
    with (files("bayu.demo") / "ahmad-yani.csv").open() as file:
        wind = pd.read_csv(file, index_col="date", parse_dates=True).iloc[:, 0]
    dates = as_day(DEMO_DATE) - np.arange(_SIMULATED_DAYS, 0, -1)
    harbour = simulate_station("simulated-harbour", dates, usual_kt=10, seed=1, surge=2.8)
    airport = simulate_station("simulated-airport", dates, usual_kt=9, seed=2, surge=3.0)
    return {
        "Ahmad Yani (Akbar, 2020)": [_readings("ahmad-yani.wind_mean", "akbar-2020", wind)],
        "WTI, as shipped with arch": [_readings("wti.spot", "fred", wti.load().iloc[:, 0])],
        "Simulated harbour": [one for one in harbour if one.series.variable in ("wind_mean", "wind_max")],
        "Simulated airport": airport,
    }


def _readings(series_id: str, source: str, column: pd.Series) -> Readings:
    column = column.dropna()
    dates = column.index.to_numpy().astype("datetime64[D]")
    return Readings(Series.parse(series_id), source, dates, column.to_numpy(float))
