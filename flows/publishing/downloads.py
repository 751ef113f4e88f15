"""`public/exports/`: the forecasts that the pages show, as CSV and Parquet."""

import io
from collections.abc import Mapping, Sequence
from datetime import date

from catalog.atomic import write_atomically
from catalog.config.site import Site
from catalog.sheets import Sheet
from catalog.spreadsheet import write_csv
from catalog.text import one_line
from flows.run import Run
from store.exports import Label, export_forecasts


def write_downloads(run: Run, issue_date: date, sheets: Sequence[Sheet], sites: Mapping[str, Site]) -> None:
    labels = {sheet.series.id: _label(sheet, sites) for sheet in sheets if sheet.forecast}
    folder, text = run.home.public / "exports", io.StringIO()
    # By way of a scratch file, so that an unchanged download keeps its ETag.
    scratch = run.home.state / "forecasts.parquet"
    try:
        write_csv(text, *export_forecasts(run.db, issue_date, run.mode, labels, scratch))
        write_atomically(folder / "forecasts.parquet", scratch.read_bytes())
    finally:
        scratch.unlink(missing_ok=True)
    write_atomically(folder / "forecasts.csv", text.getvalue())


def _label(sheet: Sheet, sites: Mapping[str, Site]) -> Label:
    site = sites.get(sheet.series.owner, Site())
    return Label(one_line(site.name or "") or sheet.series.owner, site.simulated or sheet.is_simulated)
