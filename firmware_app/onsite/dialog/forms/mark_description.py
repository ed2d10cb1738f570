"""The views in which a crew writes the 点の記. None of them is needed before it may leave."""

from __future__ import annotations

from collections.abc import Sequence

from firmware_app.book.field_book import BookPage
from firmware_app.onsite.dialog.model.address import NextView, view_address
from firmware_app.onsite.dialog.model.blocks import Tone, ViewBlock, paragraphs
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import Values
from firmware_app.onsite.dialog.model.terms import term_field
from firmware_app.onsite.dialog.model.views import Action, FormView, MenuView
from firmware_app.onsite.entry.mark_description import MarkSources, mark_sources
from processing.basics.text import NO_TEXT, Text
from processing.session.form_entries import MARK_ITEMS, SESSION_ITEMS

DESCRIPTION = Text("Describe the mark", "点の記")
PHOTOS = Text("Photos", "写真")

_HEADING = Text("Mark {mark}", "{mark} の点の記")
_BENCHMARK_HEADING = Text("Benchmark {mark}", "{mark} の現況")
_MARKER, _LAND = Text("The marker", "標識"), Text("The land", "土地・周辺")
_SKY_AND_SITE = Text("Sky and site", "天候・観測場所")
_MARKER_ITEMS = ("marker_type", "marker_number", "setting", "condition")
_LAND_ITEMS = ("address", "land_use", "owner", "landmarks")
_PART = Text("{part}: {mark}", "{mark} の{part}")
_OFFERED = Text(
    "Filled in from the plan or from another session. Correct what is not as you see it.",
    "観測計画や他のセッションの内容を入れてあります。現地と違えば直してください。",
)
_COMPLETE = Text("filled in", "記入済み"), Tone.GOOD
_DIFFERS = Text("differs", "相違あり"), Tone.DOUBT
_BLANKS = Text("{count} blank", "未記入 {count}")
_NO_VIEWS = Text("views missing", "未撮影あり"), Tone.QUIET
_HAS_VIEWS = Text("taken", "撮影済み"), Tone.GOOD
_OFFICE_DECIDES = Text(
    "The office is shown this too. It does not keep you here.",
    "事務所にも表示されます。撤収には影響しません。",
)
_REMINDER = Text("While you wait: Menu → Describe the mark", "待ち時間に記入：メニュー → 点の記")


def sources_of(context: DialogContext, page: BookPage) -> MarkSources:
    watcher, record = context.watcher, page.record
    return mark_sources(
        watcher.folder, watcher.jobs, watcher.plan_for(record), context.pages, record
    )


def description_menu(context: DialogContext, page: BookPage) -> MenuView:
    sources, record = sources_of(context, page), page.record
    rows = {
        "marker": (_MARKER, _state(sources, _MARKER_ITEMS)),
        "land": (_LAND, _state(sources, _LAND_ITEMS)),
        "sky_and_site": (_SKY_AND_SITE, _filled([record.sky, record.site])),
        "photos": (PHOTOS, _HAS_VIEWS if _has_both_views(sources) else _NO_VIEWS),
    }
    choices = [
        Action(view, label, view_address(view, page), aside=state, tone=tone)
        for view, (label, (state, tone)) in rows.items()
    ]
    heading = _BENCHMARK_HEADING if sources.is_benchmark else _HEADING
    differences = Text.join([sources.difference(item) for item in sources.items])
    question = Text.join([differences, _OFFICE_DECIDES]) if differences else NO_TEXT
    return MenuView(heading.format(mark=sources.mark), choices, question)


def marker_form(context: DialogContext, page: BookPage) -> FormView:
    return _form(context, page, _MARKER, _MARKER_ITEMS)


def land_form(context: DialogContext, page: BookPage) -> FormView:
    return _form(context, page, _LAND, _LAND_ITEMS)


def sky_and_site_form(context: DialogContext, page: BookPage) -> FormView:
    offered = {"sky": page.record.sky, "site": sources_of(context, page).offered_site}

    def save(values: Values) -> NextView:
        context.book.set_fields(page.record.id, **values)
        return view_address("description", page)

    fields = [term_field(item, label, offered[item]) for item, label in SESSION_ITEMS.items()]
    return FormView(_SKY_AND_SITE, fields, save)


def description_reminder(context: DialogContext, page: BookPage) -> Text:
    """It is empty once the plan and the sessions have all that the forms print for this mark."""
    sources = sources_of(context, page)
    has_photos = sources.is_benchmark or _has_both_views(sources)
    return NO_TEXT if has_photos and all(map(sources.offered, sources.items)) else _REMINDER


def _form(context: DialogContext, page: BookPage, title: Text, part: Sequence[str]) -> FormView:
    sources = sources_of(context, page)
    items = _asked(sources, part)

    def preview(values: Values, editing: str) -> list[ViewBlock]:
        typed = sources.with_values(values)
        return paragraphs(map(typed.difference, items), Tone.DOUBT)

    def save(values: Values) -> NextView:
        # Read the page again, because another screen may have entered the other part.
        entered = sources_of(context, context.book.page(page.record.id)).with_values(values)
        context.book.set_fields(page.record.id, description=entered.own.description)
        return view_address("description", page)

    fields = [term_field(item, MARK_ITEMS[item], sources.offered(item)) for item in items]
    is_offered = any(
        sources.offered(item) and not getattr(page.record.description, item) for item in items
    )
    heading = _PART.format(part=title, mark=sources.mark)
    return FormView(heading, fields, save, _OFFERED if is_offered else NO_TEXT, preview)


def _asked(sources: MarkSources, part: Sequence[str]) -> list[str]:
    return [item for item in part if item in sources.items]


def _state(sources: MarkSources, part: Sequence[str]) -> tuple[Text, Tone]:
    items = _asked(sources, part)
    if any(map(sources.difference, items)):
        return _DIFFERS
    return _filled([sources.offered(item) for item in items])


def _filled(values: Sequence[str]) -> tuple[Text, Tone]:
    return _COMPLETE if all(values) else (_BLANKS.format(count=values.count("")), Tone.QUIET)


def _has_both_views(sources: MarkSources) -> bool:
    return sources.has_photo("distant") and sources.has_photo("close")
