"""Which point is this? The plan's points, nearest first, or any name."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from firmware_app.book.review import distance_text
from firmware_app.onsite.plan_points import distance_m, find_point, occupiable, wrong_point
from firmware_app.tui.menu import Choice, Menu
from firmware_app.tui.picker import Picker
from processing.basics.arrays import Floats
from processing.basics.text import Text
from processing.formats.tables import squeezed
from processing.network.crew_plan import PlannedPoint

_HEADING = Text("1/5 Point", "1/5 観測点")
_GUIDANCE = Text("Choose the point, or type its name.", "観測点を選ぶか、点名を入力してください。")
_AS_TYPED = Text("Use “{name}”", "「{name}」とする")
_ELSEWHERE = Text("Is this the point?", "観測点の確認")
_CHANGE = Text("Change to {name}", "{name} に変更する")
_KEEP = Text("It is {name} all the same", "{name} で間違いない")


class PointScreen(Picker):
    def __init__(self, chosen: Callable[[str], object]) -> None:
        super().__init__(_HEADING, _GUIDANCE)
        self._chosen = chosen
        self._listed_for: object = None

    def choices(self, typed: str) -> list[Choice]:
        plan, name = self.watcher.plan, typed.strip()
        self._listed_for = self._knowledge()
        exact = find_point(plan, name) if name else None
        points = [
            point
            for point in occupiable(plan, self._xyz_m())
            if point == exact or squeezed(name) in squeezed(f"{point.id} {point.name}")
        ]
        points.sort(key=lambda point: point != exact)
        choices: list[Choice] = [(self._label(each), partial(self._take, each)) for each in points]
        if name and exact not in points:
            choices.append((_AS_TYPED.format(name=name), partial(self._chosen, name)))
        return choices

    def redraw(self) -> None:
        super().redraw()
        if self._listed_for not in (None, self._knowledge()):
            self.fill()

    def _knowledge(self) -> object:
        return self.watcher.plan, self._xyz_m() is None

    def _xyz_m(self) -> Floats | None:
        whereabouts = self.watcher.whereabouts
        return whereabouts.xyz_m if whereabouts else None

    def _label(self, point: PlannedPoint) -> str:
        xyz_m = self._xyz_m()
        away = "" if xyz_m is None else distance_text(distance_m(point, xyz_m))
        name = point.id if point.name in ("", point.id) else f"{point.id}  {point.name}"
        return f"{self.pen.fit(name, self.app.size.width - 15)} {away:>9}"

    def _take(self, point: PlannedPoint) -> None:
        plan, xyz_m = self.watcher.plan, self._xyz_m()
        if not (doubt := wrong_point(plan, point, xyz_m)):
            self._chosen(point.id)
            return
        nearest = [each for each in occupiable(plan, xyz_m)[:1] if each != point]
        choices = [
            (words.format(name=each.id), partial(self._chosen, each.id))
            for words, each in (*((_CHANGE, each) for each in nearest), (_KEEP, point))
        ]
        self.app.push_screen(Menu(_ELSEWHERE, choices, doubt))
