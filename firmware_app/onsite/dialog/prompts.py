"""Chooses the one-line prompt that tells the crew what to do now, and the alert sound."""

from __future__ import annotations

from enum import StrEnum

from firmware_app.onsite.background.check_scheduler import is_logging_here
from firmware_app.onsite.dialog.model.address import HOME, ViewAddress
from firmware_app.onsite.dialog.model.blocks import Tone
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.views import (
    FileKind,
    FileView,
    FormView,
    MenuView,
    PageView,
    View,
)
from firmware_app.onsite.dialog.pages.observing import banner_of
from firmware_app.onsite.entry.start_and_end import is_logging
from firmware_app.onsite.verdict.checklist import ChecklistState, ChecklistTask
from processing.basics.text import Text

_BY_VIEW = {
    "job": Text("Choose the job", "作業を選んでください"),
    "point": Text("Choose the point", "観測点を選んでください"),
    "equipment": Text("Check observer and equipment", "観測者と機器を確認してください"),
    "weather": Text("Mark any that apply", "当てはまるものを選んでください"),
    "bad_weather": Text("Give the reason", "理由を入力してください"),
    "tapes": Text("Tape the antenna height twice", "アンテナ高を2回測ってください"),
    "start": Text("Check this, then press Start", "確認して「開始」を押してください"),
    "neighbours": Text("Mark who observes with you", "同時に観測する点を確認してください"),
    "eccentric": Text("Level forward and back", "高低差を往復で測ってください"),
    "staff": Text("Level forward and back", "高低差を往復で測ってください"),
    "place": Text("Mark or eccentric station?", "本点か偏心点かを選んでください"),
    "photo": Text("Take a photo", "写真を撮ってください"),
    "photos": Text("Choose what to photograph", "撮る写真を選んでください"),
    "description": Text("Choose what to fill in", "記入する項目を選んでください"),
    "sessions": Text("Choose a session", "セッションを選んでください"),
    "sync": Text("See that nothing is unsent", "未送信がないか確認してください"),
}
_FACE_NORTH = Text("Turn it north, then tape twice", "北に向けて、高さを2回測ってください")
_FILL_IN = Text("Fill this in, then press Save", "入力して「記入」を押してください")
_CHOOSE = Text("Choose one", "選んでください")
_FILES = Text("Choose the files", "ファイルを選んでください")
_DECIDE = Text("Read this, and choose", "確認して選んでください")
_READ = Text("Read this", "内容を確認してください")


class AlertSound(StrEnum):
    NONE = "none"
    UNKNOWN = "unknown"  # while the check is being made
    TIME_COMPLETE = "time_complete"
    STOPPED = "stopped"


def prompt(context: DialogContext, address: ViewAddress, view: View) -> tuple[Tone, Text]:
    """A stopped recording has priority over every other prompt, in every view."""
    if (running := context.running_page) and (_has_stopped(context) or address == HOME):
        return banner_of(context, running)
    if address.view == "tapes" and not _has_started(context, address):
        return Tone.PLAIN, _FACE_NORTH
    if address.view in _BY_VIEW:
        return Tone.PLAIN, _BY_VIEW[address.view]
    match view, context.subject(address):
        case PageView(banner=banner), _ if banner:
            return banner()
        case FormView() | FileView(wanted=FileKind.FOLDER), _:
            return Tone.PLAIN, _FILL_IN
        case FileView(), _:
            return Tone.PLAIN, _FILES
        case MenuView(question=question), _ if question:
            return Tone.PLAIN, _DECIDE
        case PageView() | MenuView(), page if page:  # browsing does not change the next task
            return banner_of(context, page)
    return Tone.PLAIN, _READ if isinstance(view, PageView) else _CHOOSE


def alert_sound(context: DialogContext) -> AlertSound:
    """Return the sound for the running session, even if another session is shown."""
    if (page := context.running_page) is None:
        return AlertSound.NONE
    if _has_stopped(context):
        return AlertSound.STOPPED
    if (assessment := context.latest_verdict(page).assessment) is None:
        return AlertSound.UNKNOWN
    done = {item.task for item in assessment.checklist if item.state is ChecklistState.DONE}
    return (
        AlertSound.TIME_COMPLETE
        if assessment.may_end or ChecklistTask.TIME in done
        else AlertSound.NONE
    )


def _has_started(context: DialogContext, address: ViewAddress) -> bool:
    return any(page.started for page in context.pages if page.record.id == address.session_id)


def _has_stopped(context: DialogContext) -> bool:
    page = context.running_page
    should_be_logging = (
        page is not None and is_logging_here(page) and not context.pi_controls.is_shutting_down
    )
    return should_be_logging and not is_logging(context.watcher.status)
