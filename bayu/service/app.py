"""The HTTP application. It reads what is published, and never waits for a run."""

from collections.abc import Callable

from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse

from bayu.service.api import api_routes
from bayu.service.compression import compressing
from bayu.service.files import PublicFiles
from bayu.service.health import health_routes
from catalog.clock import Clock, utc_now
from catalog.config.root import Config
from catalog.errors import BayuError
from catalog.home import Home
from catalog.version import __version__


def make_app(home: Home, config: Callable[[], Config], clock: Clock = utc_now) -> FastAPI:
    app = FastAPI(
        title="Bayu",
        version=__version__,
        summary="Read-only forecasts and wind alerts. Every other path is a file of public/.",
        # The pages that FastAPI offers for browsing would load scripts from another host.
        docs_url=None,
        redoc_url=None,
        exception_handlers={BayuError: _unreadable},
    )
    app.add_middleware(compressing)
    app.include_router(api_routes(home, config, clock))
    app.include_router(health_routes(home, config, clock))
    app.mount("/", PublicFiles(home.public))
    return app


async def _unreadable(request: Request, error: Exception) -> JSONResponse:
    """The error itself names paths."""
    detail = "The published data cannot be read. The administrator can see why with `bayu status`."
    return JSONResponse({"detail": detail}, 503, {"Retry-After": "60"})
