"""Trying every source now, without the store."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

from catalog.config.root import Config
from catalog.config.site import Site
from catalog.fetching import SourceCheck
from connectors.web.client import Client
from connectors.web.network import open_clients
from connectors.web.registry import CONNECTORS, why_unused
from flows.sources.asking import Want, make_request, requests_for
from flows.sources.subjects import daily_subjects
from flows.sources.track import Track

_SUBJECTS_TRIED = 5
_DAYS_TRIED = 45
_TIME_LIMIT_SECONDS = 300


def check_sources(config: Config, sites: Mapping[str, Site], now: datetime) -> list[SourceCheck]:
    """Asks each source for the last weeks of its first few subjects. Stores nothing."""
    subjects = daily_subjects(config, sites)
    unused: list[SourceCheck] = []
    tried: list[list[Track]] = []
    for connector in CONNECTORS:
        tracks = [
            Track(connector, subject, station, (), {}, now)
            for subject in subjects
            if (station := connector.station_of(subject))
        ]
        why = why_unused(connector.provider, config.sources)
        if why or not tracks:
            why = why or "Nothing in bayu.toml calls for it."
            unused.append(SourceCheck(connector.name, connector.dataset, "", "unused", why))
        else:
            tried.append(tracks[:_SUBJECTS_TRIED])
    providers = [tracks[0].connector.provider for tracks in tried]
    with (
        ThreadPoolExecutor(len(CONNECTORS), "bayu-check") as pool,
        open_clients(providers, config.sources, _TIME_LIMIT_SECONDS) as clients,
    ):
        list(pool.map(_try, [clients[provider] for provider in providers], tried))
    return [_verdict(track) for tracks in tried for track in tracks] + unused


def _try(client: Client, tracks: Sequence[Track]) -> None:
    wants = [Want(track, track.wanted(track.last_day - timedelta(_DAYS_TRIED))) for track in tracks]
    for request in requests_for(tracks[0].connector, wants):
        make_request(client, request)


def _verdict(track: Track) -> SourceCheck:
    state = track.state()
    if track.failure:
        detail = f"Failed: {track.failure}. {track.failure.fault.remedy}"
    elif state.outcome == "no_data":
        detail = f"Answers, with no whole day for {track.station}: {state.reason or 'check that id'}."
    elif state.outcome == "stale":
        detail = f"Answers, but has {state.reason}. Check that {track.station} still reports."
    else:
        detail = f"Newest day: {state.newest}."
    return SourceCheck(*track.feed, state.outcome, detail)
