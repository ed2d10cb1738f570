"""The home page between sessions: the receiver's state, the plan and the sync state."""

from __future__ import annotations

from functools import partial

from firmware_app.onsite.background.watcher import SessionWatcher
from firmware_app.onsite.dialog.forms.job import by_way_of_job, next_job
from firmware_app.onsite.dialog.model.address import GoToCurrentStep, view_address
from firmware_app.onsite.dialog.model.blocks import (
    AlarmsBlock,
    ParagraphBlock,
    PhrasesBlock,
    Tone,
    ViewBlock,
    paragraphs,
)
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.views import MENU, Action, PageView
from firmware_app.onsite.dialog.pages.find_point import FIND
from firmware_app.onsite.dialog.pages.sync import sync_action
from firmware_app.onsite.dialog.parts.status import (
    recorder_actions,
    recorder_phrases,
    sky_block,
    sync_phrases,
)
from processing.basics.text import Text

_NEW = Text("Set up", "観測準備")
_CONTINUE = Text("Continue", "続きから")
_READY = Text("Ready: set up a session", "準備完了　観測を始められます")
_NO_RECORDER = Text("No recorder is running", "記録プログラムが停止しています")
_PLAN = Text("Plan: {title} ({count} points)", "観測計画：{title}（{count}点）")
_JOBS = Text("Jobs: {titles}", "配信中の作業：{titles}")
_CLOSED = Text(
    "The office has closed “{title}”. Sync to get the next job.",
    "「{title}」は配信が終了しました。同期すると次の作業が届きます。",
)
_NO_PLAN = Text(
    "No plan has come: type the point's name.", "観測計画は未受信です。点名は手入力できます。"
)
_PRACTICE = Text(
    "Practice: the receiver, the partner and the office are simulated, and time runs fast. "
    "Any height will do, such as 1.523.",
    "練習用です。受信機・相手局・事務所は模擬で、時間は早送りです。"
    "アンテナ高は 1.523 など任意の値を入力してください。",
)


def home_page(context: DialogContext) -> PageView:
    watcher = context.watcher

    def actions() -> list[Action]:
        find = []
        if context.current_page is None and watcher.plan.points:
            find.append(Action("find", FIND, by_way_of_job(watcher, "find"), "f"))
        return [
            Action("continue", _CONTINUE, GoToCurrentStep(), "enter")
            if context.current_page
            else Action("set_up", _NEW, by_way_of_job(watcher, "point"), "enter"),
            *find,
            *recorder_actions(watcher),
            sync_action(watcher),
            Action("menu", MENU, view_address("main_menu"), "m"),
        ]

    return PageView("hyoko", partial(_status, context), actions, partial(_readiness, watcher))


def _readiness(watcher: SessionWatcher) -> tuple[Tone, Text]:
    status = watcher.status
    if status is None:
        return Tone.BAD, _NO_RECORDER
    if not status.recording:
        return Tone.DOUBT, status.state.label
    return Tone.DOUBT if status.alarms else Tone.BUSY, _READY


def _plan_text(context: DialogContext) -> Text:
    """The job of the open session, or else of the next set-up."""
    watcher, plan = context.watcher, context.watcher.plan
    if page := context.current_page:
        plan = watcher.plan_for(page.record)
    elif job := next_job(watcher):
        plan = job.plan
    elif open_jobs := watcher.jobs.open_jobs:
        return _JOBS.format(titles=" / ".join(job.title for job in open_jobs))
    elif watcher.job and watcher.job.is_closed:
        return _CLOSED.format(title=plan.title)
    return _PLAN.format(title=plan.title, count=len(plan.points)) if plan.points else _NO_PLAN


def _status(context: DialogContext) -> list[ViewBlock]:
    watcher = context.watcher
    status, plan = watcher.status, watcher.plan
    in_banner = [status.state.label] if status else []  # the banner already shows this
    receiver = [str(status.receiver), " ".join(status.bands)] if status and status.receiver else []
    allowance = status.allowance_under(plan.limits) if status and "L2" not in status.bands else ""
    return [
        AlarmsBlock([each for each in watcher.alarms(logging_here=True) if each not in in_banner]),
        *paragraphs([_PRACTICE] if context.is_practice else [], Tone.DOUBT),
        ParagraphBlock(_plan_text(context)),
        PhrasesBlock([*receiver, *recorder_phrases(status), *sync_phrases(watcher.sync)]),
        ParagraphBlock(allowance, Tone.QUIET),
        sky_block(
            watcher, context.latest_verdict(context.running_page).assessment, plan.limits.mask_deg
        ),
    ]
