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
from firmware_app.onsite.dialog.address import Address, Move, Next
from firmware_app.onsite.dialog.catalogue import view_at
from firmware_app.onsite.dialog.context import Context
from firmware_app.onsite.dialog.fields import WrongAnswer
from firmware_app.onsite.dialog.route import current_step, destination, is_overtaken, place
from firmware_app.onsite.dialog.views import FileView
from firmware_app.onsite.trouble import as_text
from firmware_app.web.guards import KEY
from firmware_app.web.pairing import Pairing
from firmware_app.web.phone import words
from firmware_app.web.phone.card import card_svg
from firmware_app.web.phone.keeper import Keeper
from firmware_app.web.phone.page import Stamp, add_template_names, draw, url_of
from firmware_app.web.phone.pressing import LARGEST_BYTES, Sent, press, require_room
from firmware_app.web.phone.receipts import Receipt, Receipts
from firmware_app.web.site import YEAR_S, new_site
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Language, Text

_FORM_BYTES = 1 << 16
_OVERTAKEN = "overtaken"  # as a query, it has the page say why it came


def phone_site(
    keeper: Keeper, pairing: Pairing, language: Language, host_names: Collection[str] = ()
) -> Flask:
    """`language` is that of a phone which has not chosen its own."""
    face = _Face(keeper, pairing, language)
    app = new_site(
        Path(__file__).parent,
        pairing,
        face.language,
        largest_request_bytes=_FORM_BYTES,
        upload_folder=lambda: keeper.folder.faces,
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
    def __init__(self, keeper: Keeper, pairing: Pairing, language: Language) -> None:
        self._keeper, self._pairing, self._language = keeper, pairing, language
        self._receipts = Receipts()
        self._entering = threading.Lock()

    def language(self) -> Language:
        chosen = request.cookies.get("language")
        return next((each for each in LANGUAGES if each == chosen), self._language)

    def show_step(self) -> str:
        context = self._context()
        message = words.OVERTAKEN if _OVERTAKEN in request.args else NO_TEXT
        return self._drawn(context, current_step(context), message=message)

    def show(self, view: str) -> ResponseReturnValue:
        context, address = self._context(), _address(view)
        if is_overtaken(context, address, place(context)):
            return redirect("/", 303)
        return self._drawn(context, address)

    def show_card(self) -> str:
        address = f"{request.host_url}?{KEY}={self._pairing.secret}"
        card = card_svg(address, self.language())
        return render_template("card.html", card=card, theme=self._context().theme)

    def refresh(self, view: str) -> ResponseReturnValue:
        """The page as it is now, with what is typed in it; or else where to go. Enters nothing."""
        context, address, stamp = self._context(), _address(view), _stamp()
        if receipt := self._receipts.find(stamp.ticket):  # its answer was lost on the way
            return "", 204, {"Hyoko-Go": receipt.url}
        if is_overtaken(context, address, stamp.place):
            return "", 204, {"Hyoko-Go": "/", "Hyoko-Go-If-Typed": f"/?{_OVERTAKEN}"}
        return draw(context, address, view_at(context, address), stamp, request.form)

    def enter(self, view: str) -> ResponseReturnValue:
        context, address = self._context(), _address(view)
        self._allow_files(context, address)
        stamp, content = _stamp(), _content()
        with self._entering:
            receipt = self._receipts.find(stamp.ticket)
            if receipt and receipt.content == content:
                return redirect(receipt.url, 303)
            if is_overtaken(context, address, stamp.place):
                return redirect(f"/?{_OVERTAKEN}", 303)
            try:
                leads = self._press(context, address, stamp)
            except (HyokoError, OSError) as error:
                wrong = error.field.name if isinstance(error, WrongAnswer) else ""
                return self._drawn(context, address, request.form, as_text(error), wrong), 422
            self._receipts.keep(stamp.ticket, Receipt(content, "/"))  # whatever fails after this
            url = url_of(context, destination(context, address, leads))
            self._receipts.keep(stamp.ticket, Receipt(content, url))
        return self._switched(Response(status=303, headers={"Location": url}), context, leads)

    def _press(self, context: Context, address: Address, stamp: Stamp) -> Next:
        if not self._receipts.is_unused(stamp.ticket) and stamp.revision != str(context.revision):
            raise HyokoError(words.PERHAPS_ENTERED)
        files, scratch = request.files.getlist("file"), self._keeper.folder.faces
        return press(view_at(context, address), request.form, files, scratch)

    def _allow_files(self, context: Context, address: Address) -> None:
        """Before the body is read, and only for a view that asks for them."""
        if request.mimetype != "multipart/form-data":
            return
        view = view_at(context, address)
        if isinstance(view, FileView) and view.wanted in LARGEST_BYTES:
            request.max_content_length = LARGEST_BYTES[view.wanted] + _FORM_BYTES
            if (request.content_length or abort(411)) > request.max_content_length:
                abort(413)
            if (request.content_length or 0) > _FORM_BYTES:
                require_room(self._keeper.folder.root, request.content_length or 0)

    def _switched(self, response: Response, context: Context, leads: Next) -> Response:
        """Each phone keeps its own language and colours."""
        if leads is Move.OTHER_LANGUAGE:
            name, value = "language", "en" if self.language() == "ja" else "ja"
        elif leads is Move.OTHER_THEME:
            name, value = "theme", "dark" if context.theme == "sun" else "sun"
        else:
            return response
        response.set_cookie(name, value, max_age=YEAR_S, samesite="Lax")
        return response

    def _context(self) -> Context:
        theme = "dark" if request.cookies.get("theme") == "dark" else "sun"
        return replace(self._keeper.for_request(), theme=theme)

    def _drawn(
        self,
        context: Context,
        address: Address,
        sent: Sent | None = None,
        message: Text = NO_TEXT,
        wrong_field: str = "",
    ) -> str:
        stamp = Stamp(self._receipts.new_ticket(), str(context.revision), place(context))
        view = view_at(context, address)
        return draw(context, address, view, stamp, sent, message=message, wrong_field=wrong_field)


def _address(view: str) -> Address:
    return Address(view, tuple(sorted(each for each in request.args.items() if each[1])))


def _stamp() -> Stamp:
    return Stamp(*(request.form.get(name, "") for name in ("_ticket", "_revision", "_place")))


def _content() -> str:
    names = [file.filename for file in request.files.getlist("file")]
    sent = (request.full_path, sorted(request.form.items(multi=True)), names)
    return hashlib.sha256(ascii(sent).encode()).hexdigest()
