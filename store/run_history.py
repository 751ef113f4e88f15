"""Recent runs, read from the `runs` view of the writer or of the snapshot."""

from dataclasses import dataclass
from datetime import date, datetime

from catalog.forecasts import Mode
from store.connection import Database
from store.runs import RunKind


@dataclass(frozen=True)
class PastRun:
    kind: RunKind
    issue_date: date
    started_at: datetime
    finished_at: datetime | None
    outcome: str

    @property
    def published(self) -> bool:
        return self.outcome in ("ok", "degraded")


def recent_runs(db: Database, mode: Mode = "live") -> list[PastRun]:
    """The last few of each kind and outcome, oldest first: a whole day's attempts, and the last success."""
    rows = db.execute(
        """
        SELECT kind, issue_date, started_at, finished_at, outcome FROM runs
        WHERE mode = ? AND outcome <> 'missed'
        QUALIFY row_number() OVER (PARTITION BY kind, outcome ORDER BY run_id DESC) <= 30
        ORDER BY run_id""",
        [mode],
    )
    return [PastRun(*row) for row in rows.fetchall()]
