"""Which view comes next. That is always read from the field book."""

from __future__ import annotations

from typing import NamedTuple

from firmware_app.book.field_book import FieldBook, Page, Step
from firmware_app.onsite.dialog.address import HOME, Address, Move, Next, Onward, at
from firmware_app.onsite.dialog.context import Context

_ONLY_AT = {
    "start": Step.START,
    "neighbours": Step.START,
    "date_back": Step.START,
    "start_time": Step.START,
    "early_end": Step.LOGGING,
    "end_time": Step.LOGGING,
    "unpassed": Step.VERDICT,
}
_OF_A_SESSION = {"session", "checks", "partners", "partner_file", "rinex", "times", "leave_out"}
_GO_WITH_THE_STEP = {"home", "equipment", "other_antenna", "bad_weather"}


class Trail(NamedTuple):
    """What lies open over the home page."""

    step: Address | None  # of the session in hand
    earlier: Address | None  # another session, which is being looked at

    @property
    def addresses(self) -> list[Address]:
        return [HOME, *filter(None, self)]


def step_address(page: Page) -> Address:
    stage = "after" if page.started else "before"
    match page.step:
        case Step.EQUIPMENT:
            return at("equipment", page)
        case Step.WEATHER_BEFORE | Step.WEATHER_AFTER:
            return at("weather", page, stage=stage)
        case Step.TAPES_BEFORE | Step.TAPES_AFTER:
            return at("tapes", page, stage=stage)
        case Step.START:
            return at("start", page)
        case _:
            return at("session", page)


def current_step(context: Context) -> Address:
    return step_address(page) if (page := context.current_page) else HOME


def place(context: Context) -> str:
    """How far the crew has come. A face notes it with each view that it builds."""
    page = context.current_page
    return f"{current_step(context)} {page.step if page else ''}"


def is_overtaken(context: Context, address: Address, built_at: str) -> bool:
    """Whether this view belongs to a step that is over, perhaps by an entry on another screen.

    Someone who is writing a note or reading a list is left alone.
    """
    was_the_step = address.view in _GO_WITH_THE_STEP or built_at.startswith(f"{address} ")
    return (was_the_step and built_at != place(context)) or not _stands(context, address)


def go_onward(context: Context, onward: Onward) -> Trail:
    """The watcher is told too, so that an entry is judged and sent at once."""
    trail = _trail(context.book, onward.session_id)
    context.turns.follow(context.watcher, context.subject(trail.addresses[-1]))
    return trail


def destination(context: Context, here: Address, leads: Next) -> Address:
    """For a face that keeps no stack of views. It has already done a move that is its own."""
    if isinstance(leads, Address):
        return leads
    if leads is Move.STAY:
        return here
    if leads is Move.BACK:
        under = _trail(context.book, here.session_id).addresses
        return under[max(under.index(here) - 1, 0)] if here in under else under[-1]
    onward = leads if isinstance(leads, Onward) else Onward(here.session_id)
    return go_onward(context, onward).addresses[-1]


def _stands(context: Context, address: Address) -> bool:
    """An address may be an old one, from a browser's history."""
    view, arguments = address.view, dict(address.arguments)
    page = next((each for each in context.pages if each.record.id == address.session_id), None)
    if view in ("point", "wrong_point"):
        return _is_set_up(page) if page else context.current_page is None
    if (
        view == "shut_down" and "asked" in arguments
    ):  # a phone may still show it after the next boot
        return context.box.is_shutting_down
    if page is None:
        return not address.session_id
    if view in _ONLY_AT:
        return page.step is _ONLY_AT[view]
    if view in ("tapes", "weather", "bad_weather"):
        stage = arguments.get("stage")
        if stage == "after" and page.record.end_ns is None:
            return False
        if page.is_settled(f"{view}_{stage}") and "reason" not in arguments:
            return False
    return page.started or (_is_set_up(page) and view not in _OF_A_SESSION)


def _is_set_up(page: Page) -> bool:
    return not page.started and page.step is not Step.CLOSED


def _trail(book: FieldBook, session_id: str) -> Trail:
    current = book.current_page()
    is_other = session_id and not (current and current.record.id == session_id)
    other = book.page(session_id) if is_other else None
    return Trail(
        step_address(current) if current else None,
        at("session", other) if other and other.started else None,
    )
