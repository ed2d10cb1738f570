"""The main menu, the session menu, and the small views that they open."""

from __future__ import annotations

from functools import partial

from firmware_app.book.field_book import BookPage
from firmware_app.book.input_parsing import parse_required_text
from firmware_app.onsite.dialog.forms.horizon import HORIZON
from firmware_app.onsite.dialog.forms.mark_description import DESCRIPTION, PHOTOS
from firmware_app.onsite.dialog.model.address import (
    GoToCurrentStep,
    NavigationMove,
    NextView,
    view_address,
)
from firmware_app.onsite.dialog.model.blocks import SKY
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import FormField
from firmware_app.onsite.dialog.model.views import (
    MENU,
    Action,
    FileKind,
    FileView,
    FormView,
    MenuView,
    entry_handler,
)
from firmware_app.onsite.dialog.pages.corrections import CORRECT
from firmware_app.onsite.dialog.pages.session_list import SESSIONS
from firmware_app.onsite.dialog.pages.session_record import NOTE, RECORD
from firmware_app.onsite.dialog.pages.stick_and_power import shut_down_actions
from firmware_app.onsite.entry.attachments import attach_partner, attach_rinex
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


def main_menu(context: DialogContext, page: BookPage | None = None) -> MenuView:
    """The menu can also cancel a set-up, because the set-up views have no space for that."""
    language = Action("language", _OTHER_LANGUAGE, NavigationMove.OTHER_LANGUAGE)
    close = Action("close", _QUIT_PRACTICE if context.is_practice else _QUIT, NavigationMove.CLOSE)
    choices = [
        Action("sessions", SESSIONS, view_address("sessions", page)),
        Action("theme", _THEMES[context.theme], NavigationMove.OTHER_THEME),
    ]
    if context.offers_other_language:
        choices.append(language)
    if context.can_close:
        choices.append(close)

    def give_up(session_id: str) -> NextView:
        context.book.close(session_id)
        return GoToCurrentStep(page.record.id if page else "")

    if (current := context.book.current_page()) and not current.started:
        choices.append(Action("give_up", _GIVE_UP, partial(give_up, current.record.id)))
    choices.append(Action("receiver", ITEMS["receiver"], view_address("receiver", page)))
    return MenuView(MENU, [*choices, *shut_down_actions(context, page)])


def session_menu(context: DialogContext, page: BookPage) -> MenuView:
    record = page.record
    labels = {
        "note": NOTE,
        "description": DESCRIPTION,
        "photos": PHOTOS,
        "staff": ITEMS["eccentric"],
        "corrections": CORRECT,
        "record": RECORD,
    }
    planned = context.watcher.plan_for(page.record).point(record.point)
    if record.is_eccentric or (planned and planned.eccentric_mark):
        labels["mark_position"] = ITEMS["mark_position"]
    if page.started:
        labels["partners"] = _PARTNERS
        if record.equipment.external:
            labels["rinex"] = _RINEX
    if record.end_ns is None and not record.equipment.external:
        labels["sky"] = SKY
    if record.end_ns is None:
        labels["horizon"] = HORIZON
    labels["main_menu"] = _MORE
    return MenuView(
        MENU, [Action(view, label, view_address(view, page)) for view, label in labels.items()]
    )


def partners_menu(context: DialogContext, page: BookPage) -> MenuView:
    record, book, assessment = page.record, context.book, context.latest_verdict(page).assessment
    choices = [Action("partner_file", _PARTNER_FILE, view_address("partner_file", page))]
    if page.partner_files:
        forget = entry_handler(page, partial(book.list_files, record.id, "partner", ()))
        choices.append(Action("forget_files", _FORGET_FILES, forget))
    counted = (
        [*(b.partner for b in assessment.baselines), *assessment.awaited] if assessment else []
    )
    for point in dict.fromkeys([*counted, *(assessment.other_neighbours if assessment else ())]):
        observed = point not in counted
        switch = entry_handler(
            page, partial(book.set_neighbour, record.id, point, observed=observed)
        )
        key, label = ("today", _TODAY) if observed else ("not_today", _NOT_TODAY)
        choices.append(Action(f"{key}:{point}", label.format(point=point), switch))
    return MenuView(_PARTNERS, choices)


def note_form(context: DialogContext, page: BookPage) -> FormView:
    save = entry_handler(page, lambda values: context.book.add_note(page.record.id, **values))
    return FormView(NOTE, [FormField("note", NOTE, parse=parse_required_text)], save)


def rinex_file(context: DialogContext, page: BookPage) -> FileView:
    attach = partial(attach_rinex, context.watcher.folder, page.record)
    return FileView(_RINEX, _DATA_GUIDANCE, FileKind.DATA, attach, GoToCurrentStep(page.record.id))


def partner_file(context: DialogContext, page: BookPage) -> FileView:
    attach = partial(attach_partner, context.watcher.folder, page.record)
    return FileView(
        _PARTNER_FILE, _DATA_GUIDANCE, FileKind.DATA, attach, GoToCurrentStep(page.record.id)
    )
