"""The daily run: collect, forecast, decide, publish, notify."""

from collections.abc import Iterator
from contextlib import closing
from datetime import date, timedelta

from flows.fitting.local import LocalPool
from flows.runs.conductor import Report
from flows.runs.desk import Desk
from flows.runs.stages import daily_stages


def run_days(desk: Desk, first: date, last: date, *, offline: bool) -> Iterator[Report]:
    """Collects on the first day and publishes on the last. Stops at a day that fails."""
    with closing(LocalPool(desk.config.run)) as pool:
        for offset in range((last - first).days + 1):
            day = first + timedelta(days=offset)
            stages = daily_stages(pool, collect=day == first, publish=day == last)
            report = desk.run("daily", day, stages, offline=offline, snapshot=day == last)
            yield report
            if report.verdict == "failed":
                return
