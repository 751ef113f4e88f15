"""Every format, the most particular first."""

from connectors.files.formats import (
    bank_indonesia,
    bmkg,
    eia,
    fred,
    ghcn_daily,
    gsod,
    ssod,
    station_log,
    tidy,
)
from connectors.files.layout import Layout
from connectors.files.tables.table import Table

_FORMATS = (gsod, ssod, ghcn_daily, station_log, bmkg, bank_indonesia, eia, fred)


def layout_of(table: Table) -> Layout:
    layouts = (module.recognise(table) for module in _FORMATS)
    return next(filter(None, layouts), None) or tidy.layout(table)
