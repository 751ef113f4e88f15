"""The `bayu` command."""

import os
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from bayu.options import HomeOption
from bayu.terminal import say, show
from catalog.errors import BayuError
from catalog.version import __version__

app = typer.Typer(
    help="Daily probabilistic forecasts of wind, the rupiah and WTI, with wind alerts.",
    epilog="Exit status: 0 done, 1 failed, 2 wrong call or configuration, 3 published but degraded.",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
# Each module of bayu.commands has a function of its own name, or an `app` of subcommands.
_COMMANDS = "init demo import_ run serve status sql fit backtest analyze data alerts backup restore"
for _name in _COMMANDS.split():
    if find_spec(f"bayu.commands.{_name}"):
        _module = import_module(f"bayu.commands.{_name}")
        if hasattr(_module, "app"):
            app.add_typer(_module.app, name=_name)
        else:
            app.command(_name.rstrip("_"))(getattr(_module, _name))


def _show_version(wanted: bool) -> None:
    if wanted:
        show(f"bayu {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    home: HomeOption = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    # Lets --home stand before the command as well as after it.
    if home:
        os.environ["BAYU_HOME"] = str(home)


def main() -> None:
    # The matrices are small: more BLAS threads only spin, and the cores go to workers instead.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    try:
        app(prog_name="bayu")
    except BayuError as error:
        say(f"Error: {error}")
        sys.exit(error.exit_status)
    except OSError as error:
        say(f"Error: {error}. Check the path, its permissions and the disk's free space.")
        sys.exit(1)
