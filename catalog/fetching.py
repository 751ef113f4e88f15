"""What is remembered of each web source from one run to the next."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from catalog.arrays import Days

Outcome = Literal["ok", "no_data", "stale", "failed", "standby"]

LATEST = "latest"  # the dataset of the hourly run


class Feed(NamedTuple):
    """One source's supply of one dataset for one site or market."""

    source: str  # a table of [sources]
    dataset: str
    subject: str


@dataclass(frozen=True)
class Coverage:
    """The days that a feed has answered for, so that they are not asked for again."""

    signature: str  # of the settings that shaped the answers; under others they do not count
    settled: Days  # asked for when too old to change
    doubted: Days  # the same, but the whole reply was empty, as it can be by mistake
    recheck_on: date | None = None  # when the doubted days are asked for once more


@dataclass(frozen=True)
class FeedState:
    feed: Feed
    outcome: Outcome
    reason: str | None  # public: our own words, never the provider's
    newest: date | None


@dataclass(frozen=True)
class SourceCheck:
    source: str
    dataset: str
    subject: str  # empty when unused
    outcome: Outcome | Literal["unused"]
    detail: str

    @property
    def needs_attention(self) -> bool:
        return self.outcome in ("failed", "stale")
