"""The light run between daily ones: the inbox, fresh METARs and the outbox."""

from flows.conductor import Report
from flows.desk import Desk
from flows.stages import hourly_stages


def run_hourly(desk: Desk, *, offline: bool = False) -> Report:
    return desk.run("hourly", desk.today(), hourly_stages(), offline=offline)
