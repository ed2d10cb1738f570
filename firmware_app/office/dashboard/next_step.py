"""The message at the top of the page: the job's state, and what to do next."""

from __future__ import annotations

from dataclasses import dataclass

from firmware_app.office.dashboard.job_status import JobStatus, JobStep
from firmware_app.office.dashboard.leg_status import LegState, StatusTone
from processing.basics.text import Text
from processing.network.results import JobResult
from processing.reports.readiness import SUSPECTED, readiness_text
from processing.rules.check import Verdict
from processing.rules.rule_ids import RuleId


@dataclass(frozen=True)
class NextStep:
    tone: StatusTone
    headline: Text
    advice: Text
    step: JobStep | None = None  # the button to highlight


_UNREADABLE = Text("The job cannot be read", "作業を読み込めません")
_UNCOMPUTABLE = Text("The job cannot be computed", "計算できません")
_EXAMPLE = NextStep(
    "busy",
    Text("Enter the points and baselines", "点と基線を記入してください"),
    Text(
        "Open the workbook, add your own rows and save. This page follows by itself.",
        "Excelで作業ブックを開き、点と基線を記入して保存してください。この画面は自動で更新されます。",
    ),
    JobStep.EDIT,
)
_FILES_WANTED = NextStep(
    "busy",
    Text("The job needs some files", "必要なファイルを入れてください"),
    Text(
        "Drop them on this page. The overview lists them.",
        "「概要」に示したファイルを、この画面へドロップしてください。",
    ),
)
_TO_IMPORT = NextStep(
    "doubt",
    Text("Some set-ups are not imported", "「据付」に取り込んでいない記入があります"),
    Text(
        "Drop their files on this page, or import.",
        "観測データをこの画面へドロップするか、「取り込み」を押してください。",
    ),
    JobStep.IMPORT,
)
_PLAN_FAILS = NextStep(
    "bad",
    Text("The plan does not pass", "計画に見直しが必要です"),
    Text("Mend what needs a look, and save.", "「要確認の点検」を直して保存してください。"),
    JobStep.EDIT,
)
_TO_DRAW = NextStep(
    "busy",
    Text("The plan passes", "計画は点検に合格しました"),
    Text(
        "Draw the 平均図, and have the planning agency approve it before observing.",
        "平均図を作成し、観測の前に計画機関の承認を得てください。",
    ),
    JobStep.DRAW,
)
_TO_PUBLISH = NextStep(
    "busy",
    Text("Send the plan to the crews", "計画を現場へ配信してください"),
    Text(
        "If they use other receivers, drop their RINEX files on this page instead.",
        "hyoko を使わない受信機のときは配信せず、観測後にRINEXをこの画面へドロップしてください。",
    ),
    JobStep.PUBLISH,
)
_PUBLISHED_IS_OLD = NextStep(
    "doubt",
    Text("The crews have an older plan", "配信済みの計画が古くなっています"),
    Text(
        "They judge by it, so publish again.", "現場は古い計画で判定します。配信し直してください。"
    ),
    JobStep.PUBLISH,
)
_WAITING = NextStep(
    "busy",
    Text("Waiting for the first session", "観測を待っています"),
    Text(
        "Sessions that crews sync appear here by themselves. Files can be dropped on this page.",
        "現場が同期したセッションは自動で届きます。ファイルはこの画面へドロップできます。",
    ),
    JobStep.IMPORT,
)
_FAILS = Text("The job does not pass", "不合格の点検があります")
_UNCHECKED = Text("Some checks could not be made", "未点検の項目があります")
_NOT_FINAL = Text(
    "No height is final. See the checks that need a look.",
    "標高はまだ確定していません。「概要」の「要確認の点検」を見てください。",
)
_BASELINES_REMAINING = Text("Baselines still to come: {count}", "残りの基線は{count}本です")
_GEONET_DUE = Text(
    "Some lack only GEONET's data: import it, or drop its files on this page.",
    "電子基準点のデータだけが足りない基線があります。取り込むか、この画面へドロップしてください。",
)
_PROVISIONAL = Text("Until then the heights are provisional.", "そろうまで標高は暫定値です。")
_NOT_READY = Text("The job passes, but is not ready", "点検には合格しましたが、確認が残っています")
_FIND_THE_BLUNDER = Text(
    "The overview says where. Compare those values with the field notes and the 成果表, then "
    "correct them or observe again.",
    "「概要」の「誤りの疑い」に示した箇所を野帳・成果表と照合し、訂正するか再測してください。",
)
_TO_CONFIRM = Text(
    'Open "Confirm", and add a second source or compare each value with its own.',
    "「読み合わせ」を開き、別の出典を加えるか、原本と読み合わせてください。",
)
_MORE_TO_COME = NextStep(
    "busy",
    Text("Planned observations are still to come", "予定の観測が残っています"),
    Text(
        'They may check the values that have one source. If no more will be made, open "Confirm".',
        "出典が一つの値は、残りの観測で点検できることがあります。"
        "これ以上観測しないときは、「読み合わせ」を開いてください。",
    ),
    JobStep.IMPORT,
)
_PASSES = Text("The job passes", "すべての点検に合格しました")
_PASSES_EXCEPTED = Text("The job passes, with exceptions", "点検に合格しました（特例あり）")
_TO_REPORT = Text("Make the deliverables.", "成果品を作成してください。")
_TO_REPORT_AGAIN = Text(
    "The deliverables are older than the job, or lack files. Make them again.",
    "成果品が現在の作業より古いか、一部が欠けています。作り直してください。",
)
_REPORTED = Text("The deliverables are up to date.", "成果品は最新です。")
_MARKED = Text(
    "The deliverables are not fit to hand in: {marks}.", "成果品は提出できません：{marks}"
)


def next_step(status: JobStatus) -> NextStep:
    if status.opened is None:
        return NextStep("bad", _UNREADABLE, status.problem, JobStep.EDIT)
    if status.is_example and not status.crews_sessions:
        return _EXAMPLE
    if status.result is None:
        return NextStep("bad", _UNCOMPUTABLE, status.problem, JobStep.EDIT)
    if any(check.subject == RuleId.SET_UP_IMPORTED for check in status.result.checks):
        return _TO_IMPORT
    if status.crews_sessions:
        return _step_after_observing(status, status.result)
    if status.missing_files:
        return _FILES_WANTED
    before = {JobStep.CHECK: _PLAN_FAILS, JobStep.DRAW: _TO_DRAW}
    before[JobStep.PUBLISH] = _PUBLISHED_IS_OLD if status.office else _TO_PUBLISH
    return next((due for step, due in before.items() if step not in status.done), _WAITING)


def _step_after_observing(status: JobStatus, result: JobResult) -> NextStep:
    if result.ready:
        return _step_when_ready(status, result)
    if result.passed:
        return _step_until_ready(status, result)
    open_states = [leg.state for leg in status.legs_to_observe]
    verdicts = {check.verdict for check in status.open_checks}
    if Verdict.FAIL in verdicts:
        return NextStep("bad", _FAILS, _NOT_FINAL)
    if Verdict.UNCHECKED in verdicts or not open_states:
        return NextStep("bad", _UNCHECKED, _NOT_FINAL)
    if status.published_is_old:
        return _PUBLISHED_IS_OLD
    remaining = _BASELINES_REMAINING.format(count=len(open_states))
    if result.suspected:  # the crews may still be able to observe again
        return NextStep("doubt", remaining, Text.join([SUSPECTED, _FIND_THE_BLUNDER]))
    advice = _GEONET_DUE if LegState.NO_GEONET in open_states else _PROVISIONAL
    return NextStep("busy", remaining, advice, JobStep.IMPORT)


def _step_until_ready(status: JobStatus, result: JobResult) -> NextStep:
    why = readiness_text(result)
    if result.suspected:
        return NextStep("doubt", _NOT_READY, Text.join([why, _FIND_THE_BLUNDER]))
    if status.is_being_observed:
        return _MORE_TO_COME
    return NextStep("doubt", _NOT_READY, Text.join([why, _TO_CONFIRM]), JobStep.CONFIRM)


def _step_when_ready(status: JobStatus, result: JobResult) -> NextStep:
    excepted = any(check.verdict is Verdict.EXCEPTED for check in result.checks)
    headline = _PASSES_EXCEPTED if excepted else _PASSES
    if JobStep.REPORT in status.done and status.marks:
        marked = _MARKED.format(marks="、".join(status.marks))
        return NextStep("doubt", headline, marked, JobStep.REPORT)
    if JobStep.REPORT in status.done:
        return NextStep("good", headline, _REPORTED, JobStep.REPORT)
    if status.deliverables:
        return NextStep("doubt", headline, _TO_REPORT_AGAIN, JobStep.REPORT)
    return NextStep(
        "good", headline, Text.join([readiness_text(result), _TO_REPORT]), JobStep.REPORT
    )
