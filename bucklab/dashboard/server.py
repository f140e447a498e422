"""Serving a page from a thread of its own, opening it in a browser, and keeping it up after the test."""

import asyncio
import errno
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from bucklab.console import note
from bucklab.dashboard.access import Access, is_loopback
from bucklab.system.keys import has_terminal, keyboard
from daq.errors import InputError

if TYPE_CHECKING:
    from bucklab.dashboard.app import Laboratory
    from bucklab.dashboard.page import Page

DEFAULT_PORT = 8750
LINGER = 20.0  # s after the last visit
_LAST_LOOK = 0.5  # s in which an open page fetches the result
_ANY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}  # and where this computer then finds itself


@dataclass(frozen=True)
class Serving:
    """Where a page is served, and whether a browser is opened on it."""

    host: str = "127.0.0.1"
    port: int | None = None  # the default one, or else any that is free
    opens_browser: bool = False


class Dashboard:
    """Making one takes the port, so that a busy one is found before anything else is done."""

    def __init__(self, serving: Serving) -> None:
        self._serving, self._socket = serving, _listen(serving)
        self.access = Access(serving.host)
        self.port: int = self._socket.getsockname()[1]
        self.address = self._address_at(_ANY_ADDRESS.get(serving.host, serving.host))
        self.link = f"{self.address}?token={self.access.token}"
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if time.monotonic() - self.access.watched_at < _LAST_LOOK:
            time.sleep(_LAST_LOOK)
        self.close()

    def close(self) -> None:
        self._closing.set()
        if self._thread is None:
            self._socket.close()
        else:
            self._thread.join(2.0)

    def show(self, page: "Page") -> None:
        self._start(lambda app: app.page_app(page, self.access), self.link)

    def show_laboratory(self, laboratory: "Laboratory") -> None:
        self._start(lambda app: app.laboratory_app(laboratory, self.access), self.address)

    def linger(self, ended: threading.Event) -> None:
        """Keeps the page up for as long as somebody wants it, or until `ended` is set."""
        if has_terminal():
            note("The page stays up. Press Enter to close it.")
            with keyboard() as read_key:
                while not ended.is_set() and read_key(0.1) not in ("\r", "\n"):
                    pass
            return
        note(f"The page stays up while somebody is watching, and for {LINGER:.0f} s more.")
        since = time.monotonic()
        while not ended.is_set() and time.monotonic() - max(since, self.access.watched_at) < LINGER:
            time.sleep(0.05)

    def _address_at(self, host: str) -> str:
        return f"http://{f'[{host}]' if ':' in host else host}:{self.port}/"

    def _start(self, build: Callable[[Any], Any], link: str) -> None:
        self._thread = threading.Thread(target=self._serve, args=(build,), name="dashboard", daemon=True)
        self._thread.start()
        note(f"Dashboard: {link}")
        if not is_loopback(host := self._serving.host):
            note(f"Others can watch at {self._address_at(socket.gethostname() if host in _ANY_ADDRESS else host)}")
        if self._serving.opens_browser:
            open_browser(link)

    def _serve(self, build: Callable[[Any], Any]) -> None:
        import uvicorn

        from bucklab.dashboard import app

        quiet: dict[str, Any] = {"log_config": None, "log_level": "critical", "access_log": False}
        plain: dict[str, Any] = {"lifespan": "off", "ws": "none", "proxy_headers": False, "server_header": False}
        server = uvicorn.Server(uvicorn.Config(build(app), timeout_graceful_shutdown=1, **quiet, **plain))

        async def serve() -> None:
            serving = asyncio.create_task(server.serve([self._socket]))
            while not self._closing.is_set() and not serving.done():
                await asyncio.sleep(0.05)
            server.should_exit = True
            await serving

        asyncio.run(serve())


def _listen(serving: Serving) -> socket.socket:
    host, family = serving.host, socket.AF_INET6 if ":" in serving.host else socket.AF_INET
    if serving.port is None:
        with suppress(OSError, TypeError):
            return _bind(host, DEFAULT_PORT, family)
    try:
        return _bind(host, serving.port or 0, family)
    except (OSError, TypeError) as error:
        if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
            cause = f"--port {serving.port}: that port is in use or reserved. Choose another, or leave --port out."
            raise InputError(cause) from None
        raise InputError(
            f'--host "{host}" is not an address of this computer. Leave it out, or give 0.0.0.0 for every network.'
        ) from None


def _bind(host: str, port: int, family: socket.AddressFamily) -> socket.socket:
    if not host:
        raise OSError("an empty host would mean every network")
    listener = socket.create_server((host, port), family=family)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each small answer would wait 40 ms
    return listener


def open_browser(link: str) -> None:
    """From a process with no terminal, so that a text browser can neither be chosen nor take the keys."""
    environment = {name: value for name, value in os.environ.items() if name != "TERM"}
    silent: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)

    def launch() -> None:
        with suppress(OSError):
            command = [sys.executable, "-I", "-m", "webbrowser", "-t", link]
            subprocess.run(command, env=environment, start_new_session=True, check=False, **silent)

    threading.Thread(target=launch, name="browser", daemon=True).start()
