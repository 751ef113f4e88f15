"""The pages step: the overview, a page for each site and price, and the downloads."""

from pathlib import Path

from catalog.atomic import write_atomically
from flows.alerting.board import load_board
from flows.publishing.downloads import write_downloads
from flows.run import Run, StepResult
from publish.pages.render import FOLDERS, render_pages
from publish.pages.subjects import arrange
from store.sheets import load_sheets, shown_issue_date


def write_pages(run: Run) -> StepResult:
    """From the store alone, so that the hourly run and a restore can call it too."""
    if not run.on_show:
        return StepResult("left as they are: a replay in a live home")
    sites, issue_date = run.sites(), shown_issue_date(run.db)
    board = load_board(run.db, run.config, run.mode, run.clock())
    day = issue_date or run.issue_date
    sheets = load_sheets(run.db, day, run.mode, sites)
    sheets = [sheet for sheet in sheets if run.publishes(sheet.series)]
    write_downloads(run, day, sheets, sites)
    written = set()
    for path, html in render_pages(arrange(board, sheets, run.config, issue_date), board, run.config):
        write_atomically(run.home.public / path, html)
        written.add(run.home.public / path)
    _remove_others(run.home.public, written)
    return StepResult(f"{len(written)} pages and 2 downloads")


def _remove_others(public: Path, written: set[Path]) -> None:
    """A page that nothing renews would go on saying "No wind alert". The feeds beside it are not ours."""
    for language in FOLDERS.values():
        for folder in ("sites", "prices"):
            for page in set((public / language / folder).glob("*.html")) - written:
                page.unlink()
