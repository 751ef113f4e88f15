"""Writing readings. Nothing is overwritten: a revised value is added beside the old one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np

from catalog.readings import Readings
from catalog.series import Series
from store.connection import Database, scalar, staged, transaction

_EARLIEST_ZONE = timedelta(hours=14)


@dataclass(frozen=True)
class Tally:
    """Days, against what the same source gave before."""

    added: int = 0
    revised: int = 0
    unchanged: int = 0


@dataclass(frozen=True)
class FileOrigin:
    fingerprint: str
    options: str
    today: date  # a later reading is from the future


def register_series(db: Database, series: Iterable[Series]) -> None:
    rows = [(one.id, one.owner, one.variable, one.unit) for one in set(series)]
    if rows:
        with staged(db, "_series", dict(zip("abcd", zip(*rows, strict=True), strict=True))):
            db.execute("INSERT OR IGNORE INTO private.series FROM _series")


def write_readings(
    db: Database, name: str, batches: Sequence[Readings], now: datetime, file: FileOrigin | None = None
) -> dict[Series, Tally]:
    """Stores one file or fetch, whole or not at all. `name` holds no secret and no path.

    A fetch that brings nothing new leaves no trace. Quality flags are left as they were.
    """
    batches = [batch for batch in batches if len(batch.dates)]
    if not batches:
        return {}
    today = file.today if file else (now.astimezone(UTC) + _EARLIEST_ZONE).date()
    with transaction(db):
        _compare(db, batches, today)
        rows = db.execute("""
            SELECT series_id,
                count(*) FILTER (same IS NULL), count(*) FILTER (NOT same), count(*) FILTER (same)
            FROM _compared GROUP BY ALL ORDER BY 1""").fetchall()
        tallies = {Series.parse(series_id): Tally(*counts) for series_id, *counts in rows}
        wanted = "true" if file else "NOT already_fetched"
        if scalar(db, f"SELECT count(*) FROM _compared WHERE {wanted}"):
            import_id = scalar(db, "SELECT coalesce(max(import_id), 0) + 1 FROM private.imports")
            db.execute(
                "INSERT INTO private.imports VALUES (?, ?, ?, ?, NULL, ?)",
                [import_id, name, file and file.fingerprint, now, file and file.options],
            )
            db.execute(
                "INSERT INTO private.readings "
                "SELECT ?, series_id, date, value, source, if(same, arrived_at, ?), early "
                f"FROM _compared WHERE {wanted} ORDER BY series_id, date",
                [import_id, now],
            )
            register_series(db, tallies)
        db.execute("DROP TABLE _compared")
    return tallies


def _compare(db: Database, batches: Sequence[Readings], today: date) -> None:
    """Makes the table `_compared`: each new value, and how it stands to its source's last one."""
    days: dict[str, Any] = {
        "batch": np.repeat(np.arange(len(batches), dtype=np.int32), [len(batch.dates) for batch in batches]),
        "date": np.concatenate([batch.dates for batch in batches]),
        "value": np.concatenate([batch.values for batch in batches]),
    }
    names = {
        "batch": range(len(batches)),
        "series_id": [batch.series.id for batch in batches],
        "source": [batch.source for batch in batches],
    }
    with staged(db, "_days", days), staged(db, "_batches", names):
        db.execute(
            """
            CREATE OR REPLACE TEMP TABLE _compared AS
            WITH new AS (
                SELECT series_id, source, date::DATE AS date, value FROM _days JOIN _batches USING (batch)
            ), old AS (
                SELECT r.*, i.fingerprint IS NULL AS fetched
                FROM private.readings r JOIN private.imports i USING (import_id)
                SEMI JOIN new USING (series_id, source, date)
                WHERE i.retracted_at IS NULL
                QUALIFY row_number()
                    OVER (PARTITION BY series_id, source, date ORDER BY early, import_id DESC) = 1
            )
            SELECT series_id, source, date, old.arrived_at,
                abs(new.value - old.value) <= 1e-9 * abs(old.value) AS same,
                if(same, old.value, new.value) AS value,
                date > $today AS early,
                coalesce(same AND fetched AND (NOT old.early OR date > $today), false) AS already_fetched
            FROM new LEFT JOIN old USING (series_id, source, date)""",
            {"today": today},
        )
