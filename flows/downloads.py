"""`public/exports/`: the newest forecasts as CSV and Parquet."""

import io
from collections.abc import Mapping, Sequence

from catalog.atomic import write_atomically
from catalog.config.site import Site
from catalog.sheets import Sheet
from catalog.spreadsheet import write_csv
from catalog.text import one_line
from flows.run import Run
from store.exports import copy_forecasts_to_parquet, forecast_rows


def write_downloads(run: Run, sheets: Sequence[Sheet], sites: Mapping[str, Site]) -> None:
    labels = {}
    for sheet in sheets:
        owner = sheet.series.owner
        site = sites.get(owner, Site())
        labels[sheet.series.id] = (one_line(site.name or owner), site.simulated or sheet.is_simulated)
    folder, text = run.home.public / "exports", io.StringIO()
    write_csv(text, *forecast_rows(run.db, labels))
    write_atomically(folder / "forecasts.csv", text.getvalue())
    # By way of a scratch file, so that an unchanged download keeps its ETag.
    scratch = run.home.state / "forecasts.parquet"
    try:
        copy_forecasts_to_parquet(run.db, labels, scratch)
        write_atomically(folder / "forecasts.parquet", scratch.read_bytes())
    finally:
        scratch.unlink(missing_ok=True)
