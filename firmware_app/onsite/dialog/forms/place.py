"""The question at every set-up: is the antenna over the mark, or at an eccentric station?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from firmware_app.book.field_book import BookPage
from firmware_app.onsite.dialog.forms.job import set_up_in_job
from firmware_app.onsite.dialog.model.address import GoToCurrentStep, NextView, view_address
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import REASON
from firmware_app.onsite.dialog.model.views import Action, FormView, MenuView
from firmware_app.onsite.plan_points import find_point, off_plan_warning, point_of
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.network.plan.crew_plan import Plan
from processing.session.record import ITEMS, StandsOn

_HEADING = Text("1/5 Mark or eccentric", "1/5 本点・偏心点")
_QUESTION = Text("Where does the antenna stand?", "アンテナを据えたのはどこですか。")
_MARK = Text("Right over the mark {mark}", "本点 {mark} の真上")
_ECCENTRIC = Text("At an eccentric station", "偏心点")
_PLANNED = Text("At the eccentric station {station}", "偏心点 {station}")
_OTHER = Text("At another eccentric station", "別の偏心点")
_OFF_PLAN = Text("Is this the place?", "据えた位置の確認")
_ANSWER_AGAIN = Text("No: choose mark or eccentric again", "いいえ　本点・偏心点を選び直す")
_IT_IS = Text("Yes: {place}", "はい　{place}")
_WHY_CHANGED = Text(
    "Give the reason, then choose again. The old answer stays on record.",
    "理由を記入してから、選び直します。元の記入は記録に残ります。",
)
_NO_CHOICE = Text("Choose where the antenna stands.", "アンテナを据えた位置を選んでください。")


@dataclass(frozen=True)
class _PlaceChoice:
    key: str
    label: Text
    point: str
    stands_on: StandsOn


def place_menu(
    context: DialogContext, page: BookPage | None = None, point: str = "", reason: str = ""
) -> MenuView:
    """Without a `point`, it is the page's. `reason` is given once the session has started."""
    point = point or (_point_of(context, page) if page else "")

    def choose(choice: _PlaceChoice) -> NextView:
        if _warning(context, page, choice) and not (page and page.started):
            return view_address("off_plan", page, point=point, place=choice.key)
        return _enter(context, page, choice, reason)

    choices = [
        Action(choice.key, choice.label, partial(choose, choice))
        for choice in _choices(_plan(context, page), point)
    ]
    return MenuView(ITEMS["place"] if reason else _HEADING, choices, _QUESTION)


def off_plan_menu(
    context: DialogContext, page: BookPage | None = None, point: str = "", place: str = ""
) -> MenuView:
    """Without a `place`, it asks about the one that the page has."""
    point = point or (_point_of(context, page) if page else "")
    choices = _choices(_plan(context, page), point)
    if page and not place:
        own = page.record.point, page.record.stands_on or "eccentric"
        place = next((c.key for c in choices if (c.point, c.stands_on) == own), "")
        place = place or ("eccentric" if page.record.is_eccentric else "mark")
    if (choice := next((each for each in choices if each.key == place), None)) is None:
        raise HyokoError(_NO_CHOICE)

    def confirm() -> NextView:
        if page and page.started:
            context.book.set_fields(page.record.id, place_confirmed=True)
            return GoToCurrentStep(page.record.id)
        return _enter(context, page, choice, confirmed=True)

    again = view_address("correct_place" if page and page.started else "place", page, point=point)
    actions = [
        Action("again", _ANSWER_AGAIN, again),
        Action("confirm", _IT_IS.format(place=choice.label), confirm),
    ]
    return MenuView(_OFF_PLAN, actions, _warning(context, page, choice) or _QUESTION)


def correct_place_form(context: DialogContext, page: BookPage, point: str = "") -> FormView:
    return FormView(
        ITEMS["place"],
        [REASON],
        lambda values: view_address("place", page, point=point, reason=values["reason"]),
        _WHY_CHANGED,
    )


def _plan(context: DialogContext, page: BookPage | None) -> Plan:
    return context.watcher.plan_for(page.record) if page else context.watcher.plan


def _point_of(context: DialogContext, page: BookPage) -> str:
    planned = point_of(_plan(context, page), page.record)
    return planned.id if planned else page.record.point


def _choices(plan: Plan, point: str) -> list[_PlaceChoice]:
    planned = find_point(plan, point)
    mark = (planned.eccentric_mark or planned.id) if planned else point
    over_mark = _PlaceChoice("mark", _MARK.format(mark=mark), mark, "mark")
    if not (planned and planned.eccentric_mark):
        return [over_mark, _PlaceChoice("eccentric", _ECCENTRIC, mark, "eccentric")]
    others = plan.job.other_eccentrics if plan.job else ()
    keys = {planned.id: "eccentric"}
    keys |= {each.station: f"eccentric:{each.station}" for each in others if each.mark == mark}
    return [
        over_mark,
        *(
            _PlaceChoice(key, _PLANNED.format(station=station), station, "eccentric")
            for station, key in keys.items()
        ),
        _PlaceChoice("other_eccentric", _OTHER, mark, "other_eccentric"),
    ]


def _warning(context: DialogContext, page: BookPage | None, choice: _PlaceChoice) -> Text:
    """A crew's own eccentric station has no planned place."""
    plan, location = _plan(context, page), context.watcher.location
    if not (plan.job and location and find_point(plan, choice.point)):
        return NO_TEXT
    if choice.stands_on != "mark" and not plan.job.eccentric_at(choice.point):
        return NO_TEXT
    return off_plan_warning(plan.job, choice.point, location.xyz_m)


def _enter(
    context: DialogContext,
    page: BookPage | None,
    choice: _PlaceChoice,
    reason: str = "",
    *,
    confirmed: bool = False,
) -> NextView:
    book = context.book
    session_id = page.record.id if page else set_up_in_job(context, choice.point).id
    book.set_place(session_id, choice.point, choice.stands_on, confirmed=confirmed, reason=reason)
    return GoToCurrentStep(session_id)
