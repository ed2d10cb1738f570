"""The live view of a running session, its end, and the verdict on one that has ended."""

from __future__ import annotations

from functools import partial

from firmware_app.book.field_book import Page, Step
from firmware_app.onsite.dialog.account import account_blocks, check_blocks
from firmware_app.onsite.dialog.address import Move, Next, Onward, at
from firmware_app.onsite.dialog.blocks import Alarms, Block, Paragraph, Phrases, Tone
from firmware_app.onsite.dialog.context import Context
from firmware_app.onsite.dialog.fields import clock_field, watch_time_ns
from firmware_app.onsite.dialog.status import (
    health_phrases,
    recorder_actions,
    recorder_phrases,
    sky_block,
    sync_phrases,
)
from firmware_app.onsite.dialog.syncing import sync_action
from firmware_app.onsite.dialog.views import (
    GO_BACK,
    MENU,
    Action,
    FormView,
    MenuView,
    PageView,
    entering,
)
from firmware_app.onsite.start_and_end import end_now
from firmware_app.onsite.verdict import Outlook
from firmware_app.onsite.watch import Watch
from processing.basics.text import Text

CHECKS = Text("Checks", "点検項目")
SKY = Text("Sky and signals", "衛星配置と受信強度")

_TONES = {
    Outlook.PASS: Tone.GOOD,
    Outlook.LOGGING: Tone.BUSY,
    Outlook.FAIL: Tone.BAD,
    None: Tone.PLAIN,
}

_END = Text("End", "観測終了")
_DONE = Text("Done", "完了")
_RESUME = Text("Log on", "観測再開")
_ATTACH = Text("Attach", "添付")
_NOT_PASSED = Text(
    "This session has not passed. {headline}", "このセッションはまだ合格していません。{headline}"
)
_KEEP_LOGGING = Text("Keep logging", "観測を続ける")
_END_ANYWAY = Text("End it all the same", "このまま終了する")
_OWN_CLOCK_GUIDANCE = Text(
    "When did that receiver stop logging (JST)?", "その受信機が記録を終えた日時を入力してください。"
)
_SO_FAR = Text(
    "These are on the data so far. Times fail until {hours:g} hours are in.",
    "現在までのデータによる点検です。時間の項目は{hours:g}時間に達するまで不合格と表示されます。",
)


def session_page(context: Context, page: Page) -> PageView:
    watcher, record = context.watcher, page.record
    current = context.book.current_page()
    in_hand = current is not None and current.record.id == record.id

    def shown() -> None:
        if watcher.session_id != record.id:
            watcher.follow(page)

    def actions() -> list[Action]:
        sync, menu = sync_action(watcher, page), Action("menu", MENU, at("session_menu", page), "m")
        if record.end_ns is None:
            recorder = recorder_actions(watcher) if _is_logging_here(page) else []
            checks = Action("checks", CHECKS, at("checks", page), "c")
            return [*(recorder or [checks]), sync, menu, _end_action(watcher, page)]
        if page.step is not Step.VERDICT or not in_hand:
            return [GO_BACK, sync, menu]
        done = Action("done", _DONE, partial(_put_away, context, page), "d")
        return [sync, _more_data_action(context, page), menu, done]

    blocks, banner = partial(_blocks, watcher, page), partial(_headline, watcher, page)
    return PageView(f"{record.name} {record.point}", blocks, actions, banner, shown)


def checks_page(context: Context, page: Page | None = None) -> PageView:
    """Every check of the session that is being followed, as it stands now."""

    def blocks() -> list[Block]:
        assessment = context.watcher.assessment
        if assessment is None:
            return [Paragraph(context.watcher.headline(logging_here=False)[1])]
        so_far = _SO_FAR.format(hours=context.watcher.plan.limits.session_s / 3600)
        return [Paragraph(so_far, Tone.QUIET), *check_blocks(assessment.checks)]

    return PageView(CHECKS, blocks)


def sky_page(context: Context, page: Page) -> PageView:
    """For a small face, on which the live view has little room left for the sky."""
    watcher, mask_deg = context.watcher, page.record.equipment.mask_deg

    def blocks() -> list[Block]:
        sky = sky_block(watcher, mask_deg, is_subject=True)
        return [sky, Phrases(recorder_phrases(watcher.status))]

    return PageView(SKY, blocks)


def early_end_menu(context: Context, page: Page) -> MenuView:
    choices = [
        Action("keep_logging", _KEEP_LOGGING, Move.BACK),
        _end_now(context.watcher, page, _END_ANYWAY),
    ]
    return MenuView(_END, choices, _NOT_PASSED.format(headline=_headline(context.watcher, page)[1]))


def end_time_form(context: Context, page: Page) -> FormView:
    """For another maker's receiver."""
    record = page.record
    fields = [clock_field("end", max(watch_time_ns(context.watcher.status), record.start_ns))]
    save = entering(page, lambda values: context.book.end(record.id, values["end"]))
    return FormView(_END, fields, save, _OWN_CLOCK_GUIDANCE)


def _is_logging_here(page: Page) -> bool:
    return page.record.end_ns is None and not page.record.equipment.external


def _headline(watcher: Watch, page: Page) -> tuple[Tone, Text]:
    outlook, words = watcher.headline(logging_here=_is_logging_here(page))
    return _TONES.get(outlook, Tone.DOUBT), words


def _blocks(watcher: Watch, page: Page) -> list[Block]:
    record, assessment, logging_here = page.record, watcher.assessment, _is_logging_here(page)
    blocks: list[Block] = [Alarms(watcher.alarms(logging_here=logging_here))]
    if assessment:
        blocks += account_blocks(assessment, watcher.plan.limits)
    status = watcher.status if logging_here else None
    figures, minor, syncing = recorder_phrases(status), health_phrases(status), watcher.sync
    if syncing.problems:
        blocks += [Phrases(figures, Tone.QUIET, minor), Phrases(sync_phrases(syncing), Tone.BAD)]
    else:
        blocks.append(Phrases([*figures, *sync_phrases(syncing)], Tone.QUIET, minor))
    if logging_here:
        blocks.append(sky_block(watcher, record.equipment.mask_deg))
    elif assessment and record.end_ns is not None:
        blocks += check_blocks(assessment.checks)
    return blocks


def _end_action(watcher: Watch, page: Page) -> Action:
    assessment = watcher.assessment
    if page.record.equipment.external:
        return Action("end", _END, at("end_time", page), "e")
    if assessment and assessment.may_pack_up:
        return _end_now(watcher, page, _END)
    return Action("end", _END, at("early_end", page), "e")


def _end_now(watcher: Watch, page: Page, label: Text) -> Action:
    end = entering(page, partial(end_now, watcher.folder, page.record))
    return Action("end", label, end, "e", slow=True)


def _more_data_action(context: Context, page: Page) -> Action:
    if page.record.equipment.external:
        return Action("attach", _ATTACH, at("rinex", page), "a")
    resume = entering(page, partial(context.book.resume, page.record.id))
    return Action("resume", _RESUME, resume, "l")


def _put_away(context: Context, page: Page) -> Next:
    context.book.close(page.record.id)
    return Onward()
