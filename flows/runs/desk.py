"""What the daily and the hourly run both need: the writer, Prefect and a clock."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial

from catalog.clock import Clock, utc_now
from catalog.config.root import Config
from catalog.forecasts import Mode
from catalog.home import Home
from flows.orchestration.orchestrator import Orchestrate, Orchestrator, with_prefect
from flows.run import Run, Say
from flows.runs.conductor import Report, Stage, conduct
from flows.runs.signing_off import sign_off
from store.connection import Database
from store.runs import RunKind, begin_run, shown_mode
from store.sites import mirror_configured_sites
from store.writer import open_writer


@dataclass(frozen=True)
class Desk:
    home: Home
    config: Config
    db: Database
    orchestrate: Orchestrate
    say: Say
    clock: Clock

    def today(self) -> date:
        return self.config.today(self.clock())

    def run(
        self, kind: RunKind, day: date, stages: Sequence[Stage], *, offline: bool, snapshot: bool = True
    ) -> Report:
        mode: Mode = "live" if day == self.today() and not self.home.demo_marker.exists() else "replay"
        mirror_configured_sites(self.db, self.config.sites)
        run_id = begin_run(self.db, kind, day, mode, self.clock())
        on_show = mode == shown_mode(self.db)
        run = Run(
            self.home, self.config, self.db, run_id, day, mode, on_show, offline, self.clock, self._detail
        )
        report = self.orchestrate(kind, run, partial(conduct, run, stages, snapshot=snapshot))
        sign_off(kind, report)
        return report

    def _detail(self, line: str) -> None:
        self.say(f"  {line}")


@contextmanager
def open_desk(
    home: Home, config: Config, say: Say, orchestrator: Orchestrator = with_prefect, clock: Clock = utc_now
) -> Iterator[Desk]:
    """Holds the writer's lock until it is closed."""
    with open_writer(home, say) as db, orchestrator(home, say) as orchestrate:
        yield Desk(home, config, db, orchestrate, say, clock)
