"""The menus: what can be done with a session, and with the face itself."""

from __future__ import annotations

from functools import partial

from firmware_app.book.entry import parse_words
from firmware_app.book.field_book import Page
from firmware_app.onsite.attachments import attach_partner, attach_photo, attach_rinex
from firmware_app.onsite.dialog.address import Move, Next, Onward, at
from firmware_app.onsite.dialog.blocks import SKY
from firmware_app.onsite.dialog.box import shut_down_actions
from firmware_app.onsite.dialog.context import Context
from firmware_app.onsite.dialog.corrections import CORRECT
from firmware_app.onsite.dialog.fields import Field
from firmware_app.onsite.dialog.record import NOTE, PHOTO, RECORD
from firmware_app.onsite.dialog.sessions import SESSIONS
from firmware_app.onsite.dialog.views import (
    MENU,
    Action,
    FileView,
    FormView,
    MenuView,
    Wanted,
    entering,
)
from processing.basics.text import Text
from processing.session.record import ITEMS

_THEMES = {
    "sun": Text("Dark colours", "暗い配色にする"),
    "dark": Text("Colours for the sun", "屋外用の配色にする"),
}
_OTHER_LANGUAGE = Text("日本語", "English")
_QUIT = Text("Close the screen (logging goes on)", "画面を閉じる（記録は続きます）")
_QUIT_PRACTICE = Text("End the practice", "練習を終える")
_GIVE_UP = Text("Give up this set-up", "この観測準備を取りやめる")
_MORE = Text("Sessions, display, more", "一覧・表示・その他")
_PHOTO_GUIDANCE = Text("Choose a JPEG or PNG file.", "JPEG 又は PNG のファイルを選んでください。")
_RINEX = Text("Attach the receiver's RINEX", "受信機のRINEXを添付")
_DATA_GUIDANCE = Text(
    "Choose a file, or a folder with the navigation file too.",
    "ファイルか、航法ファイルも入ったフォルダを選んでください。",
)
_PARTNERS = Text("Other ends", "相手局")
_PARTNER_FILE = Text("Choose the other end's RINEX", "相手局のRINEXを選ぶ")
_FORGET_FILES = Text("Forget the chosen files", "選んだファイルを使わない")
_NOT_TODAY = Text("{point} is not part of this session", "{point} を対象外にする")
_TODAY = Text("{point} is observing: wait for its data", "{point} は観測中（データを待つ）")


def main_menu(context: Context, page: Page | None = None) -> MenuView:
    """With a way out of a set-up, which the views of its steps have no room for."""
    language = Action("language", _OTHER_LANGUAGE, Move.OTHER_LANGUAGE)
    close = Action("close", _QUIT_PRACTICE if context.is_practice else _QUIT, Move.CLOSE)
    choices = [
        Action("sessions", SESSIONS, at("sessions", page)),
        Action("theme", _THEMES[context.theme], Move.OTHER_THEME),
        *[language] * context.offers_other_language,
        *[close] * context.can_close,
    ]

    def give_up(session_id: str) -> Next:
        context.book.close(session_id)
        return Onward(page.record.id if page else "")

    if (current := context.book.current_page()) and not current.started:
        choices.append(Action("give_up", _GIVE_UP, partial(give_up, current.record.id)))
    return MenuView(MENU, [*choices, *shut_down_actions(context, page)])


def session_menu(context: Context, page: Page) -> MenuView:
    record = page.record
    labels = {
        "note": NOTE,
        "photo": PHOTO,
        "eccentric": ITEMS["eccentric"],
        "corrections": CORRECT,
        "record": RECORD,
    }
    if page.started:
        labels["partners"] = _PARTNERS
        if record.equipment.external:
            labels["rinex"] = _RINEX
    if record.end_ns is None and not record.equipment.external:
        labels["sky"] = SKY
    labels["main_menu"] = _MORE
    return MenuView(MENU, [Action(view, label, at(view, page)) for view, label in labels.items()])


def partners_menu(context: Context, page: Page) -> MenuView:
    record, book, assessment = page.record, context.book, context.finding(page).assessment
    choices = [Action("partner_file", _PARTNER_FILE, at("partner_file", page))]
    if page.partner_files:
        forget = entering(page, partial(book.list_files, record.id, "partner", ()))
        choices.append(Action("forget_files", _FORGET_FILES, forget))
    counted = (
        [*(b.partner for b in assessment.baselines), *assessment.awaited] if assessment else []
    )
    for point in dict.fromkeys([*counted, *(assessment.other_neighbours if assessment else ())]):
        observed = point not in counted
        switch = entering(page, partial(book.set_neighbour, record.id, point, observed=observed))
        key, label = ("today", _TODAY) if observed else ("not_today", _NOT_TODAY)
        choices.append(Action(f"{key}:{point}", label.format(point=point), switch))
    return MenuView(_PARTNERS, choices)


def note_form(context: Context, page: Page) -> FormView:
    save = entering(page, lambda values: context.book.add_note(page.record.id, **values))
    return FormView(NOTE, [Field("note", NOTE, parse=parse_words)], save)


def photo_file(context: Context, page: Page) -> FileView:
    attach = partial(attach_photo, context.watcher.folder, page.record)
    return FileView(PHOTO, _PHOTO_GUIDANCE, Wanted.PHOTO, attach, Onward(page.record.id))


def rinex_file(context: Context, page: Page) -> FileView:
    attach = partial(attach_rinex, context.watcher.folder, page.record)
    return FileView(_RINEX, _DATA_GUIDANCE, Wanted.DATA, attach, Onward(page.record.id))


def partner_file(context: Context, page: Page) -> FileView:
    attach = partial(attach_partner, context.watcher.folder, page.record)
    return FileView(_PARTNER_FILE, _DATA_GUIDANCE, Wanted.DATA, attach, Onward(page.record.id))
