"""EIA's spot price workbook, and its CSV."""

from connectors.files.layout import Field, Layout
from connectors.files.tables.table import Table


def recognise(table: Table) -> Layout | None:
    fields = [
        Field(at, "spot") for at, stem in table.stems.items() if "wti spot price" in stem or stem == "rwtc"
    ]
    return Layout("EIA", "eia", fields, "wti", "mdy") if fields else None
