"""How the published forecasts have done of late."""

from dataclasses import dataclass
from datetime import date

from catalog.forecasts import Mode
from store.connection import Database


@dataclass(frozen=True)
class RecentScore:
    series_id: str
    forecasts: int
    days: int  # distinct targets: the forecasts for one day succeed or fail together
    coverage90: float
    skill: float | None  # None where the reference was perfect


def recent_scores(db: Database, mode: Mode, first: date, before: date) -> list[RecentScore]:
    """Of the forecasts whose targets run from `first` to the day before `before`."""
    rows = db.execute(
        """
        SELECT series_id, count(*), count(DISTINCT target_date), avg(inside90),
            1 - sum(quantile_score) / nullif(sum(reference_score), 0)
        FROM verifications WHERE mode = ? AND target_date >= ? AND target_date < ?
        GROUP BY series_id ORDER BY series_id""",
        [mode, first, before],
    ).fetchall()
    return [RecentScore(*row) for row in rows]
