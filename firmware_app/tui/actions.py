"""The menus: what can be done with a session, and with the screen itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from firmware_app.book.entry import date_text, parse_words
from firmware_app.book.field_book import Page
from firmware_app.onsite.attachments import attach_partner, attach_photo, attach_rinex
from firmware_app.tui.corrections import CORRECT, corrections_menu
from firmware_app.tui.eccentric import EccentricScreen
from firmware_app.tui.form import Field, Form
from firmware_app.tui.frame import MENU, FieldScreen, KeySpec
from firmware_app.tui.menu import Choice, Menu
from firmware_app.tui.picker import FilePicker
from firmware_app.tui.record import NOTE, PHOTO, RECORD, RecordScreen
from firmware_app.tui.sky import SKY, SkyScreen
from firmware_app.tui.typesetting import has_kanji
from processing.basics.text import NO_TEXT, Text
from processing.session.record import ITEMS, SessionRecord

if TYPE_CHECKING:
    from firmware_app.tui.app import FieldApp

_RECORDER = Text("Recorder", "記録開始")
_SESSIONS = Text("Sessions", "セッション一覧")
_NO_SESSIONS = Text("There are none yet.", "まだセッションがありません。")
_SESSION = Text("{name}  {date}  {point}{state}", "{name}  {date}  {point}{state}")
_RUNNING, _UNSENT = Text(" (running)", "（観測中）"), Text(" (unsent)", "（未送信）")
_THEMES = {
    "sun": Text("Dark colours", "暗い配色にする"),
    "dark": Text("Colours for the sun", "屋外用の配色にする"),
}
_OTHER_LANGUAGE = Text("日本語", "English")
_QUIT = Text("Close the screen (logging goes on)", "画面を閉じる（記録は続きます）")
_QUIT_PRACTICE = Text("End the practice", "練習を終える")
_GIVE_UP = Text("Give up this set-up", "この観測準備を取りやめる")
_MORE = Text("Sessions, display, close", "一覧・表示・閉じる")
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


def recorder_key(screen: FieldScreen) -> list[KeySpec]:
    """Only while none is running."""
    start = partial(screen.slowly, screen.watcher.start_recorder, lambda _: None)
    return [] if screen.watcher.status else [("r", _RECORDER, start)]


def main_menu(app: FieldApp) -> Menu:
    """With a way out of a set-up, which the screens of its steps have no room for."""
    page = app.watcher.book.current_page()
    choices: list[Choice] = [
        (_SESSIONS, app.opening(partial(_sessions_menu, app))),
        (_THEMES[app.theme], app.switch_theme),
        *[(_OTHER_LANGUAGE, app.switch_language)] * (has_kanji() or app.language == "ja"),
        (_QUIT_PRACTICE if app.is_practice else _QUIT, app.exit),
    ]
    if page and not page.started:
        choices.append((_GIVE_UP, app.changing(app.watcher.book.close, page.record.id)))
    return Menu(MENU, choices)


def session_menu(app: FieldApp, page: Page) -> Menu:
    record, watcher = page.record, app.watcher
    shown = record
    if watcher.assessment and page.started:  # the book has a running session's alarms only later
        reviewed = watcher.assessment.record
        shown = replace(record, excluded=reviewed.excluded, health=reviewed.health)
    photo = partial(attach_photo, watcher.folder, record)
    note = [Field("note", NOTE, parse=parse_words)]
    screens: dict[Text, Callable[[], FieldScreen]] = {
        NOTE: partial(Form, NOTE, note, lambda values: watcher.book.add_note(record.id, **values)),
        PHOTO: partial(FilePicker, PHOTO, _PHOTO_GUIDANCE, photo, folders=False),
        ITEMS["eccentric"]: partial(EccentricScreen, watcher.plan, record),
        CORRECT: partial(corrections_menu, app, page),
        RECORD: partial(RecordScreen, shown),
    }
    if page.started:
        screens[_PARTNERS] = partial(_partners_menu, app, page)
        if record.equipment.external:
            screens[_RINEX] = partial(rinex_picker, app, record)
    if record.end_ns is None and not record.equipment.external:
        screens[SKY] = partial(SkyScreen, record.equipment.mask_deg)
    screens[_MORE] = partial(main_menu, app)
    return Menu(MENU, [(label, app.opening(screen)) for label, screen in screens.items()])


def rinex_picker(app: FieldApp, record: SessionRecord) -> FilePicker:
    return FilePicker(_RINEX, _DATA_GUIDANCE, partial(attach_rinex, app.watcher.folder, record))


def _partners_menu(app: FieldApp, page: Page) -> Menu:
    record, book, assessment = page.record, app.watcher.book, app.watcher.assessment
    attach = partial(attach_partner, app.watcher.folder, record)
    picker = partial(FilePicker, _PARTNER_FILE, _DATA_GUIDANCE, attach)
    choices: list[Choice] = [(_PARTNER_FILE, app.opening(picker))]
    if page.partner_files:
        choices.append((_FORGET_FILES, app.changing(book.list_files, record.id, "partner", ())))
    counted = [each.partner for each in assessment.baselines] if assessment else []
    for point in (*counted, *(assessment.other_neighbours if assessment else ())):
        observed = point not in counted
        switch = app.changing(book.set_neighbour, record.id, point, observed=observed)
        choices.append(((_TODAY if observed else _NOT_TODAY).format(point=point), switch))
    return Menu(_PARTNERS, choices)


def _sessions_menu(app: FieldApp) -> Menu:
    unsent = {each.id for each in app.watcher.sync.unsent}
    choices: list[Choice] = []
    for record in reversed(app.watcher.book.sessions()):
        state = _RUNNING if record.end_ns is None else _UNSENT if record.id in unsent else NO_TEXT
        date = date_text(record.start_ns)[:-3]
        label = _SESSION.format(name=record.name, date=date, point=record.point, state=state)
        choices.append((label, partial(app.view, record.id)))
    return Menu(_SESSIONS, choices, NO_TEXT if choices else _NO_SESSIONS)
