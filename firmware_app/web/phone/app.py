"""The phone's routes. A page is built from its address and the field book, every time."""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path

from flask import Flask, Response, abort, redirect, render_template, request
from flask.typing import ResponseReturnValue

from firmware_app.language import LANGUAGES
from firmware_app.onsite.dialog.model.address import NavigationMove, NextView, ViewAddress
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import InvalidAnswerError
from firmware_app.onsite.dialog.model.views import FileView
from firmware_app.onsite.dialog.routing import current_step, destination, is_step_over, progress_key
from firmware_app.onsite.dialog.view_registry import build_view
from firmware_app.onsite.error_messages import crew_error_text
from firmware_app.web.access_control import KEY
from firmware_app.web.base_app import YEAR_S, create_app
from firmware_app.web.pairing import BrowserPairing
from firmware_app.web.phone import messages
from firmware_app.web.phone.form_submission import (
    LARGEST_BYTES,
    Sent,
    require_disk_space,
    submit_form,
)
from firmware_app.web.phone.form_tickets import FormTickets, SubmittedForm
from firmware_app.web.phone.job_map import plan_picture
from firmware_app.web.phone.page import FormOrigin, add_template_names, draw, url_of
from firmware_app.web.phone.pairing_card import card_svg
from firmware_app.web.phone.watcher_manager import WatcherManager
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Language, Text

_FORM_BYTES = 1 << 16
_OVERTAKEN = "overtaken"  # this query makes the page say that the step was already entered


def create_phone_app(
    manager: WatcherManager,
    pairing: BrowserPairing,
    language: Language,
    host_names: Collection[str] = (),
) -> Flask:
    """`language` is the default for a phone that has not chosen one."""
    routes = _PhoneRoutes(manager, pairing, language)
    app = create_app(
        Path(__file__).parent,
        pairing,
        routes.language,
        largest_request_bytes=_FORM_BYTES,
        upload_folder=lambda: manager.folder.ui_state,
        host_names=host_names,
    )
    add_template_names(app)
    app.get("/")(routes.show_step)
    app.get("/view/<view>")(routes.show)
    app.post("/view/<view>")(routes.enter)
    app.post("/live/<view>")(routes.refresh)
    app.get("/card")(routes.show_card)
    app.add_url_rule("/picture/<job_id>/<sha256>", "picture", partial(plan_picture, manager.folder))
    return app


class _PhoneRoutes:
    def __init__(
        self, manager: WatcherManager, pairing: BrowserPairing, language: Language
    ) -> None:
        self._manager, self._pairing, self._language = manager, pairing, language
        self._tickets = FormTickets()
        self._entry_lock = threading.Lock()

    def language(self) -> Language:
        cookie = request.cookies.get("language")
        return next((each for each in LANGUAGES if each == cookie), self._language)

    def show_step(self) -> str:
        context = self._context()
        message = messages.OVERTAKEN if _OVERTAKEN in request.args else NO_TEXT
        return self._render(context, current_step(context), message=message)

    def show(self, view: str) -> ResponseReturnValue:
        context, address = self._context(), _address(view)
        if is_step_over(context, address, progress_key(context)):
            return redirect("/", 303)
        return self._render(context, address)

    def show_card(self) -> str:
        address = f"{request.host_url}?{KEY}={self._pairing.secret}"
        card = card_svg(address, self.language())
        return render_template("card.html", card=card, theme=self._context().theme)

    def refresh(self, view: str) -> ResponseReturnValue:
        """Return the current page with its typed values, or where to go instead. Saves nothing."""
        context, address, origin = self._context(), _address(view), _form_origin()
        if submitted := self._tickets.find(origin.ticket):  # the earlier response was lost
            return "", 204, {"Hyoko-Go": submitted.url}
        if is_step_over(context, address, origin.place):
            return "", 204, {"Hyoko-Go": "/", "Hyoko-Go-If-Typed": f"/?{_OVERTAKEN}"}
        return draw(context, address, build_view(context, address), origin, request.form)

    def enter(self, view: str) -> ResponseReturnValue:
        context, address = self._context(), _address(view)
        self._allow_files(context, address)
        origin, content = _form_origin(), _content_digest()
        with self._entry_lock:
            submitted = self._tickets.find(origin.ticket)
            if submitted and submitted.content == content:
                return redirect(submitted.url, 303)
            if is_step_over(context, address, origin.place):
                return redirect(f"/?{_OVERTAKEN}", 303)
            try:
                leads = self._submit(context, address, origin)
            except (HyokoError, OSError) as error:
                wrong = error.field.name if isinstance(error, InvalidAnswerError) else ""
                return self._render(
                    context, address, request.form, crew_error_text(error), wrong
                ), 422
            # Record the entry now, in case the next line fails.
            self._tickets.keep(origin.ticket, SubmittedForm(content, "/"))
            url = url_of(context, destination(context, address, leads))
            self._tickets.keep(origin.ticket, SubmittedForm(content, url))
        return self._with_preference_cookie(
            Response(status=303, headers={"Location": url}), context, leads
        )

    def _submit(self, context: DialogContext, address: ViewAddress, origin: FormOrigin) -> NextView:
        if not self._tickets.is_unused(origin.ticket) and origin.revision != str(context.revision):
            raise HyokoError(messages.PERHAPS_ENTERED)
        files, scratch = request.files.getlist("file"), self._manager.folder.ui_state
        return submit_form(build_view(context, address), request.form, files, scratch)

    def _allow_files(self, context: DialogContext, address: ViewAddress) -> None:
        """Raise the size limit for a view that takes files. Call this before the body is read."""
        if request.mimetype != "multipart/form-data":
            return
        view = build_view(context, address)
        if isinstance(view, FileView) and view.wanted in LARGEST_BYTES:
            request.max_content_length = LARGEST_BYTES[view.wanted] + _FORM_BYTES
            size = request.content_length or request.max_content_length  # chunked: not yet known
            if size > request.max_content_length:
                abort(413)
            if size > _FORM_BYTES:
                require_disk_space(self._manager.folder.root, size)

    def _with_preference_cookie(
        self, response: Response, context: DialogContext, leads: NextView
    ) -> Response:
        """Store a change of language or theme in a cookie, so that each phone has its own."""
        if leads is NavigationMove.OTHER_LANGUAGE:
            name, value = "language", "en" if self.language() == "ja" else "ja"
        elif leads is NavigationMove.OTHER_THEME:
            name, value = "theme", "dark" if context.theme == "sun" else "sun"
        else:
            return response
        response.set_cookie(name, value, max_age=YEAR_S, samesite="Lax")
        return response

    def _context(self) -> DialogContext:
        theme = "dark" if request.cookies.get("theme") == "dark" else "sun"
        return replace(self._manager.for_request(), theme=theme)

    def _render(
        self,
        context: DialogContext,
        address: ViewAddress,
        sent: Sent | None = None,
        message: Text = NO_TEXT,
        wrong_field: str = "",
    ) -> str:
        origin = FormOrigin(
            self._tickets.new_ticket(), str(context.revision), progress_key(context)
        )
        view = build_view(context, address)
        return draw(context, address, view, origin, sent, message=message, wrong_field=wrong_field)


def _address(view: str) -> ViewAddress:
    return ViewAddress(view, tuple(sorted(each for each in request.args.items() if each[1])))


def _form_origin() -> FormOrigin:
    return FormOrigin(*(request.form.get(name, "") for name in ("_ticket", "_revision", "_place")))


def _content_digest() -> str:
    names = [file.filename for file in request.files.getlist("file")]
    sent = (request.full_path, sorted(request.form.items(multi=True)), names)
    return hashlib.sha256(ascii(sent).encode()).hexdigest()
