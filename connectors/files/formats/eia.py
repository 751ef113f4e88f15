"""EIA's spot price workbook, its CSV, and a table saved from its API."""

from connectors.files.layout import Field, Layout
from connectors.files.tables.table import Table


def recognise(table: Table) -> Layout | None:
    fields = [
        Field(at, "spot") for at, stem in table.stems.items() if "wti spot price" in stem or stem == "rwtc"
    ]
    series, value = table.find("series"), table.find("value")
    if series is not None and value is not None and table.column(series).cells == ["RWTC"]:
        fields = [Field(value, "spot")]
    return Layout("EIA", "eia", fields, "wti", "mdy") if fields else None
