"""The live view of a running session, its end, and the verdict on one that has ended."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from firmware_app.book.field_book import Page, Step
from firmware_app.onsite.dialog.account import account_blocks, check_blocks
from firmware_app.onsite.dialog.address import Move, Next, Onward, at
from firmware_app.onsite.dialog.blocks import SKY, Alarms, Block, Paragraph, Phrases, Tone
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
from firmware_app.onsite.turns import is_logging_here
from firmware_app.onsite.verdict import Outlook
from firmware_app.onsite.watch import Watch
from processing.basics.text import Text

CHECKS = Text("Checks", "点検項目")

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
_SO_FAR = Text("These are on the data so far.", "現在までのデータによる点検です。")
_LOOK_AGAIN = Text("Go back to it", "セッションに戻る")
_CLOSE_ANYWAY = Text("Close it all the same", "このまま完了する")


def session_page(context: Context, page: Page) -> PageView:
    watcher, record = context.watcher, page.record
    current = context.current_page
    in_hand = current is not None and current.record.id == record.id

    def actions() -> list[Action]:
        sync, menu = sync_action(watcher, page), Action("menu", MENU, at("session_menu", page), "m")
        if record.end_ns is None:
            recorder = recorder_actions(watcher) if is_logging_here(page) else []
            checks = Action("checks", CHECKS, at("checks", page), "c")
            return [*(recorder or [checks]), sync, menu, _end_action(context, page)]
        if page.step is not Step.VERDICT or not in_hand:
            return [GO_BACK, sync, menu]
        return [sync, _more_data_action(context, page), menu, _done_action(context, page)]

    blocks, banner = partial(_blocks, context, page), partial(banner_of, context, page)
    return PageView(f"{record.name} {record.point}", blocks, actions, banner)


def checks_page(context: Context, page: Page | None = None) -> PageView:
    """Every check as it stands now. Without a page, those of the running session."""

    def blocks() -> list[Block]:
        finding = context.finding(page or context.running_page)
        if finding.assessment is None:
            return [Paragraph(finding.headline)]
        return [Paragraph(_SO_FAR, Tone.QUIET), *check_blocks(finding.assessment.checks)]

    return PageView(CHECKS, blocks)


def sky_page(context: Context, page: Page) -> PageView:
    """For a small face, on which the live view has little room left for the sky."""
    watcher, mask_deg = context.watcher, page.record.equipment.mask_deg

    def blocks() -> list[Block]:
        assessment = context.finding(context.running_page).assessment
        sky = sky_block(watcher, assessment, mask_deg, is_subject=True)
        return [sky, Phrases(recorder_phrases(watcher.status))]

    return PageView(SKY, blocks)


def early_end_menu(context: Context, page: Page) -> MenuView:
    choices = [
        Action("keep_logging", _KEEP_LOGGING, Move.BACK),
        _end_now(context.watcher, page, _END_ANYWAY),
    ]
    return _second_thought(context, page, _END, choices)


def unpassed_menu(context: Context, page: Page) -> MenuView:
    choices = [
        Action("look_again", _LOOK_AGAIN, Move.BACK),
        Action("done", _CLOSE_ANYWAY, partial(_put_away, context, page)),
    ]
    return _second_thought(context, page, _DONE, choices)


def end_time_form(context: Context, page: Page) -> FormView:
    """For another maker's receiver."""
    record = page.record
    fields = [clock_field("end", max(watch_time_ns(context.watcher.status), record.start_ns))]
    save = entering(page, lambda values: context.book.end(record.id, values["end"]))
    return FormView(_END, fields, save, _OWN_CLOCK_GUIDANCE)


def banner_of(context: Context, page: Page) -> tuple[Tone, Text]:
    finding = context.finding(page)
    return _TONES.get(finding.outlook, Tone.DOUBT), finding.headline


def _second_thought(context: Context, page: Page, heading: Text, choices: list[Action]) -> MenuView:
    def question() -> Text:
        finding = context.finding(page)
        has_passed = finding.outlook is Outlook.PASS  # since the question was put
        return finding.headline if has_passed else _NOT_PASSED.format(headline=finding.headline)

    asked = question()
    return MenuView(heading, choices, asked, lambda: question() != asked)


def _blocks(context: Context, page: Page) -> list[Block]:
    watcher, finding = context.watcher, context.finding(page)
    record, assessment, logging_here = page.record, finding.assessment, is_logging_here(page)
    blocks: list[Block] = [Alarms(finding.alarms)]
    if assessment:
        blocks += account_blocks(assessment, watcher.plan.limits)
    status = watcher.status if logging_here else None
    figures, minor, syncing = recorder_phrases(status), health_phrases(status), watcher.sync
    if syncing.problems:
        blocks += [Phrases(figures, Tone.QUIET, minor), Phrases(sync_phrases(syncing), Tone.BAD)]
    else:
        blocks.append(Phrases([*figures, *sync_phrases(syncing)], Tone.QUIET, minor))
    if logging_here:
        blocks.append(sky_block(watcher, assessment, record.equipment.mask_deg))
    elif assessment and record.end_ns is not None:
        blocks += check_blocks(assessment.checks)
    return blocks


def _end_action(context: Context, page: Page) -> Action:
    assessment = context.finding(page).assessment
    if page.record.equipment.external:
        return Action("end", _END, at("end_time", page), "e")
    if assessment and assessment.may_end:
        return replace(_end_now(context.watcher, page, _END), tone=Tone.GOOD)
    return Action("end", _END, at("early_end", page), "e")


def _end_now(watcher: Watch, page: Page, label: Text) -> Action:
    end = entering(page, partial(end_now, watcher.folder, page.record))
    return Action("end", label, end, "e", slow=True)


def _more_data_action(context: Context, page: Page) -> Action:
    if page.record.equipment.external:
        return Action("attach", _ATTACH, at("rinex", page), "a")
    resume = entering(page, partial(context.book.resume, page.record.id))
    return Action("resume", _RESUME, resume, "l")


def _done_action(context: Context, page: Page) -> Action:
    if context.finding(page).outlook is Outlook.PASS:
        return Action("done", _DONE, partial(_put_away, context, page), "d", tone=Tone.GOOD)
    return Action("done", _DONE, at("unpassed", page), "d")


def _put_away(context: Context, page: Page) -> Next:
    context.book.close(page.record.id)
    return Onward()
