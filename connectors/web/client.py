"""Asking one provider: its rate limit, retries, redirects, and when to leave it alone."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from threading import Event, RLock
from typing import Any, TypeVar
from urllib.parse import urlencode

from catalog.config.sources import SourcesConfig
from catalog.version import __version__
from connectors.web.budget import Budget
from connectors.web.failures import Failure, Fault
from connectors.web.keys import read_key
from connectors.web.replies import explanation, fault_of, is_web_page, next_address, printable, retry_after
from connectors.web.transfer import Reply, Session, transfer

Parsed = TypeVar("Parsed")
Query = Mapping[str, str | int | list[str]]

_FAILURES_IN_A_ROW = 3
_REDIRECTS = 5
_FILES_KEPT = 8
_TIMEOUTS_A_REPLY = 3  # a large file may take this many times the wait for its first byte


@dataclass(frozen=True)
class Provider:
    name: str  # its table under [sources]
    url: str
    requests_per_second: float
    key_variable: str | None = None
    key_header: str | None = None
    key_parameter: str | None = None

    def key(self) -> str:
        return read_key(self.key_variable) if self.key_variable else ""

    def base_url(self, settings: SourcesConfig) -> str:
        return (settings.provider(self.name).url or self.url).rstrip("/")


class Client:
    """Threads may share one: it sends one request at a time."""

    def __init__(self, provider: Provider, settings: SourcesConfig, budget: Budget, answered: Event) -> None:
        own = settings.provider(provider.name)
        self._provider, self._settings, self._budget, self._answered = provider, settings, budget, answered
        self._url = provider.base_url(settings)
        self._gap = 1 / (own.requests_per_second or provider.requests_per_second)
        self._headers = {"User-Agent": own.user_agent or f"Bayu/{__version__}"}
        self._session = Session()
        self._turn = RLock()
        self._not_before = 0.0
        self._failures = 0
        self._given_up: Failure | None = None
        self._files: dict[str, Any] = {}

    def get(
        self, path: str, query: Query, parse: Callable[[bytes], Parsed], empty: tuple[int, ...] = ()
    ) -> Parsed | None:
        """None for a status in `empty`. If `parse` finds the reply unreadable, it is asked for again."""
        with self._turn:
            failure = self._given_up
            for done in range(0 if failure else max(fault.tries for fault in Fault)):
                try:
                    parsed = self._try(path, query, parse, empty)
                except Failure as error:
                    failure = Failure(error.fault, printable(error.detail))
                else:
                    self._failures = 0
                    return parsed
                if done + 1 >= failure.fault.tries or not self._worth_waiting(done):
                    self._count(failure)
                    break
        assert failure
        raise Failure(failure.fault, failure.detail)  # out here, so that it has no context

    def get_file(self, path: str, parse: Callable[[bytes], Parsed]) -> Parsed | None:
        """None if there is no such file. The last few are kept, and not fetched twice."""
        with self._turn:
            if path not in self._files:
                parsed = self.get(path, {}, parse, empty=(404,))
                self._files = dict([*self._files.items(), (path, parsed)][-_FILES_KEPT:])
            kept: Parsed | None = self._files[path]
            return kept

    def knock(self) -> None:
        """Finds out whether anybody is there; what they say does not matter."""
        with suppress(Failure), Session() as session:
            ignored = Event()
            ignored.set()
            transfer(
                session, self._url, self._headers, self._settings.timeout_seconds, self._answered, ignored
            )

    def close(self) -> None:
        self._session.close()

    def _try(
        self, path: str, query: Query, parse: Callable[[bytes], Parsed], empty: tuple[int, ...]
    ) -> Parsed | None:
        reply = self._follow(path, query)
        if reply.status in empty:
            return None
        if reply.status != 200:
            self._hold_off(retry_after(reply))
            raise Failure(fault_of(reply.status), f"HTTP {reply.status}{explanation(reply)}")
        if is_web_page(reply):
            raise Failure(Fault.UNREADABLE, "a web page in place of data")
        try:
            return parse(reply.body)
        except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
            raise Failure(Fault.UNREADABLE, f"{type(error).__name__}: {error}") from None

    def _follow(self, path: str, query: Query) -> Reply:
        provider, key, headers = self._provider, self._provider.key(), self._headers
        if not (key.isascii() and key.isprintable()):
            raise Failure(Fault.DENIED, f"{provider.key_variable} holds a character that no key has")
        if provider.key_header:
            headers = {**headers, provider.key_header: key}
        if provider.key_parameter:
            query = {**query, provider.key_parameter: key}
        url = self._url + path + (f"?{urlencode(query, doseq=True, safe=',:')}" if query else "")
        for _ in range(_REDIRECTS + 1):
            reply = self._send(url, headers)
            if reply.status not in (301, 302, 303, 307, 308):
                return reply
            url = next_address(url, reply.headers.get("Location", ""), has_key=bool(key))
        raise Failure(Fault.REDIRECT, "a loop")

    def _send(self, url: str, headers: Mapping[str, str]) -> Reply:
        self._budget.sleep(self._not_before - time.monotonic())
        timeout, abandoned = self._settings.timeout_seconds, Event()
        try:
            return self._budget.call(
                lambda: transfer(self._session, url, headers, timeout, self._answered, abandoned),
                timeout * _TIMEOUTS_A_REPLY,
            )
        finally:
            abandoned.set()
            self._hold_off(self._gap)

    def _hold_off(self, seconds: float) -> None:
        self._not_before = max(self._not_before, time.monotonic() + seconds)

    def _worth_waiting(self, retries_done: int) -> bool:
        self._hold_off(self._settings.retry_seconds * 2**retries_done)
        return not self._held_off_too_long()

    def _held_off_too_long(self) -> bool:
        patience = max(self._settings.timeout_seconds, 2 * self._settings.retry_seconds, self._gap)
        return self._not_before - time.monotonic() > min(patience, self._budget.left())

    def _count(self, failure: Failure) -> None:
        # A few wrong station ids must not shut out the right ones.
        self._failures += failure.fault is not Fault.REJECTED
        if failure.fault.ends_source or self._failures >= _FAILURES_IN_A_ROW or self._held_off_too_long():
            self._given_up = failure
