"""The time that one round of fetching may take. Every wait ends when it runs out."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from threading import Event, Thread
from typing import TypeVar

from connectors.web.failures import Failure, Fault

Result = TypeVar("Result")

_GLANCE_SECONDS = 0.05


class Budget:
    def __init__(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds
        self._ended: Fault | None = None

    def left(self) -> float:
        return self._deadline - time.monotonic()

    def end(self, fault: Fault) -> None:
        self._ended = self._ended or fault

    def check(self) -> None:
        if self._ended or self.left() <= 0:
            raise Failure(self._ended or Fault.TIME_LIMIT)

    def wait(self, event: Event, seconds: float) -> bool:
        """Whether `event` came in time."""
        until = time.monotonic() + seconds
        while not event.is_set():
            self.check()
            if (left := until - time.monotonic()) <= 0:
                return False
            event.wait(min(left, _GLANCE_SECONDS))
        return True

    def sleep(self, seconds: float) -> None:
        self.wait(Event(), seconds)

    def call(self, work: Callable[[], Result], seconds: float) -> Result:
        """In a thread that can be left behind: no socket time-out ends a DNS look-up or a slow drip."""
        outcome: Future[Result] = Future()
        done = Event()

        def attempt() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)
            done.set()

        Thread(target=attempt, daemon=True, name="bayu-request").start()
        if not self.wait(done, seconds):
            raise Failure(Fault.TIMEOUT)
        return outcome.result()
