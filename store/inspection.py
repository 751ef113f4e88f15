"""Looking at a database file without changing it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from catalog.errors import StoreError
from store.connection import Database, connect
from store.schema import stored_format


def log_of(database: Path) -> Path:
    """What a killed writer had committed but not yet merged. It belongs with its database."""
    return database.with_name(f"{database.name}.wal")


def is_duckdb(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(12)[8:] == b"DUCK"


@contextmanager
def sound_store(database: Path) -> Iterator[tuple[Database, int]]:
    """Read-only, with its format; 0 if it is not Bayu's. Reads every value, so each checksum is checked."""
    try:
        with connect(database, read_only=True) as db:
            version = stored_format(db)
            tables = db.execute("SELECT table_name FROM duckdb_tables() WHERE schema_name = 'private'")
            for (table,) in tables.fetchall():
                quoted = table.replace('"', '""')
                db.execute(f'SELECT bit_xor(hash(COLUMNS(*))) FROM private."{quoted}"').fetchall()
            yield db, version
    except duckdb.Error as error:
        raise StoreError(str(error).splitlines()[0]) from error
