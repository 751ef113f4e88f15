"""An analyst's query, on the snapshot."""

from typing import Any

import duckdb

from catalog.errors import UsageError
from catalog.home import Home
from store.snapshot import open_snapshot

_READS = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)


def run_query(home: Home, query: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Column names and rows of the last statement."""
    with open_snapshot(home) as db:
        # The query sees the published file and no other, so that it can write nowhere.
        db.execute("SET enable_external_access = false; SET lock_configuration = true")
        try:
            statements = db.extract_statements(query)
            if not statements:
                raise UsageError('The query is empty. Try: bayu sql "from latest_forecasts"')
            if not all(statement.type in _READS or _prepares_pivot(statement) for statement in statements):
                raise UsageError("`bayu sql` only reads. To save a result, use --format csv and redirect it.")
            result = db.execute(query)
            return [column[0] for column in result.description], result.fetchall()
        except duckdb.Error as error:
            raise UsageError(f'{error}\nList the views with: bayu sql "show tables"') from None


def _prepares_pivot(statement: duckdb.Statement) -> bool:
    """DuckDB expands PIVOT into steps of its own, which have no text of the user's."""
    return statement.type == duckdb.StatementType.MULTI or not statement.query
