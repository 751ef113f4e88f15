"""Making a backup."""

from datetime import datetime
from pathlib import Path

from catalog.atomic import replacing
from catalog.errors import StoreError, UsageError
from catalog.home import Home
from catalog.version import __version__
from flows.backups.archive import pack
from flows.run import Say
from store.inspection import sound_store
from store.writer import writer_lock


def back_up(home: Home, destination: str, now: datetime, say: Say) -> Path:
    """Changes nothing in the home, so it works on a full disk, in any format, and with a broken bayu.toml."""
    home.require()
    archive = _choose_file(home, destination, now)
    with writer_lock(home, say):
        _check_store(home)
        with replacing(archive) as draft:
            draft.touch(mode=0o600)  # the outbox and the problems are private
            pack(home, draft, __version__, now)
    return archive


def _choose_file(home: Home, destination: str, now: datetime) -> Path:
    archive = Path(destination).expanduser().resolve()
    if archive.is_dir() or destination.endswith("/"):
        archive /= f"bayu-backup-{now:%Y%m%dT%H%M%SZ}.zip"
    if archive.is_relative_to(home.public.resolve()) or archive.is_relative_to(home.inbox.resolve()):
        raise UsageError(
            "A backup must not go in public/, which anyone may read, or in inbox/. Name another folder."
        )
    if archive.exists():
        raise UsageError(f"{archive} exists, and is left as it is. Give another name, or a folder.")
    return archive


def _check_store(home: Home) -> None:
    """A backup of a damaged store would be found out only when it was needed."""
    if not home.database.is_file():
        raise StoreError(f"{home.database} is missing, so there is nothing to back up.")
    try:
        with sound_store(home.database):
            pass
    except StoreError as error:
        raise StoreError(
            f"No backup was made: {home.database} cannot be read whole ({error}). If another program has it "
            "open, close it there. If it is damaged, bring back an earlier backup with `bayu restore`."
        ) from error
