"""Text is compressed for operators on phones. Downloads that clients read in ranges are not."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_BINARY = (".duckdb", ".parquet")


def compressing(app: ASGIApp) -> ASGIApp:
    zipped = GZipMiddleware(app, compresslevel=4)

    async def choose(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_weak_etag(message: Message) -> None:
            # A strong one would promise the same bytes as the plain file.
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if "content-encoding" in headers and "etag" in headers:
                    headers["etag"] = f"W/{headers['etag'].removeprefix('W/')}"
            await send(message)

        if scope.get("method") != "GET" or scope["path"].endswith(_BINARY) or "range" in Headers(scope=scope):
            await app(scope, receive, send)
        else:
            await zipped(scope, receive, send_with_weak_etag)

    return choose
