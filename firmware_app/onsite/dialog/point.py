"""Which point is this? The plan's points, nearest first, or any name."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from firmware_app.book.field_book import Page
from firmware_app.book.review import distance_text
from firmware_app.onsite.dialog.address import Next, Onward, at
from firmware_app.onsite.dialog.context import Context
from firmware_app.onsite.dialog.views import Action, MenuView, PickerView
from firmware_app.onsite.plan_points import distance_m, find_point, occupiable, wrong_point
from firmware_app.onsite.watch import Watch
from processing.basics.arrays import Floats
from processing.basics.text import Text
from processing.formats.tables import squeezed
from processing.network.crew_plan import PlannedPoint

Take = Callable[[str], Next]  # given a point's id, or a name

_HEADING = Text("1/5 Point", "1/5 観測点")
_GUIDANCE = Text("Choose the point, or type its name.", "観測点を選ぶか、点名を入力してください。")
_AS_TYPED = Text("Use “{name}”", "「{name}」とする")
_ELSEWHERE = Text("Is this the point?", "観測点の確認")
_CHANGE = Text("Change to {name}", "{name} に変更する")
_KEEP = Text("It is {name} all the same", "{name} で間違いない")


def point_picker(context: Context, page: Page | None = None) -> PickerView:
    """For a new page, or for one whose session has not started."""
    take = partial(_enter, context, page)
    return pick_point(context.watcher, take, lambda point: at("wrong_point", page, point=point))


def wrong_point_menu(context: Context, point: str, page: Page | None = None) -> MenuView:
    return confirm_point(context.watcher, point, partial(_enter, context, page))


def pick_point(watcher: Watch, take: Take, doubt: Take) -> PickerView:
    """A planned point at which the receiver is not goes to `doubt`."""

    def chosen(point: PlannedPoint) -> Next:
        return (doubt if wrong_point(watcher.plan, point, _xyz_m(watcher)) else take)(point.id)

    def choice(point: PlannedPoint, xyz_m: Floats | None) -> Action:
        away = "" if xyz_m is None else distance_text(distance_m(point, xyz_m))
        label = point.id if point.name in ("", point.id) else f"{point.id}  {point.name}"
        return Action(f"point:{point.id}", label, partial(chosen, point), aside=away)

    def choices(typed: str) -> list[Action]:
        plan, name, xyz_m = watcher.plan, typed.strip(), _xyz_m(watcher)
        exact = find_point(plan, name) if name else None
        points = [
            point
            for point in occupiable(plan, xyz_m)
            if point == exact or squeezed(name) in squeezed(f"{point.id} {point.name}")
        ]
        points.sort(key=lambda point: point != exact)
        listed = [choice(point, xyz_m) for point in points]
        if name and exact not in points:
            listed.append(Action("as_typed", _AS_TYPED.format(name=name), partial(take, name)))
        return listed

    return PickerView(_HEADING, _GUIDANCE, choices, lambda: (watcher.plan, _xyz_m(watcher) is None))


def confirm_point(watcher: Watch, point: str, take: Take) -> MenuView:
    plan, xyz_m = watcher.plan, _xyz_m(watcher)
    nearest = [(_CHANGE, each.id) for each in occupiable(plan, xyz_m)[:1] if each.id != point]
    choices = [
        Action(f"point:{name}", words.format(name=name), partial(take, name))
        for words, name in (*nearest, (_KEEP, point))
    ]
    return MenuView(_ELSEWHERE, choices, wrong_point(plan, plan.point(point), xyz_m))


def _enter(context: Context, page: Page | None, point: str) -> Next:
    book = context.book
    return Onward((book.set_point(page.record.id, point) if page else book.set_up(point)).id)


def _xyz_m(watcher: Watch) -> Floats | None:
    whereabouts = watcher.whereabouts
    return whereabouts.xyz_m if whereabouts else None
