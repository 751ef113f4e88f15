"""`bayu import`"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from bayu.options import HomeOption, home_at
from bayu.terminal import say, show, show_table
from catalog.clock import utc_now
from catalog.home import Home
from catalog.spreadsheet import write_csv

if TYPE_CHECKING:
    from connectors.files.hints import Hints
    from flows.files import Refused
    from flows.importing import Imported


def import_(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Files, or folders of them.", readable=False)
    ],
    site: Annotated[
        str | None, typer.Option(metavar="ID", help="The site that the wind is from; created if new.")
    ] = None,
    series: Annotated[
        str | None, typer.Option(metavar="ID", help="The one series to read, such as usd-idr.sell.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option(metavar="U", help="Of wind speeds: kt, m/s, km/h or mph.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VARIABLE",
            help="What a column holds: wind_mean, wind_max, wind_gust, wind_dir, pressure, "
            "value, date or site. NAME may be its number. Repeatable.",
        ),
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, typer.Option(help="Whether 01/02/2025 has the day or the month first.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Store nothing; print series_id,date,value as CSV.")
    ] = False,
    home: HomeOption = None,
) -> None:
    """Store readings from BMKG, NOAA, Bank Indonesia, EIA, FRED or tidy files.

    Formats are recognised by content. The flags settle what a file does not say.

    Example: bayu import laporan_iklim_harian.xlsx downloads/
    """
    from connectors.files.hints import Hints

    hints = Hints.parse(site, series, unit, column or (), date_order)
    refused = (_preview if dry_run else _store)(home_at(home), paths, hints)
    for file in refused:
        say(f"Error: {_shown(file.path)} was not imported. {file.reason}")
    if refused:
        raise typer.Exit(1)


def _store(home: Home, paths: list[Path], hints: "Hints") -> "list[Refused]":
    from catalog.config.load import load_config
    from flows.importing import import_files
    from flows.writing import writing

    config = load_config(home)
    with writing(home, config, say) as db:
        imported, refused = import_files(db, config, paths, hints, utc_now())
    if imported:
        _report(imported)
    return refused


def _preview(home: Home, paths: list[Path], hints: "Hints") -> "list[Refused]":
    from flows.files import Accepted, Refused, read_files
    from flows.importing import preview, published_sites

    results = read_files(paths, hints, published_sites(home))
    accepted = [file for file in results if isinstance(file, Accepted)]
    for file in accepted:
        for site_id in file.sites:
            say(f"An import would create the site '{site_id}'.")
        _warn(file.path, file.warnings)
    if accepted:
        write_csv(sys.stdout, ("series_id", "date", "value"), preview(accepted))
    return [file for file in results if isinstance(file, Refused)]


def _report(imported: "Sequence[Imported]") -> None:
    from flows.importing import shown_name

    rows = [
        (
            *(result.import_id, shown_name(result.file.path), result.file.format, one.series.id),
            *(one.tally.added, one.tally.revised, one.tally.unchanged, one.missing, one.flagged.total()),
        )
        for result in imported
        for one in result.series
    ]
    show_table(
        ("import", "file", "format", "series", "added", "revised", "unchanged", "missing", "flagged"), rows
    )
    for result in imported:
        for line in _remarks(result):
            show(line)
        _warn(result.file.path, result.file.warnings)
    if any(one.flagged for result in imported for one in result.series):
        show("Flagged readings are kept, and left out of fitting. To see them:")
        show('  bayu sql "from observations where flag is not null"')


def _remarks(result: "Imported") -> list[str]:
    path = _shown(result.file.path)
    lines = []
    for site_id, site in result.file.sites.items():
        about = ", ".join(filter(None, (site.name, site.wmo and f"WMO {site.wmo}")))
        lines.append(
            f"New site '{site_id}'{f' ({about})' if about else ''}. To set its alerts, "
            f"add [sites.{site_id}] to bayu.toml."
        )
    lines += [
        f"New series {one.series}."
        for one in result.series
        if one.is_new and one.series.owner not in result.file.sites
    ]
    if result.is_repeat:
        lines.append(f"{path} is stored already, as import {result.import_id}. Nothing changed.")
    for one in result.series:
        if one.flagged:
            reasons = ", ".join(f"{number} {reason}" for reason, number in one.flagged.most_common())
            lines.append(f"{path}: flagged in {one.series}: {reasons}.")
        if one.outranked:
            lines.append(
                f"{path}: on {one.outranked} of its days, "
                f"{one.series} keeps the value of a better source or a later file."
            )
    return lines


def _warn(path: Path, warnings: Sequence[str]) -> None:
    for warning in warnings:
        say(f"Warning: {_shown(path)}: {warning}")


def _shown(path: Path) -> str:
    return str(path).encode(errors="replace").decode()
