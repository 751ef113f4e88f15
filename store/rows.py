"""A bulk insert for records that mix time zones, lists and nulls."""

from collections.abc import Mapping, Sequence
from datetime import date

from store.connection import Database, insert_columns


def insert_rows(db: Database, table: str, rows: Sequence[Mapping[str, object]]) -> None:
    """Dates and times travel as text, which DuckDB casts to the column's type."""
    if rows:
        insert_columns(db, table, {name: [_plain(row[name]) for row in rows] for name in rows[0]})


def _plain(value: object) -> object:
    return value.isoformat() if isinstance(value, date) else value
