"""NOAA's daily summaries (GHCN-Daily): a Climate Data Online order, or a station's whole file."""

import numpy as np

from connectors.files.layout import Field, Layout
from connectors.files.numbers import parse_numbers
from connectors.files.tables.table import Table

_SPEEDS = {"wind_mean": ("awnd",), "wind_max": ("wsf2", "wsf1"), "wind_gust": ("wsf5", "wsfg")}
_ENOUGH_TO_TELL = 10


def recognise(table: Table) -> Layout | None:
    speeds = {variable: at for variable, names in _SPEEDS.items() if (at := table.find(*names)) is not None}
    if not speeds:
        return None
    # An order is in mph or m/s and does not say which. A station's file is in tenths of m/s.
    unit, scale = ("m/s", 0.1) if _in_tenths(table, list(speeds.values())) else (None, 1.0)
    fields = [Field(at, variable, unit, scale=scale) for variable, at in speeds.items()]
    if (direction := table.find("wdf2", "wdf1")) is not None:
        fields.append(Field(direction, "wind_dir"))
    return Layout("NOAA daily summaries", "cdo", fields, missing=(-9999.0, 9999.0))


def _in_tenths(table: Table, columns: list[int]) -> bool:
    """An order has decimals; a station's file has none."""
    count = 0
    for column in map(table.column, columns):
        numbers = parse_numbers(column.cells)
        if numbers.marks or numbers.in_doubt or (numbers.values % 1 > 0).any():
            return False
        count += int(np.count_nonzero(numbers.values[column.codes] > 0))
    return count >= _ENOUGH_TO_TELL
