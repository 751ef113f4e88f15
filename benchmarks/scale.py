"""The cost of `bayu run` on 100 and on 1,000 simulated series, beside one AutoARIMA fit to each."""

import argparse
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bayu.commands.init import make_home
from bayu.demo.weather import simulate_station
from benchmarks.accuracy.peers import auto_arima_seconds
from benchmarks.measuring import BAYU, Cost, folder_megabytes, measure
from catalog.clock import utc_now
from catalog.config.load import load_config
from catalog.home import Home
from catalog.readings import Readings
from catalog.series import Series
from flows.storing import store_readings
from flows.writing import writing
from store.connection import literal

_FIRST_DAY = date(2025, 7, 1)
_WINDOW_DAYS = 1095
_VARIABLES = ("wind_mean", "wind_max", "pressure")  # two series to publish, and an input
_PEER_SAMPLE = 40


def _station(number: int, days_after: int) -> list[Readings]:
    dates = np.datetime64(_FIRST_DAY, "D") + np.arange(-_WINDOW_DAYS, days_after)
    readings = simulate_station(f"site-{number}", dates, usual_kt=7 + number % 8, seed=number)
    return [one for one in readings if one.series.variable in _VARIABLES]


def _make(root: Path, stations: list[list[Readings]], copies: int) -> Home:
    readings = [
        replace(one, series=Series(f"{one.series.owner}-{copy}", one.series.variable))
        for copy in range(copies)
        for station in stations
        for one in station
    ]
    owners = sorted({one.series.owner for one in readings})
    home = Home(root)
    make_home(
        home, "".join(f'[sites.{owner}]\nalerts = ["maritime"]\nsimulated = true\n' for owner in owners)
    )
    with writing(home, load_config(home), print) as db:
        store_readings(db, "Simulated", readings, utc_now())
    return home


def _copy_memories(small: Home, large: Home, copies: int) -> None:
    """Spares the large home its first day, which would repeat the small one's ten times."""
    with writing(large, load_config(large), print) as db:
        db.execute(f"ATTACH {literal(small.database)} AS small (READ_ONLY)")
        db.execute(
            "INSERT INTO private.memories SELECT * EXCLUDE (copy) "
            "REPLACE (replace(series_id, '-0.', '-' || copy || '.') AS series_id) "
            "FROM small.private.memories, range(?) AS copies (copy)",
            [copies],
        )
        db.execute("DETACH small")


def _run(home: Home, day: int, through: int | None = None) -> Cost:
    first, last = (str(_FIRST_DAY + timedelta(days=offset)) for offset in (day, through or day))
    return measure(BAYU, "run", "--offline", "--home", home.root, "--date", first, "--through", last)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--series", type=int, default=100, help="in the small home; the large has ten times as many"
    )
    parser.add_argument(
        "--days", type=int, default=0, help="more days on the small home, for an average with reviews"
    )
    arguments = parser.parse_args()
    count, days = arguments.series, arguments.days
    stations = [_station(number, days + 1) for number in range(count // 2)]
    published = [
        one.values[:_WINDOW_DAYS] for station in stations for one in station if one.series.is_published
    ]
    peer = auto_arima_seconds(published[:_PEER_SAMPLE])
    print(f"One AutoARIMA fit: {peer:.2f} CPU s")
    print("| Run | Series | Wall s | CPU s | AutoARIMA fits a series | Peak MB |")

    def show(name: str, series: int, cost: Cost, repeats: int = 1) -> Cost:
        wall, cpu = cost.wall / repeats, cost.cpu / repeats
        figures = f"{wall:.0f} | {cpu:.0f} | {cpu / series / peer:.2f} | {cost.megabytes:.0f}"
        print(f"| {name} | {series} | {figures} |", flush=True)
        return cost

    with TemporaryDirectory() as folder:
        small, large = _make(Path(folder, "small"), stations, 1), _make(Path(folder, "large"), stations, 10)
        show("First day", count, _run(small, 0))
        _copy_memories(small, large, 10)
        few = show("Normal day", count, _run(small, 1))
        many = show("Normal day", 10 * count, _run(large, 1))
        if days:
            show(f"Mean of {days} more days", count, _run(small, 2, days + 1), days)
        print(f"Ten times the series take {many.wall / few.wall:.1f} times as long.")
        print(f"The large home holds {folder_megabytes(large.root):.0f} MB.")


if __name__ == "__main__":
    main()
