"""The socket and the server. This module loads without the extra, to say that it is missing."""

import importlib.util
import ipaddress
import logging
import socket
from typing import TYPE_CHECKING, Any

from deduce.io.errors import DeduceError
from deduce.io.wording import option
from mt.explore.query import Limits

if TYPE_CHECKING:
    from mt.model.model import Model

log = logging.getLogger(__name__)

_LEEWAY = 16  # a body this many times too large still gets its refusal as JSON


def check_extra() -> None:
    """Raise an error that says what to install, unless it is installed."""
    if not all(map(importlib.util.find_spec, ("flask", "waitress"))):
        raise DeduceError("the explorer needs Flask and waitress: pip install 'deduce-mt[serve]'")


def listen(host: str, port: int) -> socket.socket:
    """Return a listening socket. Port 0 is any that is free."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:  # a TypeError is a name that cannot be encoded
        cause = (getattr(error, "strerror", None) or str(error)).partition(" (while")[0]
        remedy = f"choose another {option('--host')} or {option('--port')}"
        raise DeduceError(f"cannot listen on {host}, port {port}: {cause}; {remedy}") from None
    if not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
        log.warning("there is no password: anyone who can reach this machine can use the model")
    return listener


def url_of(listener: socket.socket) -> str:
    """Return the page's address, for a browser on this machine."""
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = "localhost"
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def create_server(
    model: "Model", limits: Limits, listener: socket.socket, host: str, threads: int
) -> Any:
    """Return a server, whose `run` answers requests until Ctrl-C."""
    import waitress

    from mt.explore.app import create_app

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # waiting one's turn is no fault
    return waitress.create_server(
        create_app(model, limits, host),
        sockets=[listener],
        threads=threads,
        max_request_body_size=_LEEWAY * limits.request_bytes,
    )
