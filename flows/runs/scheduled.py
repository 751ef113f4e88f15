"""A run that a schedule asked for."""

from flows.runs.conductor import Report
from flows.runs.daily import run_days
from flows.runs.desk import Desk
from flows.runs.hourly import run_hourly
from flows.runs.schedule import next_run
from store.run_history import recent_runs
from store.runs import RunKind
from store.snapshot import publish_snapshot


def run_now(desk: Desk, kind: RunKind, *, offline: bool) -> Report:
    if kind == "hourly":
        return run_hourly(desk, offline=offline)
    today = desk.today()
    [report] = run_days(desk, today, today, offline=offline)
    return report


def run_if_owed(desk: Desk, kind: RunKind, *, offline: bool) -> Report | None:
    """Asks again under the lock: someone else may have done the run while this one waited for it."""
    now = desk.clock()
    if next_run(kind, recent_runs(desk.db), desk.config, now) <= now:
        return run_now(desk, kind, offline=offline)
    publish_snapshot(desk.db, desk.home)  # the scheduler reads it, so it may be what is behind
    return None
