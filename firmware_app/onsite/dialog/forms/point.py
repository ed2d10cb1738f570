"""The views for choosing the point: a planned point, nearest first, or any typed name."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from firmware_app.book.field_book import BookPage
from firmware_app.book.log_review import distance_text
from firmware_app.onsite.background.watcher import SessionWatcher
from firmware_app.onsite.dialog.forms.job import with_change_of_job
from firmware_app.onsite.dialog.model.address import NextView, view_address
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.views import Action, MenuView, PickerView
from firmware_app.onsite.plan_points import (
    distance_m,
    find_point,
    mark_of,
    set_up_points,
    wrong_point_warning,
)
from processing.basics.arrays import Floats
from processing.basics.text import Text
from processing.formats.tables.reader import comparison_key
from processing.network.plan.crew_plan import PlannedPoint

PointHandler = Callable[[str], NextView]  # given a point's id, or a name

_HEADING = Text("1/5 Point", "1/5 観測点")
_GUIDANCE = Text("Choose the point, or type its name.", "観測点を選ぶか、点名を入力してください。")
_AS_TYPED = Text("Use “{name}”", "「{name}」とする")
_ELSEWHERE = Text("Is this the point?", "観測点の確認")
_CHANGE = Text("Change to {name}", "{name} に変更する")
_KEEP = Text("It is {name} all the same", "{name} で間違いない")


def point_picker(context: DialogContext, page: BookPage | None = None) -> PickerView:
    """For a new page, or for one whose session has not started."""
    take = partial(_ask_place, page)
    view = pick_point(
        context.watcher, take, lambda point: view_address("wrong_point", page, point=point)
    )
    return with_change_of_job(view, context.watcher, "point", page)


def wrong_point_menu(context: DialogContext, point: str, page: BookPage | None = None) -> MenuView:
    return confirm_point(context.watcher, point, partial(_ask_place, page))


def pick_point(watcher: SessionWatcher, take: PointHandler, doubt: PointHandler) -> PickerView:
    """`doubt` is called instead of `take` if the receiver is not at the chosen planned point."""

    def on_chosen(point: PlannedPoint) -> NextView:
        return (doubt if wrong_point_warning(watcher.plan, point, _xyz_m(watcher)) else take)(
            point.id
        )

    def choice(point: PlannedPoint, xyz_m: Floats | None) -> Action:
        distance = "" if xyz_m is None else distance_text(distance_m(point, xyz_m))
        mark = mark_of(point)
        label = mark if point.name in ("", mark) else f"{mark}  {point.name}"
        return Action(f"point:{point.id}", label, partial(on_chosen, point), aside=distance)

    def choices(typed: str) -> list[Action]:
        plan, name, xyz_m = watcher.plan, typed.strip(), _xyz_m(watcher)
        exact = find_point(plan, name) if name else None
        points = [
            point
            for point in set_up_points(plan, xyz_m)
            if point == exact or comparison_key(name) in comparison_key(f"{point.id} {point.name}")
        ]
        points.sort(key=lambda point: point != exact)
        listed = [choice(point, xyz_m) for point in points]
        if name and exact not in points:
            listed.append(Action("as_typed", _AS_TYPED.format(name=name), partial(take, name)))
        return listed

    return PickerView(_HEADING, _GUIDANCE, choices, lambda: (watcher.plan, _xyz_m(watcher) is None))


def confirm_point(watcher: SessionWatcher, point: str, take: PointHandler) -> MenuView:
    plan, xyz_m = watcher.plan, _xyz_m(watcher)
    nearest = [(_CHANGE, each.id) for each in set_up_points(plan, xyz_m)[:1] if each.id != point]
    choices = [
        Action(f"point:{name}", words.format(name=name), partial(take, name))
        for words, name in (*nearest, (_KEEP, point))
    ]
    return MenuView(_ELSEWHERE, choices, wrong_point_warning(plan, plan.point(point), xyz_m))


def _ask_place(page: BookPage | None, point: str) -> NextView:
    return view_address("place", page, point=point)


def _xyz_m(watcher: SessionWatcher) -> Floats | None:
    whereabouts = watcher.location
    return whereabouts.xyz_m if whereabouts else None
