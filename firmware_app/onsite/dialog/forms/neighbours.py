"""The form that asks at Start which neighbours observe today, unless the day plan says so."""

from __future__ import annotations

from collections.abc import Callable

from firmware_app.book.field_book import BookPage
from firmware_app.onsite.dialog.model.address import NextView
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import FormField, Values
from firmware_app.onsite.dialog.model.views import FormView
from firmware_app.onsite.planned_partners import crew_neighbours
from processing.basics.text import Text, text_of

_HEADING = Text("Who observes with you today?", "本日の同時観測の相手")
_GUIDANCE = Text(
    "Clear the points that do not share these hours with you. You will wait for the others.",
    "同じ時間に観測しない点は、印を外してください。印のある点のデータを待って判定します。",
)
_KEYS = Text("Enter goes on; Space clears a box.", "Enter で次へ進みます。印は Space で外します。")


def neighbours_form(
    context: DialogContext, page: BookPage, then: Callable[[], NextView]
) -> FormView:
    plan, record = context.watcher.plan_for(page.record), page.record
    points = dict(enumerate(crew_neighbours(plan, record)))

    def label(point: str) -> Text:
        name = planned.name if (planned := plan.point(point)) else ""
        return text_of(point if name in ("", point) else f"{point}  {name}")

    def save(values: Values) -> NextView:
        for number, point in points.items():
            context.book.set_neighbour(record.id, point, observed=values[f"point{number}"])
        return then()

    fields = [
        FormField(f"point{number}", label(point), page.neighbours.get(point, True))
        for number, point in points.items()
    ]
    return FormView(_HEADING, fields, save, _GUIDANCE, keyboard_hint=_KEYS)
