from datetime import date

import numpy as np
import pytest

from catalog.calendars import steps_after
from catalog.distribution import LEVELS, Distribution
from catalog.series import Series
from forecasting.window import make_window
from tests.support.simulated import history_of


@pytest.mark.parametrize(
    ("series_id", "last", "following"),
    [
        ("pier.wind_max", "2025-07-03", "2025-07-04"),
        ("wti.spot", "2025-07-03", "2025-07-07"),  # Independence Day, then a weekend
        ("usd-idr.sell", "2025-07-03", "2025-07-04"),
        ("usd-idr.sell", "2025-03-27", "2025-04-08"),  # Nyepi and Eid, with collective leave
    ],
)
def test_each_series_steps_through_its_own_calendar(series_id, last, following):
    assert str(steps_after(Series.parse(series_id), np.datetime64(last), 1)[0]) == following


def test_a_window_keeps_a_gap_in_its_place():
    history = history_of("pier.wind_max", [1, 2, np.nan, np.nan, 5, 6]).known_before(date(2025, 6, 30))
    window = make_window({"wind_max": history}, "wind_max", 4)
    np.testing.assert_array_equal(window.values, [2, np.nan, np.nan, 5])


def test_the_chance_of_passing_a_threshold_follows_the_quantiles():
    uniform = Distribution(np.array([LEVELS * 100]))
    chances = [uniform.chance_above(threshold)[0] for threshold in (-5, 12, 50, 96.3, 500)]
    assert chances == pytest.approx([0.999, 0.88, 0.5, 0.037, 0.001])
