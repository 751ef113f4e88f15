"""The body of one scheduled run."""

import socket
import tomllib
import traceback
from pathlib import Path

from bayu.service.log import log
from bayu.service.orders import Ending, Order
from catalog.clock import utc_now
from catalog.config.root import Config
from catalog.errors import BayuError
from catalog.home import Home
from flows.children import adopt_parent

_MOST_PROBLEMS = 20


def main() -> None:
    with socket.socket(fileno=adopt_parent()) as parent, parent.makefile("rb") as orders:
        order = Order.model_validate_json(orders.readline())
        parent.sendall(_attempt(order).model_dump_json().encode())


def _attempt(order: Order) -> Ending:
    try:
        return _carry_out(order)
    except BayuError as error:
        cause = str(error)
    except OSError as error:
        cause = f"{error}. Check the path, its permissions and the disk's free space."
    except Exception as error:
        log(traceback.format_exc())
        cause = f"{type(error).__name__}. The service's log has the traceback."
    return Ending(verdict="failed", cause=cause[:2000])


def _carry_out(order: Order) -> Ending:
    home, config = Home(Path(order.home)), Config.model_validate(tomllib.loads(order.config_text))
    if order.work == "outbox":
        from flows.notifying.delivery import deliver_between_runs

        deliver_between_runs(home, config, utc_now, log)
        return Ending(verdict="ok")

    from bayu.running import unwind_on_sigterm
    from flows.runs.desk import open_desk
    from flows.runs.scheduled import run_if_owed

    unwind_on_sigterm()
    with open_desk(home, config, log) as desk:
        report = run_if_owed(desk, order.work, offline=order.offline)
    if report is None:
        return Ending(verdict="not owed")
    for problem in report.run.problems[:_MOST_PROBLEMS]:
        log(f"  ! {problem}")
    return Ending(verdict=report.verdict)


if __name__ == "__main__":
    main()
