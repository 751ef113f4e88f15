"""A simulated home on the morning of a gale, whose run is cut short again and again."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import date, timedelta
from itertools import islice, takewhile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import psutil

from bayu.commands.init import make_home
from catalog.config.site import Site
from catalog.home import Home
from store.connection import connect
from tests.support.days import morning_of, rows
from tests.support.providers import Providers
from tests.support.receivers import Hook, hook_channel
from tests.support.simulated import history_of, price, wind

TODAY = date(2026, 3, 12)
_DAYS = 200
_CONFIG = """
[forecast]
model = "{model}"
window_days = 180
[sites.harbour]
icao = "WXXX"
alerts = ["maritime"]
"""
# All that must come out the same, however the run was cut. Run ids and numbers of attempts may differ.
_STATE = {
    "readings": "SELECT series_id, date, value, source FROM private.readings",
    "issues": "SELECT series_id, issue_date, revision, digest FROM private.issues",
    "forecasts": "SELECT target_date, lead, quantiles FROM private.forecasts",
    "members": "SELECT model, target_date, q50, weight FROM private.model_forecasts",
    "alerts": "SELECT alert_id FROM private.alerts",
}
_VIEWS = ("observations", "forecasts", "alerts", "scores")


class Drill:
    def __init__(self, folder, web, hook, model):
        self.folder, self.web, self.hook = folder, web, hook
        self.yesterday = Home(folder / "yesterday")
        gale = np.concatenate([wind(_DAYS - 1, level=7), [34.0]])
        web.add_site(Site(icao="WXXX"), TODAY - timedelta(days=_DAYS), gale)
        oil = history_of("wti.spot", price(_DAYS).round(2), str(TODAY))
        web.add_prices("WTI", oil.dates, oil.values)
        make_home(self.yesterday, _CONFIG.format(model=model) + hook_channel() + web.toml("currencies = []"))
        self.finish(self.yesterday, TODAY - timedelta(days=1))
        export = history_of("pier.wind_max", wind(_DAYS, seed=1).round(1), str(TODAY - timedelta(days=1)))
        lines = [
            f"pier.wind_max,{day},{value}" for day, value in zip(export.dates, export.values, strict=True)
        ]
        dropped = self.yesterday.inbox / "pier.csv"
        dropped.write_text("\n".join(["series_id,date,value", *lines]))
        os.utime(dropped, (0, 0))

        home = self.fresh_home()
        with self.start(home) as process:
            started = time.monotonic()
            ends = {step: time.monotonic() for step in _finished_steps(process)}
        assert process.returncode == 0
        self.seconds = dict(zip(ends, np.diff([started, *ends.values()]), strict=True))
        self.expected = self.state(home)

    def fresh_home(self):
        self.hook.requests.clear()
        shutil.rmtree(self.folder / "home", ignore_errors=True)
        return Home(shutil.copytree(self.yesterday.root, self.folder / "home"))

    def start(self, home, day=TODAY, flag=""):
        """Returns once the run itself begins, or the process has ended."""
        self.web.clock = lambda: morning_of(day)
        process = subprocess.Popen(
            [sys.executable, "-m", "tests.support.live_day", home.root, morning_of(day).isoformat(), flag],
            cwd=Path(__file__).parents[2],
            env={**os.environ, "HOOK_URL": self.hook.url, "HOOK_KEY": "key"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        process.said = "".join(takewhile(lambda line: line != "ready\n", process.stdout))
        return process

    def finish(self, home, day=TODAY, flag=""):
        with self.start(home, day, flag) as process:
            output = process.said + process.stdout.read()
        assert process.returncode == 0, output

    def kill(self, home, rng, flag=""):
        """SIGKILL at a random moment of a random step: by time alone, nearly every kill would hit the fits.

        Gives the step that was cut short, or None if the run got to its end.
        """
        steps = list(self.seconds)
        aimed = int(rng.integers(len(steps)))
        with self.start(home, flag=flag) as process:
            finished = _finished_steps(process)
            done = list(islice(finished, aimed))
            time.sleep(rng.uniform(0, self.seconds[steps[aimed]]))
            children = psutil.Process(process.pid).children(recursive=True)
            process.kill()
            done += finished
        assert_ended(children)
        return next((step for step in steps if step not in done), None)

    def state(self, home):
        with connect(home.database, read_only=True) as db:
            state = {name: db.execute(f"{query} ORDER BY ALL").fetchall() for name, query in _STATE.items()}
        state |= {view: rows(home, f"FROM {view} ORDER BY ALL") for view in _VIEWS}
        state["delivered"] = {headers["Idempotency-Key"] for headers, _ in self.hook.requests}
        for folder in (home.public, home.inbox):
            state[folder.name] = sorted(path.relative_to(folder) for path in folder.rglob("*"))
        return state

    def differences(self, home):
        return [name for name, found in self.state(home).items() if found != self.expected[name]]


def _finished_steps(process):
    return (found[1] for line in process.stdout if (found := re.match(r"  (\w+): ", line)))


def assert_ended(processes):
    deadline = time.monotonic() + 30
    while alive := [process for process in processes if _alive(process)]:
        assert time.monotonic() < deadline, f"left behind: {alive}"
        time.sleep(0.05)


def _alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def assert_publication_whole(home):
    assert rows(home, "SELECT count(*) FROM latest_forecasts WHERE series_id = 'harbour.wind_max'") == [(7,)]
    json.loads((home.public / "alerts.json").read_bytes())
    for path in home.public.rglob("[!.]*"):
        if path.suffix in (".xml", ".atom"):
            ElementTree.parse(path)
        elif path.suffix == ".html":
            assert path.read_text().rstrip().endswith("</html>"), path
        elif path.suffix == ".parquet":
            assert path.read_bytes().endswith(b"PAR1"), path


@contextmanager
def crash_drill(folder, model):
    hook = Hook()
    try:
        with Providers(None) as web:
            yield Drill(folder, web, hook, model)
    finally:
        hook.stop()
