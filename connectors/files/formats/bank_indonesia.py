"""Bank Indonesia's website exports: transaction rates, and JISDOR."""

import re

from connectors.files.layout import Field, Layout
from connectors.files.names import key
from connectors.files.tables.table import Table

_RATES = {
    "sell": ("kurs jual", "jual", "sell", "selling rate"),
    "buy": ("kurs beli", "beli", "buy", "buying rate"),
}
_TITLE = re.compile(
    r"\b(?:kurs transaksi(?: bi)?|exchange rates? on transaction|transaction rates?|mata uang) ([a-z]{3})\b"
)


def recognise(table: Table) -> Layout | None:
    notes = [key(title) for title in table.titles]
    if key(table.file_name).startswith(("kurs transaksi", "informasi kurs")):  # as the website names them
        notes.append(key(table.file_name))
    fields = [
        Field(at, variable) for variable, names in _RATES.items() if (at := table.find(*names)) is not None
    ]
    if fields:
        currency = next((match[1] for note in notes if (match := _TITLE.search(note))), None)
        market = f"{currency}-idr" if currency else None
        return Layout(
            "Bank Indonesia",
            "bi",
            fields,
            market,
            "mdy" if _has_site_dates(table) else None,
            table.find("nilai", "value"),
        )
    at = table.find("jisdor", "kurs jisdor")
    if at is None and any("jisdor" in note.split() for note in notes):
        at = table.find("kurs", "exchange rates", "exchange rate", "rate")
    if at is None:
        return None
    return Layout("JISDOR", "bi", [Field(at, "jisdor")], "usd-idr", "mdy" if _has_site_dates(table) else None)


def _has_site_dates(table: Table) -> bool:
    """'7/1/2025 12:00:00 AM' is the website's own spelling. Any other was written by someone else."""
    return any(str(cell).rstrip().endswith("AM") for cell in table.column(table.date_at).cells)
