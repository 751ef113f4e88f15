"""Simulated station weather: a monsoon, spells that last some days, and day-to-day noise."""

import numpy as np
from scipy.signal import lfilter

from catalog.arrays import Days, Floats
from catalog.readings import Readings
from catalog.series import Series

_SURGE_DAYS = 6


def simulate_station(
    site_id: str, dates: Days, usual_kt: float, seed: int, surge: float = 0
) -> list[Readings]:
    """`usual_kt` is the typical maximum. The record ends in a windy spell of `surge` deviations."""
    rng = np.random.default_rng(seed)
    monsoon = np.cos(2 * np.pi * (dates - np.datetime64("2000-01-25")).astype(float) / 365.25)
    spell = _spells(rng, len(dates), 0.85)
    if surge:
        spell[-_SURGE_DAYS:] = np.linspace(spell[-_SURGE_DAYS], surge, _SURGE_DAYS)

    def noise(deviation: float) -> Floats:
        return rng.normal(0, deviation, len(dates))

    maximum = usual_kt * np.exp(0.1 * monsoon + 0.26 * spell + noise(0.08))
    values = {
        "wind_max": maximum,
        "wind_mean": maximum * np.clip(0.48 + noise(0.04), 0.2, 0.8),
        "wind_gust": maximum * (1.25 + np.abs(noise(0.1))),
        "wind_dir": np.round(np.where(monsoon > 0, 285, 110) + noise(20), -1) % 360,
        "pressure": 1010 - 1.2 * monsoon - 0.6 * spell + 0.7 * _spells(rng, len(dates), 0.7),
    }
    return [Readings(Series(site_id, name), "simulated", dates, one.round(1)) for name, one in values.items()]


def _spells(rng: np.random.Generator, days: int, memory: float) -> Floats:
    """An AR(1) of unit variance."""
    spells: Floats = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=days))
    return spells
