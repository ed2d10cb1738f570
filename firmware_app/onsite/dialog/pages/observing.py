"""The live view of a running session, its end, and the verdict on one that has ended."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from firmware_app.book.field_book import BookPage, SessionStep
from firmware_app.onsite.background.check_scheduler import is_logging_here
from firmware_app.onsite.background.watcher import SessionWatcher
from firmware_app.onsite.dialog.forms.mark_description import description_reminder
from firmware_app.onsite.dialog.model.address import (
    GoToCurrentStep,
    NavigationMove,
    NextView,
    view_address,
)
from firmware_app.onsite.dialog.model.blocks import (
    SKY,
    AlarmsBlock,
    ParagraphBlock,
    PhrasesBlock,
    Tone,
    ViewBlock,
)
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import clock_field, suggested_time_ns
from firmware_app.onsite.dialog.model.views import (
    GO_BACK,
    MENU,
    Action,
    FormView,
    MenuView,
    PageView,
    entry_handler,
)
from firmware_app.onsite.dialog.pages.corrections import CORRECT
from firmware_app.onsite.dialog.pages.session_record import record_table
from firmware_app.onsite.dialog.pages.sync import sync_action
from firmware_app.onsite.dialog.parts.sky_forecast import (
    SKY_WARNING,
    report_on,
    sky_notes,
    sky_warnings,
)
from firmware_app.onsite.dialog.parts.status import (
    health_phrases,
    recorder_actions,
    recorder_phrases,
    sky_block,
    sync_phrases,
)
from firmware_app.onsite.dialog.parts.verdict_blocks import assessment_blocks, check_blocks
from firmware_app.onsite.entry.start_and_end import end_now
from firmware_app.onsite.verdict.baseline_verdict import Outlook
from processing.basics.text import NO_TEXT, Text
from processing.rules.rule_ids import RuleId

CHECKS = Text("Checks", "点検項目")

_TONES = {
    Outlook.PASS: Tone.GOOD,
    Outlook.LOGGING: Tone.BUSY,
    Outlook.FAIL: Tone.BAD,
    None: Tone.PLAIN,
}

_STAFF = "staff", Text("Levelling", "偏心要素")
_PLACE_ENTRIES: dict[str, tuple[str, Text]] = {
    RuleId.SET_UP_PLACE: ("off_plan", Text("Place", "位置の確認")),
    RuleId.ECCENTRIC_ENTERED: _STAFF,
    RuleId.ECCENTRIC_LEVELLED: _STAFF,
    RuleId.ECCENTRIC_LEVELLING: _STAFF,
    RuleId.MARK_POSITION: ("mark_position", Text("Position", "本点の位置")),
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
_CHECKING_LAST = Text("Checking: leave the tripod standing", "点検しています　三脚はそのままに")
_WHY_STANDING = Text(
    "The verdict will show here. Until it says that you may pack up, touch nothing and keep the "
    "power on: you may have to tape again or log on.",
    "判定はこの画面に出ます。測り直しや観測の再開が必要になることがあるため、"
    "「撤収できます」と出るまで、三脚に触れず、電源も切らないでください。",
)
_LOOK_AGAIN = Text("Go back to it", "セッションに戻る")
_CLOSE_ANYWAY = Text("Close it all the same", "このまま完了する")


def session_page(context: DialogContext, page: BookPage) -> PageView:
    watcher, record = context.watcher, page.record
    current = context.current_page
    is_current = current is not None and current.record.id == record.id

    def actions() -> list[Action]:
        sync, menu = (
            sync_action(watcher, page),
            Action("menu", MENU, view_address("session_menu", page), "m"),
        )
        if record.end_ns is None:
            recorder = recorder_actions(watcher) if is_logging_here(page) else []
            checks = Action("checks", CHECKS, view_address("checks", page), "c")
            return [
                *(recorder or _place_actions(context, page) or [checks]),
                sync,
                menu,
                _end_action(context, page),
            ]
        if page.step is not SessionStep.VERDICT or not is_current:
            return [GO_BACK, sync, menu]
        more = _place_actions(context, page) or [_more_data_action(context, page)]
        return [sync, *more, menu, _done_action(context, page)]

    reminder = description_reminder(context, page) if record.end_ns is None else NO_TEXT
    blocks, banner = partial(_blocks, context, page, reminder), partial(banner_of, context, page)
    return PageView(f"{record.name} {record.point}", blocks, actions, banner)


def checks_page(context: DialogContext, page: BookPage | None = None) -> PageView:
    """Show the current state of every check. Without a page, use the running session."""

    def blocks() -> list[ViewBlock]:
        latest_verdict = context.latest_verdict(page or context.running_page)
        if latest_verdict.assessment is None:
            return [ParagraphBlock(latest_verdict.headline)]
        return [
            ParagraphBlock(_SO_FAR, Tone.QUIET),
            *check_blocks(latest_verdict.assessment.checks),
        ]

    return PageView(CHECKS, blocks)


def sky_page(context: DialogContext, page: BookPage) -> PageView:
    """A separate page for small screens, where the live view has little space for the sky."""
    watcher, mask_deg = context.watcher, page.record.equipment.mask_deg

    def blocks() -> list[ViewBlock]:
        assessment = context.latest_verdict(context.running_page).assessment
        sky = sky_block(watcher, assessment, mask_deg, is_subject=True)
        forecast = [*sky_warnings(context, page), *sky_notes(context, page)]
        return [sky, *forecast, PhrasesBlock(recorder_phrases(watcher.status))]

    return PageView(SKY, blocks)


def early_end_menu(context: DialogContext, page: BookPage) -> MenuView:
    choices = [
        Action("keep_logging", _KEEP_LOGGING, NavigationMove.BACK),
        _end_now(context.watcher, page, _END_ANYWAY),
    ]
    return _confirmation_menu(context, page, _END, choices)


def not_passed_menu(context: DialogContext, page: BookPage) -> MenuView:
    choices = [
        Action("look_again", _LOOK_AGAIN, NavigationMove.BACK),
        Action("done", _CLOSE_ANYWAY, partial(_close_session, context, page)),
    ]
    if context.latest_verdict(page).tape_warning:
        choices.append(Action("corrections", CORRECT, view_address("corrections", page)))
    return _confirmation_menu(context, page, _DONE, choices)


def end_time_form(context: DialogContext, page: BookPage) -> FormView:
    """Ask for the end time of a session on another maker's receiver."""
    record = page.record
    fields = [clock_field("end", max(suggested_time_ns(context.watcher.status), record.start_ns))]
    save = entry_handler(page, lambda values: context.book.end(record.id, values["end"]))
    return FormView(_END, fields, save, _OWN_CLOCK_GUIDANCE)


def banner_of(context: DialogContext, page: BookPage) -> tuple[Tone, Text]:
    latest_verdict = context.latest_verdict(page)
    if latest_verdict.outlook is Outlook.LOGGING and report_on(context, page).is_warning:
        return Tone.DOUBT, SKY_WARNING
    tone = _TONES.get(latest_verdict.outlook, Tone.DOUBT)
    if latest_verdict.tape_warning and tone is not Tone.BAD:
        tone = Tone.DOUBT
    if latest_verdict.outlook is None and _awaits_verdict(context, page):
        return Tone.BUSY, _CHECKING_LAST
    return tone, latest_verdict.headline


def _awaits_verdict(context: DialogContext, page: BookPage) -> bool:
    """Whether the crew still stands at this session's point, with its last tapes entered."""
    current = context.current_page
    is_current = current is not None and current.record.id == page.record.id
    return is_current and page.step is SessionStep.VERDICT


def _confirmation_menu(
    context: DialogContext, page: BookPage, heading: Text, choices: list[Action]
) -> MenuView:
    def question() -> Text:
        latest_verdict = context.latest_verdict(page)
        has_passed = latest_verdict.outlook is Outlook.PASS  # it may pass while the menu is open
        if has_passed:
            return latest_verdict.tape_warning or latest_verdict.headline
        not_passed = _NOT_PASSED.format(headline=latest_verdict.headline)
        return Text.join([latest_verdict.tape_warning, not_passed])

    asked = question()
    return MenuView(heading, choices, asked, lambda: question() != asked)


def _blocks(context: DialogContext, page: BookPage, reminder: Text) -> list[ViewBlock]:
    watcher, latest_verdict = context.watcher, context.latest_verdict(page)
    record, assessment, logging_here = page.record, latest_verdict.assessment, is_logging_here(page)
    blocks: list[ViewBlock] = [AlarmsBlock(latest_verdict.alarms), *sky_warnings(context, page)]
    if assessment:
        blocks += assessment_blocks(assessment, page.limits, reminder)
    elif _awaits_verdict(context, page):
        blocks += [ParagraphBlock(_WHY_STANDING, Tone.STRONG), record_table(record, page.limits)]
    status = watcher.status if logging_here else None
    figures, minor, syncing = recorder_phrases(status), health_phrases(status), watcher.sync
    if syncing.problems:
        blocks += [
            PhrasesBlock(figures, Tone.QUIET, minor),
            PhrasesBlock(sync_phrases(syncing), Tone.BAD),
        ]
    else:
        blocks.append(PhrasesBlock([*figures, *sync_phrases(syncing)], Tone.QUIET, minor))
    blocks += sky_notes(context, page)
    if logging_here:
        blocks.append(sky_block(watcher, assessment, record.equipment.mask_deg))
    elif assessment and record.end_ns is not None:
        blocks += check_blocks(assessment.checks)
    return blocks


def _end_action(context: DialogContext, page: BookPage) -> Action:
    assessment = context.latest_verdict(page).assessment
    if page.record.equipment.external:
        return Action("end", _END, view_address("end_time", page), "e")
    if assessment and assessment.may_end:
        return replace(_end_now(context.watcher, page, _END), tone=Tone.GOOD)
    return Action("end", _END, view_address("early_end", page), "e")


def _end_now(watcher: SessionWatcher, page: BookPage, label: Text) -> Action:
    end = entry_handler(page, partial(end_now, watcher.folder, page.record))
    return Action("end", label, end, "e", slow=True)


def _place_actions(context: DialogContext, page: BookPage) -> list[Action]:
    """The button for the first entry on the antenna's place that the checklist waits for."""
    assessment = context.latest_verdict(page).assessment
    for check in assessment.checks if assessment else ():
        if check.where == page.record.point and not check.verdict.acceptable:
            view, label = _PLACE_ENTRIES.get(check.subject, ("", NO_TEXT))
            if view and assessment and (assessment.may_end or page.record.end_ns is None):
                return [Action(view, label, view_address(view, page), "p")]
    return []


def _more_data_action(context: DialogContext, page: BookPage) -> Action:
    if page.record.equipment.external:
        return Action("attach", _ATTACH, view_address("rinex", page), "a")
    resume = entry_handler(page, partial(context.book.resume, page.record.id))
    return Action("resume", _RESUME, resume, "l")


def _done_action(context: DialogContext, page: BookPage) -> Action:
    latest_verdict = context.latest_verdict(page)
    if latest_verdict.outlook is Outlook.PASS and not latest_verdict.tape_warning:
        return Action("done", _DONE, partial(_close_session, context, page), "d", tone=Tone.GOOD)
    return Action("done", _DONE, view_address("unpassed", page), "d")


def _close_session(context: DialogContext, page: BookPage) -> NextView:
    context.book.close(page.record.id)
    return GoToCurrentStep()
