"""A BMKG station's own daily log. It states no unit."""

from connectors.files.formats.bmkg import NOT_MEASURED
from connectors.files.layout import Field, Layout, fields_by_name
from connectors.files.tables.table import Table


def recognise(table: Table) -> Layout | None:
    maximum = table.find("kec max", "kec maks")
    if maximum is None and table.find("kec rata2") is None:
        return None
    fields = fields_by_name(table)
    if maximum is not None and table.stems.get(maximum + 1) == "arah":
        # Observers write north as 360, and 0 where they have no direction.
        fields.append(Field(maximum + 1, "wind_dir", missing=(0.0,)))
    return Layout("BMKG station log", "bmkg", fields, date_order="dmy", missing=NOT_MEASURED)
