"""The views for the USB stick and for shutting down."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from firmware_app.book.field_book import BookPage
from firmware_app.onsite.dialog.model.address import NextView, view_address
from firmware_app.onsite.dialog.model.blocks import ParagraphBlock, Tone, ViewBlock
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.views import (
    GO_BACK,
    Action,
    FileKind,
    FileView,
    MenuView,
    PageView,
    View,
)
from firmware_app.onsite.pi_controls import UsbStick
from processing.basics.text import NO_TEXT, Text

TO_STICK = Text("To a stick", "USBメモリへ")

_STICK = Text("USB stick", "USBメモリ")
_FOLDER_GUIDANCE = Text(
    "Choose the office's folder on the stick or share.",
    "USBメモリや共有フォルダの、同期先のフォルダを選んでください。",
)
_PLUG_IN = Text("Plug a stick in", "USBメモリを挿してください")
_PULL_OUT = Text("The stick may be pulled out", "USBメモリを抜いて構いません")
_READY = Text("The stick is ready", "USBメモリを使えます")
_NO_OFFICE = Text("The stick is not an office folder yet", "まだ同期先ではないUSBメモリです")
_WHICH_STICKS = Text(
    "A FAT32 or exFAT stick shows here within seconds; an NTFS one does not. "
    "One that was ejected must be pulled out and plugged in again.",
    "FAT32 か exFAT のUSBメモリは、数秒でここに表示されます（NTFS は使えません）。"
    "取り外しの後でまた使うときは、挿し直してください。",
)
_OFFICE_AT = Text("Office folder: {path}", "同期先：{path}")
_NOT_USED = Text("{path} is another stick, and is not used.", "{path} のUSBメモリは使いません。")
_NOTHING_ERASED = Text(
    "Making it one erases nothing on it, and sends the sessions there.",
    "同期先にすると、セッションをこのUSBメモリに送ります。今あるファイルは消えません。",
)
_SYNC = Text("Sync", "同期")
_MAKE_OFFICE = Text("Make it one", "同期先にする")
_EJECT = Text("Eject", "取り外す")
_OTHER_FOLDER = Text("Folder", "フォルダ")

_SHUT_DOWN = Text("Shut down", "電源を切る")
_SURE = Text("Shut the Pi down?", "本体の電源を切りますか。")
_SESSION_RUNS = Text(
    "The session at {point} is running. Nothing is logged until the power is back.",
    "{point} は観測中です。電源を入れ直すまで記録が止まります。",
)
_UNSENT = Text("Sessions not yet sent: {count}.", "未送信のセッションが{count}件あります。")
_GOING_DOWN = Text("Shutting down", "終了しています")
_THEN_UNPLUG = Text(
    "Unplug the battery when the Pi's green light has not flashed for ten seconds.",
    "本体の緑のランプが10秒以上点滅しなくなったら、バッテリーを外してください。",
)


def eject_actions(context: DialogContext, page: BookPage | None) -> list[Action]:
    """Return the Eject action, but only while a stick is plugged in."""

    def eject() -> NextView:
        context.pi_controls.eject(context.watcher.folder)
        return view_address("stick", page, ejected="yes")

    is_in = context.has_pi_controls and context.pi_controls.sticks()
    return [Action("eject", _EJECT, eject, "e", slow=True)] if is_in else []


def shut_down_actions(context: DialogContext, page: BookPage | None) -> list[Action]:
    if not context.has_pi_controls:
        return []
    return [Action("shut_down", _SHUT_DOWN, view_address("shut_down", page))]


def stick_page(context: DialogContext, page: BookPage | None = None, ejected: str = "") -> View:
    """On a computer without the Pi's controls, the crew chooses the stick as a folder."""
    if not context.has_pi_controls:
        return office_folder(context, page)
    pi_controls = context.pi_controls

    def sync_to(stick: UsbStick) -> NextView:
        context.watcher.sync_now(str(stick.office or pi_controls.make_office(stick.point)))
        return view_address("sync", page)

    def actions() -> list[Action]:
        folder = Action("folder", _OTHER_FOLDER, view_address("office_folder", page), "f")
        if not (sticks := pi_controls.sticks()):
            return [GO_BACK, folder]
        key, label = ("sync", _SYNC) if sticks[0].office else ("make_office", _MAKE_OFFICE)
        use = Action(key, label, partial(sync_to, sticks[0]), "enter", slow=True)
        return [use, *eject_actions(context, page), folder, GO_BACK]

    def banner() -> tuple[Tone, Text]:
        if sticks := pi_controls.sticks():
            return (Tone.BUSY, _READY) if sticks[0].office else (Tone.DOUBT, _NO_OFFICE)
        return (Tone.GOOD, _PULL_OUT) if ejected else (Tone.DOUBT, _PLUG_IN)

    return PageView(_STICK, lambda: _stick_blocks(pi_controls.sticks()), actions, banner)


def office_folder(context: DialogContext, page: BookPage | None = None) -> FileView:
    def use(path: Path) -> None:
        context.watcher.sync_now(str(path))

    return FileView(TO_STICK, _FOLDER_GUIDANCE, FileKind.FOLDER, use, view_address("sync", page))


def shut_down_menu(context: DialogContext, page: BookPage | None = None, asked: str = "") -> View:
    """If the page is reloaded after the next boot, it asks for confirmation again."""
    if asked and context.pi_controls.is_shutting_down:
        notice = [ParagraphBlock(_THEN_UNPLUG, Tone.STRONG)]
        return PageView(_SHUT_DOWN, lambda: notice, tuple, lambda: (Tone.BUSY, _GOING_DOWN))

    def shut_down() -> NextView:
        context.pi_controls.shut_down()
        return view_address("shut_down", page, asked="yes")

    running = [record for record in context.book.sessions() if record.end_ns is None]
    unsent = sum(not each.running for each in context.watcher.sync.unsent)
    question = [
        *(_SESSION_RUNS.format(point=record.point) for record in running),
        _UNSENT.format(count=unsent) if unsent else NO_TEXT,
        _SURE,
    ]
    confirm = Action("shut_down", _SHUT_DOWN, shut_down, slow=True)
    choices = [confirm, GO_BACK] if context.has_pi_controls else [GO_BACK]
    return MenuView(_SHUT_DOWN, choices, Text.join(question))


def _stick_blocks(sticks: list[UsbStick]) -> list[ViewBlock]:
    if not sticks:
        return [ParagraphBlock(_WHICH_STICKS)]
    used, *others = sticks
    return [
        ParagraphBlock(_OFFICE_AT.format(path=used.office) if used.office else _NOTHING_ERASED),
        *(ParagraphBlock(_NOT_USED.format(path=other.point), Tone.DOUBT) for other in others),
    ]
