"""The routes, and the guards around them."""

import contextvars
import ipaddress
import logging
import mimetypes
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlsplit

from flask import Flask, Response, abort, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from deduce.io.errors import DeduceError, InputError, LimitError
from mt.explore import libretranslate
from mt.explore.answers import Record, answer, describe
from mt.explore.query import Limits, parse_object, parse_query
from mt.model.model import Model

log = logging.getLogger(__name__)

_LIMITS = Limits()
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
        " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
        " require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def create_app(model: Model, limits: Limits = _LIMITS, host: str = "localhost") -> Flask:
    """Return the WSGI application. It answers to IP addresses, localhost and the name `host`."""
    mimetypes.add_type("text/javascript", ".js")  # the registry of Windows may say otherwise
    app = Flask(__name__)
    context = contextvars.copy_context()  # for the limits on charts, in the server's threads
    app.config["MAX_CONTENT_LENGTH"] = limits.request_bytes

    def current() -> Model:
        """Return the model as it is now: `add` or `train` may have changed its folder."""
        nonlocal model
        try:
            model = model.latest()
        except InputError as error:
            log.warning("%s; going on with the model as it was", error)
        return model

    @app.before_request
    def check_host() -> None:
        if not _is_ours(request.headers.get("Host", ""), host):
            abort(400, "this server does not answer to that name; use the address that it printed")

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/api/model")
    def about() -> Record:
        return describe(current(), limits)

    @app.post("/api/translate")
    def translate() -> Record:
        if not request.is_json:  # other sites' pages can send this type only with our consent
            abort(415, "the request needs the header Content-Type: application/json")
        return context.copy().run(
            answer, current(), parse_query(request.get_data(), limits), limits
        )

    @app.route("/languages", methods=["GET", "POST"])
    def languages() -> list[Record]:
        return libretranslate.languages(current())

    @app.post("/translate")
    def translate_for_tools() -> Record:
        origin = request.headers.get("Origin", "")  # any site's page could send a form
        if origin.startswith(("http", "null")) and origin != request.host_url.rstrip("/"):
            abort(403, "other sites' pages may not use this server")
        fields: Mapping[str, Any] = request.values
        if request.is_json:
            fields = parse_object(
                request.get_data(), '{"q": "Hund", "source": "de", "target": "en"}'
            )
        return context.copy().run(libretranslate.translate, current(), fields, limits)

    @app.errorhandler(RequestEntityTooLarge)
    def too_large(_: RequestEntityTooLarge) -> tuple[Record, int]:
        return {"error": f"the request is larger than {limits.request_bytes:,} bytes"}, 413

    app.register_error_handler(HTTPException, _http_refusal)
    app.register_error_handler(DeduceError, _refusal)
    app.register_error_handler(MemoryError, _refusal)
    app.after_request(_with_headers)
    return app


def _is_ours(header: str, host: str) -> bool:
    """Another site can point a name of its own at this machine, but not an IP address."""
    try:
        name = urlsplit(f"//{header}").hostname or ""
        return name in ("localhost", host.lower()) or bool(ipaddress.ip_address(name))
    except ValueError:
        return False


def _http_refusal(error: HTTPException) -> tuple[Record, int, list[tuple[str, str]]]:
    headers = [(name, value) for name, value in error.get_headers() if name != "Content-Type"]
    return {"error": error.description}, error.code or 500, headers


def _refusal(error: Exception) -> tuple[Record, int]:
    status = 422 if isinstance(error, LimitError | MemoryError) else 400
    return {"error": str(error) or "out of memory"}, status


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response
