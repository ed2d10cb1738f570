"""A Flask application with the access control, templates and assets that all pages share."""

from __future__ import annotations

import hashlib
import tempfile
from collections.abc import Callable, Collection
from functools import cache
from pathlib import Path
from typing import IO, cast

from flask import Flask, Request, Response, abort, redirect, render_template, request
from jinja2 import FileSystemLoader, StrictUndefined, pass_context
from werkzeug import Response as BareResponse
from werkzeug.exceptions import HTTPException
from werkzeug.utils import cached_property
from werkzeug.wsgi import LimitedStream

from firmware_app.web.access_control import AccessControl, AccessDeniedError
from firmware_app.web.pairing import BrowserPairing
from processing.basics.errors import HyokoError, error_text
from processing.basics.text import Language, Text, TranslatedStr, text_of

_COMMON = Path(__file__).parent
YEAR_S = 365 * 86400
# Listed here, because the Windows registry often gives text/plain for a script.
_ASSET_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}

_TO_THE_TOP = Text("To the first page", "最初のページへ")
_TOO_LARGE = Text(
    "That is too large to send. Files may have {mb} MB together.",
    "大きすぎて送信できません。ファイルは合計 {mb} MB までです。",
)
_NO_PAGE = Text("There is no such page.", "そのページはありません。")
_NOT_UNDERSTOOD = Text("The request was not understood.", "要求の内容を読み取れませんでした。")
_INTERNAL_ERROR = Text(
    "hyoko met a fault of its own. Its log has the details.",
    "hyoko の内部でエラーが起きました。詳細はログにあります。",
)


class _LimitedRequest(Request):
    @cached_property
    def stream(self) -> IO[bytes]:
        """Refuse a chunked form that is over the limit. Werkzeug would silently cut it short."""
        limit, is_chunked = self.max_content_length, self.environ.get("wsgi.input_terminated")
        if limit is None or self.content_length is not None or not is_chunked:
            return super().stream
        return cast(IO[bytes], _ChunkedBody(self.environ["wsgi.input"], limit + 1, is_max=True))


class _ChunkedBody(LimitedStream):
    def readall(self) -> bytes:
        content = super().readall()
        if self.is_exhausted:
            abort(413)
        return content


def create_app(
    ui_folder: Path,
    pairing: BrowserPairing,
    language: Callable[[], Language],
    *,
    largest_request_bytes: int = 1 << 16,
    upload_folder: Callable[[], Path | None] = lambda: None,
    host_names: Collection[str] = (),
) -> Flask:
    """`ui_folder` holds the user interface's own `templates/` and `assets/`.

    Every route has access control. A route that takes files sets `request.max_content_length`
    before it reads them. They are buffered in `upload_folder`, never in memory.
    """

    class SiteRequest(_LimitedRequest):
        def _get_file_stream(self, *_: object, **__: object) -> IO[bytes]:
            return tempfile.TemporaryFile(dir=upload_folder())

    app = Flask(__name__, static_folder=None, template_folder=None)
    app.request_class = SiteRequest
    app.config.update(MAX_CONTENT_LENGTH=largest_request_bytes)
    _add_templates(app, ui_folder, language)
    _add_assets(app, ui_folder)
    _add_access_control(app, pairing, AccessControl(pairing, host_names))
    for kind in (HyokoError, OSError, HTTPException):
        app.register_error_handler(kind, _error_page)
    return app


def _add_templates(app: Flask, ui_folder: Path, language: Callable[[], Language]) -> None:
    @pass_context  # so that it runs for each request, and not once when a template is compiled
    def translated(_: object, value: object) -> object:
        is_text = isinstance(value, Text | TranslatedStr)
        return text_of(value).in_language(language()) if is_text else value  # type: ignore[arg-type]

    app.jinja_options = {
        "loader": FileSystemLoader([ui_folder / "templates", _COMMON / "templates"]),
        "autoescape": True,
        "finalize": translated,
        "undefined": StrictUndefined,
        "trim_blocks": True,
        "lstrip_blocks": True,
    }
    app.jinja_env.globals["language"] = language


def _add_assets(app: Flask, ui_folder: Path) -> None:
    paths = {
        path.name: path
        for folder in (_COMMON, ui_folder)
        for path in (folder / "assets").glob("*")
        if path.suffix in _ASSET_TYPES
    }

    @cache
    def address(name: str) -> str:
        """The address changes with the content, so a browser may cache an asset indefinitely."""
        return f"/assets/{name}?v={hashlib.sha256(paths[name].read_bytes()).hexdigest()[:8]}"

    app.jinja_env.globals["asset"] = address

    @app.get("/assets/<name>")
    def asset(name: str) -> Response:
        path = paths.get(name) or abort(404)
        cache_headers = {"Cache-Control": f"private, max-age={YEAR_S}, immutable"}
        return Response(
            path.read_bytes(), mimetype=_ASSET_TYPES[path.suffix], headers=cache_headers
        )


def _add_access_control(app: Flask, pairing: BrowserPairing, guard: AccessControl) -> None:
    @app.before_request
    def admit() -> BareResponse | None:
        guard.check(request)
        if not guard.has_secret(request):
            return None
        paired = redirect("/", 303)  # which takes the secret out of the address bar
        paired.set_cookie(
            pairing.cookie_name, pairing.secret, max_age=YEAR_S, httponly=True, samesite="Lax"
        )
        return paired

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(_HEADERS)
        response.headers.setdefault("Cache-Control", "no-store")
        return response


def explain(error: HyokoError | OSError | HTTPException) -> tuple[Text, int]:
    """Return the message for the user, and the HTTP status."""
    if not isinstance(error, HTTPException):
        return error_text(error), error.status if isinstance(error, AccessDeniedError) else 400
    status = error.code or 500
    if status == 413:
        return _TOO_LARGE.format(mb=f"{(request.max_content_length or 0) / 2**20:.3g}"), status
    return {404: _NO_PAGE, 500: _INTERNAL_ERROR}.get(status, _NOT_UNDERSTOOD), status


def _error_page(error: HyokoError | OSError | HTTPException) -> tuple[str, int]:
    message, status = explain(error)
    link_text = None if status in (401, 403) else _TO_THE_TOP
    return render_template("refusal.html", message=message, link_text=link_text), status
