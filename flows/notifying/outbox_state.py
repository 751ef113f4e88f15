"""`state/outbox.json`: how delivery stands, for readers that cannot take the writer's lock."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from catalog.atomic import write_atomically
from catalog.home import Home


@dataclass(frozen=True)
class ChannelState:
    name: str
    pending: int = 0  # owed now; those that a silence holds are left out
    sent: int = 0  # in the last 30 days, like `expired`
    expired: int = 0
    failures: int = 0
    failing_since: datetime | None = None
    error: str | None = None  # holds no secret
    dead: bool = False


@dataclass(frozen=True)
class OutboxState:
    channels: tuple[ChannelState, ...]
    oldest_pending_at: datetime | None
    next_attempt_at: datetime | None

    @property
    def pending(self) -> int:
        return sum(channel.pending for channel in self.channels)


_STATE = TypeAdapter(OutboxState)


def read_outbox_state(home: Home) -> OutboxState | None:
    """None before the first live run."""
    try:
        return _STATE.validate_json(_path(home).read_bytes())
    except (FileNotFoundError, ValidationError):
        return None


def write_outbox_state(home: Home, state: OutboxState) -> None:
    write_atomically(_path(home), _STATE.dump_json(state, indent=1))


def _path(home: Home) -> Path:
    return home.state / "outbox.json"
