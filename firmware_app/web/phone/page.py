"""A view as HTML. The same drawing serves a new page and the refreshing of an open one."""

from __future__ import annotations

from dataclasses import dataclass

from flask import Flask, render_template

from firmware_app.book.entry import LONGEST_TEXT
from firmware_app.onsite.dialog import blocks, views
from firmware_app.onsite.dialog.address import Address
from firmware_app.onsite.dialog.context import Context
from firmware_app.onsite.dialog.fields import readable
from firmware_app.onsite.dialog.prompts import prompt, signal
from firmware_app.onsite.dialog.route import current_step
from firmware_app.onsite.dialog.status import top_phrases
from firmware_app.onsite.dialog.views import FormView, QuestionsView, View
from firmware_app.onsite.start_and_end import is_logging
from firmware_app.web.phone import pressing, shapes, words
from firmware_app.web.phone.pressing import Sent
from processing.basics.text import NO_TEXT, Text

EDITING = "_editing"


@dataclass(frozen=True)
class Stamp:
    """What a form says of itself when it is sent."""

    ticket: str
    revision: str  # of the field book when it was drawn
    place: str


def url_of(context: Context, address: Address) -> str:
    """The step in hand is always `/`, so that neither Back nor a reload finds an old one."""
    return "/" if address == current_step(context) else f"/view/{address}"


def add_template_names(app: Flask) -> None:
    app.jinja_env.globals.update(
        words=words,
        views=views,
        blocks=blocks,
        shapes=shapes,
        pressing=pressing,
        LONGEST_TEXT=LONGEST_TEXT,
        kind_of=lambda thing: type(thing).__name__,
    )


def draw(
    context: Context,
    address: Address,
    view: View,
    stamp: Stamp,
    sent: Sent | None = None,
    *,
    message: Text = NO_TEXT,
    wrong_field: str = "",
) -> str:
    """With `sent`, the fields hold what the crew has typed."""
    context.attend(address)
    if isinstance(view, QuestionsView):
        view.opened()
    fields = view.fields if isinstance(view, FormView) else ()
    given = Sent() if sent is None else sent
    typed = {each.name: each.value if sent is None else sent.get(each.name, "") for each in fields}
    values, status = readable(fields, typed), context.watcher.status
    preview = (
        view.preview(dict(values), given.get(EDITING, "")) if isinstance(view, FormView) else ()
    )
    return render_template(
        "page.html",
        theme=context.theme,
        address=address,
        url=url_of(context, address),
        draft=_draft_name(context, address),
        view=view,
        stamp=stamp,
        top=top_phrases(status, is_practice=context.is_practice, wide=False),
        is_logging=is_logging(status),
        prompt=prompt(context, address, view),
        signal=signal(context),
        may_sound=context.running_page is not None,
        actions=pressing.actions_of(view, given),
        sent=given,
        typed=typed,
        values=values,
        preview=preview,
        message=message,
        wrong_field=wrong_field,
    )


def _draft_name(context: Context, address: Address) -> str:
    """What was half typed at one end of a session must not come back at a later end."""
    page = context.subject(address) if "stage" in dict(address.arguments) else None
    return f"{address} {page.record.end_ns}" if page else str(address)
