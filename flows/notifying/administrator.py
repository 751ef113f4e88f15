"""Telling the administrator of a problem once, and again each week while it lasts."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from catalog.config.root import Config
from catalog.problems import Problem
from publish.notify.notes import problems_note
from store.connection import Database, transaction
from store.outbox import queue_notes, untold

# Hourly runs do not see the daily run's problems, so only a day without one shows that it is over.
_OVER_AFTER = timedelta(hours=36)
_REMIND_AFTER = timedelta(days=7)


def administrator_channels(config: Config) -> list[str]:
    return [name for name, channel in config.alerts.channels.items() if "problems" in channel.receives]


def queue_problems(db: Database, config: Config, problems: Sequence[Problem], now: datetime) -> int:
    """Gives the number that were news."""
    channels = administrator_channels(config)
    if not channels or not problems:
        return 0
    known_as = {_fingerprint(problem): problem for problem in problems}
    with transaction(db):
        new = untold(db, known_as, now, _OVER_AFTER, _REMIND_AFTER)
        news = [problem for fingerprint, problem in known_as.items() if fingerprint in new]
        queue_notes(db, [problems_note(news, name, now) for name in channels if news], now)
    return len(news)


def _fingerprint(problem: Problem) -> str:
    """Dates and counts change from day to day while the problem stays the same."""
    words = re.sub(r"[\d\W]+|s\b", "", problem.message)
    return f"{problem.topic}|{problem.subject}|{words}"
