"""Decides which view comes next, always from the state of the field book."""

from __future__ import annotations

from typing import NamedTuple

from firmware_app.book.field_book import BookPage, FieldBook, SessionStep
from firmware_app.onsite.dialog.model.address import (
    HOME,
    GoToCurrentStep,
    NavigationMove,
    NextView,
    ViewAddress,
    view_address,
)
from firmware_app.onsite.dialog.model.context import DialogContext

_ONLY_AT = {
    "start": SessionStep.START,
    "neighbours": SessionStep.START,
    "date_back": SessionStep.START,
    "start_time": SessionStep.START,
    "early_end": SessionStep.LOGGING,
    "end_time": SessionStep.LOGGING,
    "unpassed": SessionStep.VERDICT,
}
_SESSION_VIEWS = {"session", "checks", "partners", "partner_file", "rinex", "times", "leave_out"}
_STEP_VIEWS = {"home", "equipment", "other_antenna", "bad_weather"}


class ViewStack(NamedTuple):
    """The views that are open above the home page."""

    step: ViewAddress | None  # of the current session
    earlier: ViewAddress | None  # another session that the crew has opened

    @property
    def addresses(self) -> list[ViewAddress]:
        return [HOME, *filter(None, self)]


def step_address(page: BookPage) -> ViewAddress:
    stage = "after" if page.started else "before"
    match page.step:
        case SessionStep.EQUIPMENT:
            return view_address("equipment", page)
        case SessionStep.WEATHER_BEFORE | SessionStep.WEATHER_AFTER:
            return view_address("weather", page, stage=stage)
        case SessionStep.TAPES_BEFORE | SessionStep.TAPES_AFTER:
            return view_address("tapes", page, stage=stage)
        case SessionStep.START:
            return view_address("start", page)
        case _:
            return view_address("session", page)


def current_step(context: DialogContext) -> ViewAddress:
    return step_address(page) if (page := context.current_page) else HOME


def progress_key(context: DialogContext) -> str:
    """Return a key for the crew's current step. A user interface stores it with each view."""
    page = context.current_page
    return f"{current_step(context)} {page.step if page else ''}"


def is_step_over(context: DialogContext, address: ViewAddress, built_at: str) -> bool:
    """Whether this view belongs to a step that is over, perhaps by an entry on another screen.

    Views such as a note or a list are not affected.
    """
    was_the_step = address.view in _STEP_VIEWS or built_at.startswith(f"{address} ")
    return (was_the_step and built_at != progress_key(context)) or not _is_valid(context, address)


def go_to_current_step(context: DialogContext, target: GoToCurrentStep) -> ViewStack:
    """Also notify the watcher, so that a new entry is checked and sent at once."""
    stack = _view_stack(context.book, target.session_id)
    context.scheduler.follow(context.watcher, context.subject(stack.addresses[-1]))
    return stack


def destination(context: DialogContext, here: ViewAddress, leads: NextView) -> ViewAddress:
    """For a user interface with no stack of views. It handles theme and language moves itself."""
    if isinstance(leads, ViewAddress):
        return leads
    if leads is NavigationMove.STAY:
        return here
    if leads is NavigationMove.BACK:
        open_views = _view_stack(context.book, here.session_id).addresses
        return (
            open_views[max(open_views.index(here) - 1, 0)] if here in open_views else open_views[-1]
        )
    target = leads if isinstance(leads, GoToCurrentStep) else GoToCurrentStep(here.session_id)
    return go_to_current_step(context, target).addresses[-1]


def _is_valid(context: DialogContext, address: ViewAddress) -> bool:
    """Whether the address is still valid. It may be an old one from a browser's history."""
    view, arguments = address.view, dict(address.arguments)
    page = next((each for each in context.pages if each.record.id == address.session_id), None)
    if view in ("place", "off_plan") and page and page.started:
        return view == "off_plan" or "reason" in arguments
    if view in ("job", "point", "wrong_point", "place", "off_plan"):
        return _is_set_up(page) if page else context.current_page is None
    if view == "shut_down" and "asked" in arguments:  # a phone may show it after the next boot
        return context.pi_controls.is_shutting_down
    if page is None:
        return not address.session_id
    if view in _ONLY_AT:
        return page.step is _ONLY_AT[view]
    if view in ("tapes", "weather", "bad_weather"):
        stage = arguments.get("stage")
        if stage == "after" and page.record.end_ns is None:
            return False
        if page.needs_reason(f"{view}_{stage}") and "reason" not in arguments:
            return False
    return page.started or (_is_set_up(page) and view not in _SESSION_VIEWS)


def _is_set_up(page: BookPage) -> bool:
    return not page.started and page.step is not SessionStep.CLOSED


def _view_stack(book: FieldBook, session_id: str) -> ViewStack:
    current = book.current_page()
    is_other = session_id and not (current and current.record.id == session_id)
    other = book.page(session_id) if is_other else None
    return ViewStack(
        step_address(current) if current else None,
        view_address("session", other) if other and other.started else None,
    )
