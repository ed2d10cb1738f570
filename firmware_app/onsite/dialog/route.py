"""Which view comes next. That is always read from the field book."""

from __future__ import annotations

from typing import NamedTuple

from firmware_app.book.field_book import FieldBook, Page, Step
from firmware_app.onsite.dialog.address import HOME, Address, Move, Next, Onward, at
from firmware_app.onsite.watch import Watch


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


def go_onward(watcher: Watch, onward: Onward) -> Trail:
    """The watcher is told too, so that an entry is judged and sent at once."""
    trail = _trail(watcher.book, onward.session_id)
    front = trail.addresses[-1]
    watcher.follow(watcher.book.page(front.session_id) if front.view == "session" else None)
    return trail


def destination(watcher: Watch, here: Address, leads: Next) -> Address:
    """For a face that keeps no stack of views. It has already done a move that is its own."""
    if isinstance(leads, Address):
        return leads
    if leads is Move.STAY:
        return here
    if leads is Move.BACK:
        under = _trail(watcher.book, here.session_id).addresses
        return under[max(under.index(here) - 1, 0)] if here in under else under[-1]
    onward = leads if isinstance(leads, Onward) else Onward(here.session_id)
    return go_onward(watcher, onward).addresses[-1]


def _trail(book: FieldBook, session_id: str) -> Trail:
    current = book.current_page()
    is_other = session_id and not (current and current.record.id == session_id)
    other = book.page(session_id) if is_other else None
    return Trail(
        step_address(current) if current else None,
        at("session", other) if other and other.started else None,
    )
