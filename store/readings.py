"""Writing readings. Nothing is overwritten: a revised value is added beside the old one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from catalog.readings import Readings
from catalog.series import Series
from store.connection import Database, scalar, staged, transaction


@dataclass(frozen=True)
class Tally:
    added: int = 0
    revised: int = 0
    unchanged: int = 0


def register_series(db: Database, series: Iterable[Series]) -> None:
    rows = [(one.id, one.owner, one.variable, one.unit) for one in set(series)]
    if rows:
        with staged(db, "_series", dict(zip("abcd", zip(*rows, strict=True), strict=True))):
            db.execute("INSERT OR IGNORE INTO private.series FROM _series")


def write_readings(
    db: Database, name: str, batches: Sequence[Readings], now: datetime
) -> dict[Series, Tally]:
    """Stores one file or fetch, whole or not at all. `name` is public, so it holds no secret."""
    batches = [batch for batch in batches if len(batch.dates)]
    if not batches:
        return {}
    sizes = [len(batch.dates) for batch in batches]
    columns = {
        "series_id": np.repeat(np.array([batch.series.id for batch in batches], dtype=object), sizes),
        "source": np.repeat(np.array([batch.source for batch in batches], dtype=object), sizes),
        "date": np.concatenate([batch.dates for batch in batches]),
        "value": np.concatenate([batch.values for batch in batches]),
    }
    with transaction(db), staged(db, "_new", columns):
        db.execute("""
            CREATE OR REPLACE TEMP TABLE _compared AS
            SELECT n.series_id, n.source, n.date::DATE AS date, n.value, old.value AS old
            FROM _new n LEFT JOIN (
                SELECT series_id, source, date, arg_max(value, import_id) AS value
                FROM private.readings JOIN private.imports USING (import_id)
                WHERE retracted_at IS NULL AND series_id IN (SELECT series_id FROM _new) GROUP BY ALL
            ) old ON (old.series_id, old.source, old.date) = (n.series_id, n.source, n.date::DATE)""")
        rows = db.execute("""
            SELECT series_id, count(*) - count(old),
                count(*) FILTER (old <> value), count(*) FILTER (old = value)
            FROM _compared GROUP BY ALL""").fetchall()
        tallies = {Series.parse(series_id): Tally(*counts) for series_id, *counts in rows}
        if any(tally.added or tally.revised for tally in tallies.values()):
            import_id = scalar(db, "SELECT coalesce(max(import_id), 0) + 1 FROM private.imports")
            db.execute("INSERT INTO private.imports VALUES (?, ?, NULL, ?, NULL)", [import_id, name, now])
            db.execute(
                "INSERT INTO private.readings SELECT ?, series_id, date, value, source FROM _compared "
                "WHERE old IS DISTINCT FROM value",
                [import_id],
            )
            register_series(db, tallies)
    return tallies
