"""Changing the store outside a run."""

from collections.abc import Iterator
from contextlib import contextmanager

from catalog.config.root import Config
from catalog.home import Home
from flows.run import Say
from store.connection import Database
from store.sites import mirror_configured_sites
from store.snapshot import publish_snapshot
from store.writer import open_writer


@contextmanager
def writing(home: Home, config: Config, say: Say) -> Iterator[Database]:
    """The writer. The snapshot is republished afterwards, so `bayu sql` sees the change at once."""
    with open_writer(home, say) as db:
        yield db
        mirror_configured_sites(db, config.sites)
        publish_snapshot(db, home)
