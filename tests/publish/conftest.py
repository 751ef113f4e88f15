import shutil

import pytest

from catalog.home import Home
from store.writer import open_writer
from tests.support.pages import publish_every_state


@pytest.fixture(scope="session")
def every_state(tmp_path_factory, empty_home):
    """A live home with a site in each state, already published. Read it only."""
    home = Home(shutil.copytree(empty_home.root, tmp_path_factory.mktemp("pages") / "home"))
    with open_writer(home) as db:
        publish_every_state(home, db)
    return home
