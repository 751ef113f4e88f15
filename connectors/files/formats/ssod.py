"""NOAA's Synoptic Summary of the Day, which follows GSOD and ranks as it does."""

from dataclasses import replace

from connectors.files.layout import Layout, fields_by_name
from connectors.files.tables.table import Table

_SPEEDS = ("mean_wind_speed", "max_wind_speed", "max_wind_gust")


def recognise(table: Table) -> Layout | None:
    names = [name.lower() for name in table.names.values()]
    # The names are ordinary words, so m/s is taken on trust only beside NOAA's station column.
    if not any(name in names for name in _SPEEDS) or not _has_noaa_station(table):
        return None
    fields = [
        replace(field, unit="m/s", unit_is_implied=True)
        if table.names[field.at].lower() in _SPEEDS
        else field
        for field in fields_by_name(table)
    ]
    return Layout("NOAA SSOD", "gsod", fields, missing=(-9999.9,))


def _has_noaa_station(table: Table) -> bool:
    at = table.find("station", "station id")
    return at is not None and all(len(str(cell).strip()) == 11 for cell in table.column(at).cells)
