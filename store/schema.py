"""The format version, the migrations that raise it, and the views on top."""

from importlib.resources import files

from catalog.sources import SOURCES
from store.connection import Database, literal, scalar, transaction


def sql_scripts(folder: str) -> list[str]:
    """The package's scripts in order of name."""
    entries = sorted((files("store") / folder).iterdir(), key=lambda entry: entry.name)
    return [entry.read_text(encoding="utf-8") for entry in entries if entry.name.endswith(".sql")]


def newest_format() -> int:
    return len(sql_scripts("migrations"))


def stored_format(db: Database) -> int:
    exists = scalar(
        db, "FROM duckdb_tables() SELECT 1 WHERE schema_name = 'private' AND table_name = 'format'"
    )
    return int(scalar(db, "SELECT max(version) FROM private.format")) if exists else 0


def migrate(db: Database) -> None:
    done = stored_format(db)
    with transaction(db):
        for version, script in enumerate(sql_scripts("migrations")[done:], start=done + 1):
            db.execute(script)
            db.execute(f"INSERT INTO private.format VALUES ({version}, now())")


def create_views(db: Database) -> None:
    """Views live in the connection, not the file, so changing one needs no migration."""
    ranks = ", ".join(f"({literal(name)}, {rank})" for rank, name in enumerate(SOURCES))
    db.execute(f"CREATE TEMP VIEW _sources (source, rank) AS VALUES {ranks}")
    for script in sql_scripts("views"):
        db.execute(script)
