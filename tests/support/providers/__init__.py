"""Every web source on one loopback server, serving simulated data by each provider's rules."""

from tests.support.providers.server import SOURCES, Providers
from tests.support.providers.wire import CDO_TOKEN, EIA_KEY, Answer

__all__ = ["CDO_TOKEN", "EIA_KEY", "SOURCES", "Answer", "Providers"]
