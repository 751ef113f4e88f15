"""One daily round: each subject goes down its connectors, and what arrives is stored as it comes."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date
from queue import Empty, Queue
from typing import NamedTuple

from catalog.arrays import Days
from catalog.fetching import Coverage, Feed
from catalog.readings import Readings
from catalog.spans import NO_DAYS, all_of
from connectors.web.network import Clients, open_clients
from connectors.web.registry import CONNECTORS
from flows.run import Run
from flows.sources.asking import Want, make_request, requests_for
from flows.sources.subjects import connectors_in_use, daily_subjects
from flows.sources.track import Track
from flows.storing import store_readings
from store.connection import transaction
from store.sources import FETCHED, held_days, load_coverage, retracted_fetches, save_coverage

_STORE_EVERY_SECONDS = 30

Chains = dict[str, list[Track]]  # by subject, in the order of asking


class Arrival(NamedTuple):
    source: str
    readings: list[Readings]
    coverage: dict[Feed, Coverage]


def plan_round(run: Run, first: date) -> Chains:
    now, connectors = run.clock(), connectors_in_use(run.config)
    stored, coverage, retractions = held_days(run.db, first), load_coverage(run.db), retracted_fetches(run.db)
    chains: Chains = {}
    for subject in daily_subjects(run.config, run.sites()):
        held = _held_by_source([stored.get(series, {}) for series in subject.series])
        for connector in connectors:
            if station := connector.station_of(subject):
                chain = chains.setdefault(subject.id, [])
                track = Track(
                    connector, subject, station, tuple(one.connector.source for one in chain), held, now
                )
                track.resume(
                    coverage.get(track.feed), connector.provider.base_url(run.config.sources), retractions
                )
                chain.append(track)
    return chains


def _held_by_source(by_series: Sequence[dict[str, Days]]) -> dict[str, Days]:
    sources = {source for one in by_series for source in one}
    return {source: all_of(one.get(source, NO_DAYS) for one in by_series) for source in sources}


def fetch_round(run: Run, chains: Chains, first: date) -> Counter[str]:
    """Counts the readings added and revised."""
    # Subjects that start with different providers do not wait for each other.
    lanes: dict[str, list[Track]] = defaultdict(list)
    for chain in chains.values():
        lanes[chain[0].connector.name] += chain
    providers = {track.connector.provider for lane in lanes.values() for track in lane}
    settings = run.config.sources
    arrivals: Queue[Arrival | None] = Queue()
    with (
        ThreadPoolExecutor(len(lanes), "bayu-fetch") as pool,
        open_clients(providers, settings, settings.time_limit_minutes * 60) as clients,
    ):
        walks = [pool.submit(_walk, lane, clients, first, arrivals.put) for lane in lanes.values()]
        counts = _store_arrivals(run, arrivals, len(walks))
    for walk in walks:
        walk.result()
    return counts


def _walk(
    tracks: Sequence[Track], clients: Clients, first: date, send: Callable[[Arrival | None], None]
) -> None:
    try:
        for connector in CONNECTORS:
            wants = [Want(track, track.wanted(first)) for track in tracks if track.connector is connector]
            for request in requests_for(connector, [want for want in wants if len(want.days)]):
                readings = make_request(clients[connector.provider], request)
                send(Arrival(connector.name, readings, {track.feed: track.coverage for track, _ in request}))
    finally:
        send(None)


def _store_arrivals(run: Run, arrivals: Queue[Arrival | None], lanes: int) -> Counter[str]:
    counts: Counter[str] = Counter()
    waiting: list[Arrival] = []
    due = time.monotonic() + _STORE_EVERY_SECONDS
    while lanes:
        with suppress(Empty):
            if arrival := arrivals.get(timeout=1):
                waiting.append(arrival)
            else:
                lanes -= 1
        if not lanes or time.monotonic() > due:
            counts += _store(run, waiting)
            waiting, due = [], time.monotonic() + _STORE_EVERY_SECONDS
            if lanes:
                run.say(f"Fetching: {counts['added']:,} readings so far.")
    return counts


def _store(run: Run, arrivals: Sequence[Arrival]) -> Counter[str]:
    """Together, so that a run killed here never counts a day as answered whose readings are lost."""
    readings = [one for arrival in arrivals for one in arrival.readings]
    name = FETCHED + ", ".join(sorted({arrival.source for arrival in arrivals if arrival.readings}))
    with transaction(run.db):
        tallies = store_readings(run.db, name, readings, run.clock()).values() if readings else []
        save_coverage(run.db, {feed: one for arrival in arrivals for feed, one in arrival.coverage.items()})
    return Counter(added=sum(one.added for one in tallies), revised=sum(one.revised for one in tallies))
