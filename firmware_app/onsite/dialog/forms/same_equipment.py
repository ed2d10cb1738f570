"""The page that confirms with one key that the equipment is the same as in the last session."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from firmware_app.book.field_book import BookPage, SessionStep
from firmware_app.onsite.dialog.forms.equipment import equipment_form
from firmware_app.onsite.dialog.model.address import view_address
from firmware_app.onsite.dialog.model.blocks import ParagraphBlock, TableBlock, Tone
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import FormField, read_valid
from firmware_app.onsite.dialog.model.views import GO_BACK, Action, FormView, PageView
from firmware_app.onsite.entry.equipment import usual_equipment
from processing.basics.text import Text

_QUESTION = Text(
    "Is all this as last time, and have the instruments been checked (Art. {article})?",
    "観測者と機器は前回と同じで、機器の点検（第{article}条）は済んでいますか。",
)
_SAME = Text("Same, checked", "同じ・点検済み")
_CHANGE = Text("Change", "変更する")


def equipment_step(context: DialogContext, page: BookPage, change: str = "") -> FormView | PageView:
    form = equipment_form(context, page)
    typed = {each.name: each.value for each in form.fields} | {"inspected": True}
    values = read_valid(form.fields, typed)
    if change or len(values) < len(form.fields) or not _is_unchanged(context, page):
        return form
    rows = [(each.label, _value_text(each)) for each in form.fields if each.name != "inspected"]
    question = _QUESTION.format(article=page.limits.article_number("inspected"))
    blocks = [ParagraphBlock(question, Tone.STRONG), TableBlock(rows), *form.preview(values, "")]
    actions = [
        Action("same", _SAME, partial(form.submit, typed), "enter", slow=True),
        Action("change", _CHANGE, view_address("equipment", page, change="yes"), "c"),
        GO_BACK,
    ]
    return PageView(form.heading, lambda: blocks, lambda: actions)


def _value_text(field: FormField) -> str:
    if isinstance(field.value, bool):
        return "○" if field.value else ""
    return field.value + field.unit


def _is_unchanged(context: DialogContext, page: BookPage) -> bool:
    """Whether the equipment seems unchanged. Another receiver may have been plugged in."""
    entered = [each.record for each in context.pages if SessionStep.EQUIPMENT in each.done]
    if SessionStep.EQUIPMENT in page.done or not entered:
        return False
    _, offered = usual_equipment(context.book, page.record, context.watcher.status)
    return offered == replace(entered[-1].equipment, inspected=offered.inspected)
