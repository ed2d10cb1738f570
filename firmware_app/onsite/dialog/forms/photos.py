"""The views for taking a photo of each kind, and for changing what its 黒板 says."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from firmware_app.book.field_book import BookPage
from firmware_app.onsite.dialog.forms.mark_description import PHOTOS, sources_of
from firmware_app.onsite.dialog.model.address import GoToCurrentStep, NextView, view_address
from firmware_app.onsite.dialog.model.blocks import HeadingBlock, TableBlock, Tone, ViewBlock
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import FieldKind, FormField, Values
from firmware_app.onsite.dialog.model.views import Action, FileKind, FileView, FormView, MenuView
from firmware_app.onsite.entry.photos import add_photo, caption_of, set_caption
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text, TranslatedStr
from processing.reports.number_formats import typed_date
from processing.session.blackboard import PHOTO_KIND, PHOTO_REMARK, TAKEN_ON, blackboard_rows
from processing.session.form_entries import PHOTO_KINDS, PhotoKind

_HINTS: dict[PhotoKind, Text] = {
    "distant": Text(
        "Show the mark with the landmarks around it.", "標識と周辺の目標が入るように撮ります。"
    ),
    "close": Text(
        "Show the marker so that its number can be read.", "標識番号が読めるように撮ります。"
    ),
    "setting": Text("Show how the marker is set.", "埋設の状況が分かるように撮ります。"),
    "tape": Text(
        "Show the tape at the bottom of the antenna, without covering the antenna.",
        "アンテナを覆わずに、底面の位置の目盛が読めるように撮ります。",
    ),
}
_GUIDANCE = Text(
    "It may be a JPEG or PNG. The forms add the caption board.",
    "形式は JPEG 又は PNG です。黒板は帳票に自動で付きます。",
)
_TAKEN = Text("taken", "撮影済み")
_ATTACHED = Text("{kind}\n{day} {name}", "{kind}\n{day} {name}")
_EDIT, _NOT_PRINTED = Text("caption", "黒板"), Text("not printed", "載せない")
_BOARD = Text("Caption board", "黒板")
_IS_PRINTED = Text("Print it on the forms", "帳票に載せる")
_NO_PHOTO = Text("The session has no photo {name}.", "このセッションに写真 {name} はありません。")
_NOT_A_DATE = Text("Type it as 2026-04-01.", "2026-04-01 のように入力してください。")


def photos_menu(context: DialogContext, page: BookPage) -> MenuView:
    """A row for each kind to take, and then one for each photo of this session."""
    sources, record = sources_of(context, page), page.record
    choices = [
        Action(
            kind,
            label,
            view_address("photo", page, kind=kind),
            aside=_TAKEN if sources.has_photo(kind) else None,
            tone=Tone.GOOD,
        )
        for kind, label in PHOTO_KINDS.items()
    ]
    for name in record.photos:
        caption = caption_of(context.book, record, name)
        label = _ATTACHED.format(name=name, kind=PHOTO_KINDS[caption.kind], day=caption.taken_on)
        leads = view_address("caption", page, name=name)
        aside = _EDIT if caption.is_printed else _NOT_PRINTED
        choices.append(Action(f"caption:{name}", label, leads, aside=aside, tone=Tone.QUIET))
    return MenuView(PHOTOS, choices)


def photo_file(context: DialogContext, page: BookPage, kind: PhotoKind | None = None) -> FileView:
    """With a kind, it was opened from the list of kinds, and it leads back there."""
    record = page.record

    def attach(path: Path) -> None:
        status = context.watcher.status
        now_ns = (status and status.now_ns) or record.start_ns
        add_photo(context.book, record.id, path, kind or "other", now_ns)

    if kind is None:
        return FileView(PHOTOS, _GUIDANCE, FileKind.PHOTO, attach, GoToCurrentStep(record.id))
    guidance = Text.join([_HINTS.get(kind, NO_TEXT), _GUIDANCE])
    return FileView(
        PHOTO_KINDS[kind], guidance, FileKind.PHOTO, attach, view_address("photos", page)
    )


def caption_form(context: DialogContext, page: BookPage, name: str) -> FormView:
    record = page.record
    if name not in record.photos:
        raise HyokoError(_NO_PHOTO.format(name=name))
    caption, mark = caption_of(context.book, record, name), sources_of(context, page).mark
    kinds: dict[str, PhotoKind] = {TranslatedStr(text): key for key, text in PHOTO_KINDS.items()}

    def preview(values: Values, editing: str) -> list[ViewBlock]:
        typed = replace(caption, **values)
        point = record.point if typed.kind == "tape" else mark
        rows = blackboard_rows(context.watcher.plan_for(record).title, point, record, typed)
        return [HeadingBlock(_BOARD), TableBlock(rows)]

    def save(values: Values) -> NextView:
        set_caption(context.book, record.id, replace(caption, **values))
        return view_address("photos", page)

    kind = PHOTO_KINDS[caption.kind].en
    fields = [
        FormField("kind", PHOTO_KIND, kind, kinds.get, None, list(kinds), FieldKind.PICK),
        FormField("taken_on", TAKEN_ON, caption.taken_on, _parse_day),
        FormField("remark", PHOTO_REMARK, caption.remark),
        FormField("is_printed", _IS_PRINTED, caption.is_printed),
    ]
    return FormView(Text(name, name), fields, save, preview=preview)


def _parse_day(typed: str) -> str:
    day = typed_date(typed)
    if day is None and typed.strip():
        raise HyokoError(_NOT_A_DATE)
    return str(day or "")
