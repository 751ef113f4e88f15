"""The newest forecasts as one flat table, for download."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from store.connection import Database, literal, staged

_QUERY = """
    SELECT series_id, name::VARCHAR AS name, simulated::BOOLEAN AS simulated, mode,
        issue_date, origin_date, target_date, lead, model,
        round(COLUMNS('^(mean|q\\d\\d)$'), 4), unit, round(volatility, 6) AS volatility, degraded, revision
    FROM latest_forecasts JOIN _labels ON _labels.label_of::VARCHAR = series_id
    ORDER BY series_id, target_date"""

# By series id: the name of its site or price, and whether it is simulated. Others are left out.
Labels = Mapping[str, tuple[str, bool]]


def forecast_rows(db: Database, labels: Labels) -> tuple[list[str], list[tuple[Any, ...]]]:
    with _labelled(db, labels):
        result = db.execute(_QUERY)
        return [column[0] for column in result.description], result.fetchall()


def copy_forecasts_to_parquet(db: Database, labels: Labels, target: Path) -> None:
    with _labelled(db, labels):
        db.execute(f"COPY ({_QUERY}) TO {literal(target)} (FORMAT parquet)")


@contextmanager
def _labelled(db: Database, labels: Labels) -> Iterator[None]:
    columns = {
        "label_of": list(labels),
        "name": [name for name, _ in labels.values()],
        "simulated": [simulated for _, simulated in labels.values()],
    }
    with staged(db, "_labels", columns):
        yield
