"""Serving the page on this machine alone."""

import os
import socket
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import uvicorn

from fluidstaff import InputError
from fluidstaff.web.centre_store import CentreStore
from fluidstaff.web.folder import Folder
from fluidstaff.web.guard import Guard, Tokens
from fluidstaff.web.routes import make_app
from fluidstaff.web.state import PageState

_LOOPBACK, _USUAL_PORT = "127.0.0.1", 8765


class PageServer:
    """The page for one centre file, which need not exist yet. It listens as soon as it is made."""

    def __init__(
        self,
        path: Path,
        *,
        port: int | None = None,
        folder: Path | None = None,
        changes: Mapping[str, Any] | None = None,
        seed: int = 0,
        workers: int | None = None,
    ) -> None:
        path = _centre_path(path)
        root = folder.resolve() if folder else path.parent
        if not path.is_relative_to(root):
            raise InputError(f"--folder: {path} is not in {root}. Give a folder that holds it.")
        store = CentreStore(path, Folder(path.parent, root), changes or {})
        store.read()
        self.state, self._tokens = PageState(store, seed, workers), Tokens()
        self._socket = _listen(port)
        self.port: int = self._socket.getsockname()[1]
        config = uvicorn.Config(
            Guard(make_app(self.state), self._tokens, self.port),
            loop="asyncio",
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,  # It would hold the token.
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        self._server = uvicorn.Server(config)

    def address(self, *, once: bool = False) -> str:
        """Return the address with its token: one that lasts, or one that works only once."""
        token = self._tokens.for_launch if once else self._tokens.printed
        return f"http://{_LOOPBACK}:{self.port}/?token={token}"

    def run(self) -> None:
        """Answer requests until Ctrl-C or `stop`."""
        with self._socket:
            self._server.run([self._socket])

    def stop(self) -> None:
        """End the work under way, and make `run` return."""
        self.state.stop()
        self._server.should_exit = True


def _centre_path(given: Path) -> Path:
    path = (given / "centre.toml" if given.is_dir() else given).resolve()
    if path.suffix.lower() != ".toml":
        raise InputError(
            f"{given}: give a centre file, whose name ends in .toml, or a folder. To start from an "
            "export, run fluidstaff serve alone and drop the export on the page."
        )
    if not path.parent.is_dir():
        raise InputError(f"{given}: there is no folder {path.parent}. Make it first.")
    return path


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"--port: {port} cannot be used ({reason}). Give another, or 0 for any free one."
        ) from None
