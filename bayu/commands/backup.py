"""`bayu backup`"""

from typing import Annotated

import typer

from bayu.options import HomeOption, home_at
from bayu.terminal import say, show


def backup(
    destination: Annotated[
        str, typer.Argument(metavar="PATH", help="A new file, or a folder to make a dated one in.")
    ] = ".",
    home: HomeOption = None,
) -> None:
    """Save the configuration and the store in one file, and print its path.

    Example: bayu backup /var/backups/bayu/
    """
    from catalog.clock import utc_now
    from flows.backups.backup import back_up

    archive = back_up(home_at(home), destination, utc_now(), say)
    say(f"Saved {archive.stat().st_size / 1e6:,.2f} MB. Keep it on another disk.")
    show(str(archive))
