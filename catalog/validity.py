"""For how long a day's publication counts as current."""

from datetime import date, datetime, time, timedelta

from catalog.config.root import Config


def valid_until(issue_date: date, config: Config) -> datetime:
    """Noon on the next day, or later if that day's run is not overdue by then."""
    next_day, zone = issue_date + timedelta(days=1), config.zone()
    overdue = config.daily_run_at(next_day) + timedelta(minutes=config.service.overdue_minutes)
    return max(overdue, datetime.combine(next_day, time(12), zone))
