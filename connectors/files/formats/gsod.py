"""NOAA's Global Summary of the Day: yearly CSV, fixed-width .op, and the old comma export."""

from connectors.files.layout import Field, Layout
from connectors.files.tables.table import Table

_COLUMNS = {
    "wdsp": ("wind_mean", "kt", 999.9),
    "mxspd": ("wind_max", "kt", 999.9),
    "gust": ("wind_gust", "kt", 999.9),
    "slp": ("pressure", "hPa", 9999.9),
}


def recognise(table: Table) -> Layout | None:
    if table.find("wdsp", "mxspd", "frshtt") is None:
        return None
    fields = [
        Field(at, variable, unit, missing=(missing,))
        for name, (variable, unit, missing) in _COLUMNS.items()
        if (at := table.find(name)) is not None
    ]
    return Layout("NOAA GSOD", "gsod", fields)
