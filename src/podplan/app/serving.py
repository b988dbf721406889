"""Starting and ending the server. One server has a folder of projects at a time."""

import os
import secrets
import signal
import socket
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import uvicorn
from filelock import FileLock, Timeout

from podplan.app.desk import Desks
from podplan.app.guard import Guard
from podplan.app.projects import Projects
from podplan.app.routes import application
from podplan.errors import InputError

_HOST, _USUAL_PORT = "127.0.0.1", 8642
# The last address. Its port and key are used again, so that open tabs outlast a restart.
_ADDRESS, _LOCK = ".address", ".app.lock"


def serve(root: Path, port: int | None, browser: bool, tell: Callable[[str], None]) -> None:
    """Until Ctrl-C. A search that is under way is then stopped and kept."""
    lock = FileLock(root / _LOCK)
    try:
        root.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        _announce("podplan is running already. Open", _last_address(root), browser, tell)
        return
    except OSError as error:
        raise InputError(f"cannot keep projects in {root}: {error.strerror or error}") from error
    last = urlsplit(_last_address(root))
    key = parse_qs(last.query).get("key", [""])[0]
    key = key if len(key) >= 32 else secrets.token_urlsafe(24)
    desks = Desks(Projects(root))
    with lock, _listening(port, last.port or _USUAL_PORT) as listener:
        port = listener.getsockname()[1]
        address = f"http://{_HOST}:{port}/?key={key}"
        _remember(root / _ADDRESS, address)
        config = uvicorn.Config(
            Guard(application(desks), port, key),
            log_level="warning",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=5,
        )
        _announce(f"Projects are kept in {root}. Ctrl-C ends the app. Open", address, browser, tell)
        # uvicorn passes a signal on once it has stopped. This one too must let a run be kept.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        desks.compiler.start()
        try:
            with suppress(KeyboardInterrupt):
                uvicorn.Server(config).run([listener])
        finally:
            desks.close()


def _announce(text: str, address: str, browser: bool, tell: Callable[[str], None]) -> None:
    tell(f"{text}\n{address}")
    if browser:
        webbrowser.open(address)


def _last_address(root: Path) -> str:
    with suppress(OSError, ValueError):
        address = (root / _ADDRESS).read_text("utf-8").strip()
        if urlsplit(address).port:
            return address
    return ""


def _remember(path: Path, address: str) -> None:
    """For its owner's eyes only."""
    path.unlink(missing_ok=True)
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        file.write(address + "\n")


def _listening(asked: int | None, usual: int) -> socket.socket:
    """If the usual port is taken, any free one will do."""
    try:
        return socket.create_server((_HOST, usual if asked is None else asked))
    except OSError as error:
        if asked is None:
            return socket.create_server((_HOST, 0))
        raise InputError(f"cannot listen on --port {asked}: {error.strerror or error}") from error
