"""FRED's CSV or workbook of the WTI spot price."""

from connectors.files.layout import Field, Layout
from connectors.files.tables.table import Table


def recognise(table: Table) -> Layout | None:
    at = table.find("dcoilwtico")
    return None if at is None else Layout("FRED", "fred", [Field(at, "spot")], "wti")
