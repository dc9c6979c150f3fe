"""The server of the live page. It listens on this machine alone, and serves no file."""

from __future__ import annotations

import asyncio
import logging
import secrets
import signal
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, HTTPError, RequestHandler, stream_request_body
from watchfiles import awatch

from mbkin._errors import InputError, OutputError
from mbkin.live._requests import MOST_BYTES, read_request
from mbkin.live._session import Model, Session
from mbkin.output.web._page import as_html

_HOST = "127.0.0.1"
# A request for news is answered after this long at the latest, and then made again.
_NEWS_SECONDS = 20.0
# An editor saves in several steps, which come within so many milliseconds of each other.
_SAVE_MS = 40
# So often the watch looks whether the model has come to read files in other folders.
_LOOK_MS = 500
# A version of the news has fewer digits than this.
_MOST_DIGITS = 16
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:; connect-src 'self'; frame-ancestors 'none'"
)


@stream_request_body
class _Handler(RequestHandler):
    """Every request comes here, and is checked before its body is read."""

    def initialize(self, session: Session, token: str, port: int, page: bytes) -> None:
        self._session, self._token, self._page, self._body = session, token, page, b""
        self._hosts = [f"{_HOST}:{port}", f"localhost:{port}"]

    def set_default_headers(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.set_header("Referrer-Policy", "same-origin")
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("Content-Security-Policy", _POLICY)

    def compute_etag(self) -> None:
        return None

    def prepare(self) -> None:
        headers, token = self.request.headers, self.request.query_arguments.get("token", [b""])[0]
        host = headers.get("Host")
        is_own = host in self._hosts and headers.get("Origin") in (None, f"http://{host}")
        if not (is_own and secrets.compare_digest(token, self._token.encode())):
            raise HTTPError(403)
        length = headers.get("Content-Length", "")
        if length.isdecimal() and int(length) > MOST_BYTES:
            raise HTTPError(413)

    def data_received(self, chunk: bytes) -> None:
        self._body += chunk

    async def get(self) -> None:
        if self.request.path == "/":
            self.write(self._page)
        elif self.request.path == "/news":
            after = self.get_query_argument("after", "")
            version = int(after) if after.isdecimal() and len(after) < _MOST_DIGITS else -1
            with suppress(asyncio.CancelledError):  # The server ends.
                self.write(await self._session.news(version, _NEWS_SECONDS))
        else:
            raise HTTPError(404)

    async def post(self) -> None:
        if self.request.path != "/ask":
            raise HTTPError(404)
        try:
            with suppress(asyncio.CancelledError):
                self.write(await self._session.ask(read_request(self._body)))
        except InputError as error:
            self.set_status(400)
            self.write({"failed": str(error)})


def serve(
    model: Model, show: Callable[[str], None], say: Callable[[str], None], *, browser: bool
) -> None:
    """Until Ctrl-C. It shows the page's address, and says the model's errors."""
    # Its log would hold the token.
    logging.getLogger("tornado").addHandler(logging.NullHandler())
    logging.getLogger("tornado.access").disabled = True
    with suppress(KeyboardInterrupt, asyncio.CancelledError):
        asyncio.run(_serve(model, show, say, browser))


async def _serve(
    model: Model, show: Callable[[str], None], say: Callable[[str], None], browser: bool
) -> None:
    try:
        sockets = bind_sockets(0, _HOST)
    except OSError as error:
        raise OutputError(f"cannot listen on {_HOST}: {error.strerror}") from None
    session, token = Session(model, say), secrets.token_urlsafe(24)
    port, page = sockets[0].getsockname()[1], as_html(None, ["live.js"]).encode()
    shared: dict[str, Any] = {"session": session, "token": token, "port": port, "page": page}
    server = HTTPServer(Application([(r".*", _Handler, shared)]), max_body_size=MOST_BYTES)
    server.add_sockets(sockets)
    work = asyncio.gather(_watch(session), session.keep_built())
    for name in ("SIGTERM", "SIGHUP"):
        with suppress(AttributeError, NotImplementedError, RuntimeError):
            asyncio.get_running_loop().add_signal_handler(getattr(signal, name), work.cancel)
    try:
        show(address := f"http://{_HOST}:{port}/?token={token}")
        say(f"Watching {model.path}. Press Ctrl-C to stop.")
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        await work
    finally:
        work.cancel()
        server.stop()
        session.close()


async def _watch(session: Session) -> None:
    """The folders are watched, since an editor may save by replacing the file."""

    def folders() -> set[str]:
        return {str(file.parent) for file in session.files if file.parent.is_dir()}

    def is_own(_: object, name: str) -> bool:
        return name in map(str, session.files)

    while True:
        if not (watched := folders()):
            await asyncio.sleep(1)
            session.saved()
            continue
        timing: dict[str, Any] = {
            "step": _SAVE_MS,
            "rust_timeout": _LOOK_MS,
            "yield_on_timeout": True,
        }
        with suppress(FileNotFoundError):
            async for changes in awatch(*watched, watch_filter=is_own, recursive=False, **timing):
                if changes:
                    session.saved()
                if folders() != watched:
                    break
