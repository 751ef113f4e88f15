"""One round of fetching: a client for each provider, one time limit, and a watch for a dead network."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

from catalog.config.sources import SourcesConfig
from connectors.web.budget import Budget
from connectors.web.client import Client, Provider
from connectors.web.failures import Failure, Fault

Clients = dict[Provider, Client]


@contextmanager
def open_clients(providers: Iterable[Provider], settings: SourcesConfig, seconds: float) -> Iterator[Clients]:
    """After `seconds`, or once the block is left, every request fails at once."""
    budget, answered = Budget(seconds), Event()
    clients = {provider: Client(provider, settings, budget, answered) for provider in set(providers)}
    watch = (clients.values(), budget, answered, settings.timeout_seconds / 2)
    Thread(target=_watch, args=watch, daemon=True, name="bayu-network").start()
    try:
        yield clients
    finally:
        budget.end(Fault.TIME_LIMIT)
        for client in clients.values():
            client.close()


def _watch(clients: Collection[Client], budget: Budget, answered: Event, patience: float) -> None:
    """Tells a slow provider from a dead network: half-way through a silence, it tries all at once."""
    with suppress(Failure):  # the round is over
        if budget.wait(answered, patience / 2):
            return
        for client in clients:
            Thread(target=client.knock, daemon=True, name="bayu-knock").start()
        if not budget.wait(answered, patience / 2):
            budget.end(Fault.NO_NETWORK)
