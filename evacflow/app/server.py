"""Listens on loopback, at an address that holds a token."""

import contextlib
import secrets
import socket
from collections.abc import Callable
from pathlib import Path

import uvicorn
from starlette.routing import Mount, Router

from ..errors import InputError
from .guards import LOOPBACK, Guard
from .pages import page_routes
from .routes import routes_to
from .workspace import Workspace


def serve(scenario: Path, port: int, announce: Callable[[str], None], *, offline: bool) -> None:
    """Until Ctrl-C. `announce` gets the address, once it can be opened. Port 0 is any free one."""
    with (
        _listening(port) as listener,
        contextlib.closing(Workspace(scenario, offline=offline)) as workspace,
    ):
        port = listener.getsockname()[1]
        token = secrets.token_urlsafe(18)
        router = Router([Mount(f"/{token}", routes=[*page_routes(), *routes_to(workspace)])])
        config = uvicorn.Config(
            Guard(router, port, token),
            lifespan="off",
            ws="none",
            proxy_headers=False,
            log_level="error",
            timeout_graceful_shutdown=1,
        )
        announce(f"http://{LOOPBACK}:{port}/{token}/")
        with contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(config).run(sockets=[listener])


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"--port {port}: cannot be used ({error.strerror}). Give another, or leave it out."
        ) from None
