"""The phone's routes. A page is built from its address and the field book, every time."""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Collection
from dataclasses import replace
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
    face = _Face(manager, pairing, language)
    app = create_app(
        Path(__file__).parent,
        pairing,
        face.language,
        largest_request_bytes=_FORM_BYTES,
        upload_folder=lambda: manager.folder.ui_state,
        host_names=host_names,
    )
    add_template_names(app)
    app.get("/")(face.show_step)
    app.get("/view/<view>")(face.show)
    app.post("/view/<view>")(face.enter)
    app.post("/live/<view>")(face.refresh)
    app.get("/card")(face.show_card)
    return app


class _Face:
    def __init__(
        self, manager: WatcherManager, pairing: BrowserPairing, language: Language
    ) -> None:
        self._manager, self._pairing, self._language = manager, pairing, language
        self._receipts = FormTickets()
        self._entering = threading.Lock()

    def language(self) -> Language:
        chosen = request.cookies.get("language")
        return next((each for each in LANGUAGES if each == chosen), self._language)

    def show_step(self) -> str:
        context = self._context()
        message = messages.OVERTAKEN if _OVERTAKEN in request.args else NO_TEXT
        return self._drawn(context, current_step(context), message=message)

    def show(self, view: str) -> ResponseReturnValue:
        context, address = self._context(), _address(view)
        if is_step_over(context, address, progress_key(context)):
            return redirect("/", 303)
        return self._drawn(context, address)

    def show_card(self) -> str:
        address = f"{request.host_url}?{KEY}={self._pairing.secret}"
        card = card_svg(address, self.language())
        return render_template("card.html", card=card, theme=self._context().theme)

    def refresh(self, view: str) -> ResponseReturnValue:
        """Return the current page with its typed values, or where to go instead. Saves nothing."""
        context, address, stamp = self._context(), _address(view), _stamp()
        if receipt := self._receipts.find(stamp.ticket):  # the earlier response was lost
            return "", 204, {"Hyoko-Go": receipt.url}
        if is_step_over(context, address, stamp.place):
            return "", 204, {"Hyoko-Go": "/", "Hyoko-Go-If-Typed": f"/?{_OVERTAKEN}"}
        return draw(context, address, build_view(context, address), stamp, request.form)

    def enter(self, view: str) -> ResponseReturnValue:
        context, address = self._context(), _address(view)
        self._allow_files(context, address)
        stamp, content = _stamp(), _content()
        with self._entering:
            receipt = self._receipts.find(stamp.ticket)
            if receipt and receipt.content == content:
                return redirect(receipt.url, 303)
            if is_step_over(context, address, stamp.place):
                return redirect(f"/?{_OVERTAKEN}", 303)
            try:
                leads = self._press(context, address, stamp)
            except (HyokoError, OSError) as error:
                wrong = error.field.name if isinstance(error, InvalidAnswerError) else ""
                return self._drawn(
                    context, address, request.form, crew_error_text(error), wrong
                ), 422
            self._receipts.keep(
                stamp.ticket, SubmittedForm(content, "/")
            )  # whatever fails after this
            url = url_of(context, destination(context, address, leads))
            self._receipts.keep(stamp.ticket, SubmittedForm(content, url))
        return self._switched(Response(status=303, headers={"Location": url}), context, leads)

    def _press(self, context: DialogContext, address: ViewAddress, stamp: FormOrigin) -> NextView:
        if not self._receipts.is_unused(stamp.ticket) and stamp.revision != str(context.revision):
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
            if (request.content_length or abort(411)) > request.max_content_length:
                abort(413)
            if (request.content_length or 0) > _FORM_BYTES:
                require_disk_space(self._manager.folder.root, request.content_length or 0)

    def _switched(self, response: Response, context: DialogContext, leads: NextView) -> Response:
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

    def _drawn(
        self,
        context: DialogContext,
        address: ViewAddress,
        sent: Sent | None = None,
        message: Text = NO_TEXT,
        wrong_field: str = "",
    ) -> str:
        stamp = FormOrigin(
            self._receipts.new_ticket(), str(context.revision), progress_key(context)
        )
        view = build_view(context, address)
        return draw(context, address, view, stamp, sent, message=message, wrong_field=wrong_field)


def _address(view: str) -> ViewAddress:
    return ViewAddress(view, tuple(sorted(each for each in request.args.items() if each[1])))


def _stamp() -> FormOrigin:
    return FormOrigin(*(request.form.get(name, "") for name in ("_ticket", "_revision", "_place")))


def _content() -> str:
    names = [file.filename for file in request.files.getlist("file")]
    sent = (request.full_path, sorted(request.form.items(multi=True)), names)
    return hashlib.sha256(ascii(sent).encode()).hexdigest()
