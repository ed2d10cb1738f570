"""Renders a view as HTML, both for a new page and for refreshing an open one."""

from __future__ import annotations

from dataclasses import dataclass

from flask import Flask, render_template

from firmware_app.book.input_parsing import LONGEST_TEXT
from firmware_app.onsite.dialog.model import blocks, map_blocks, views
from firmware_app.onsite.dialog.model.address import ViewAddress
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import read_valid
from firmware_app.onsite.dialog.model.views import FormView, QuestionsView, View
from firmware_app.onsite.dialog.parts.status import top_phrases
from firmware_app.onsite.dialog.prompts import alert_sound, prompt
from firmware_app.onsite.dialog.routing import current_step
from firmware_app.onsite.entry.start_and_end import is_logging
from firmware_app.web.phone import form_submission, geometry, job_map, messages
from firmware_app.web.phone.form_submission import Sent
from processing.basics.text import NO_TEXT, Text

EDITING = "_editing"


@dataclass(frozen=True)
class FormOrigin:
    """The hidden fields that say when and at which step a submitted form was drawn."""

    ticket: str
    revision: str  # of the field book when it was drawn
    place: str


def url_of(context: DialogContext, address: ViewAddress) -> str:
    """The current step is always `/`, so that neither Back nor a reload shows an old step."""
    return "/" if address == current_step(context) else f"/view/{address}"


def add_template_names(app: Flask) -> None:
    app.jinja_env.globals.update(
        messages=messages,
        views=views,
        blocks=blocks,
        geometry=geometry,
        map_blocks=map_blocks,
        job_map=job_map,
        form_submission=form_submission,
        LONGEST_TEXT=LONGEST_TEXT,
        kind_of=lambda thing: type(thing).__name__,
    )


def draw(
    context: DialogContext,
    address: ViewAddress,
    view: View,
    stamp: FormOrigin,
    sent: Sent | None = None,
    *,
    message: Text = NO_TEXT,
    wrong_field: str = "",
) -> str:
    """With `sent`, the fields hold what the crew has typed."""
    context.focus_on(address)
    if isinstance(view, QuestionsView):
        view.opened()
    fields = view.fields if isinstance(view, FormView) else ()
    given = Sent() if sent is None else sent
    typed = {each.name: each.value if sent is None else sent.get(each.name, "") for each in fields}
    values, status = read_valid(fields, typed), context.watcher.status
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
        signal=alert_sound(context),
        may_sound=context.running_page is not None,
        actions=form_submission.actions_of(view, given),
        sent=given,
        typed=typed,
        values=values,
        preview=preview,
        message=message,
        wrong_field=wrong_field,
    )


def _draft_name(context: DialogContext, address: ViewAddress) -> str:
    """A draft from one end of a session must not be restored when the session ends again."""
    page = context.subject(address) if "stage" in dict(address.arguments) else None
    return f"{address} {page.record.end_ns}" if page else str(address)
