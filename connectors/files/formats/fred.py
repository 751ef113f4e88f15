"""FRED's CSV or workbook of the WTI spot price."""

from connectors.files.layout import Field, Layout
from connectors.files.tables.table import Table


def recognise(table: Table) -> Layout | None:
    at = table.find("dcoilwtico")
    # In a workbook, the formula that marks a holiday may have been saved as 0.
    return None if at is None else Layout("FRED", "fred", [Field(at, "spot")], "wti", missing=(0.0,))
