"""The light run between daily ones: the inbox, fresh METARs and the outbox."""

from flows.runs.conductor import Report
from flows.runs.desk import Desk
from flows.runs.stages import hourly_stages


def run_hourly(desk: Desk, *, offline: bool = False) -> Report:
    return desk.run("hourly", desk.today(), hourly_stages(), offline=offline)
