"""The actions of the page's buttons. Each calls the same code as the matching command."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from drivers.remote import names_a_server
from firmware_app.folder import DataFolder
from firmware_app.judge.solve_baselines import ProgressCallback
from firmware_app.office.compute import compute_job
from firmware_app.office.dashboard.dropped_files import DroppedFiles
from firmware_app.office.dashboard.job_browser import parse_folder
from firmware_app.office.dashboard.leg_status import StatusTone
from firmware_app.office.deliverables import output_folder, plan_drawings
from firmware_app.office.deliverables.blanks import grouped_blanks
from firmware_app.office.deliverables.write import write_deliverables
from firmware_app.office.importing.run import import_sources
from firmware_app.office.planning.closing import close_job
from firmware_app.office.planning.job_identity import IdentityAnswer
from firmware_app.office.planning.plan_checks import check_plan
from firmware_app.office.planning.publishing import publish_with_report, published_to
from firmware_app.office.tables.job_folder import open_job
from firmware_app.settings import load_settings
from firmware_app.sync.office_folder import is_office, open_remote
from processing.basics.errors import HyokoError
from processing.basics.text import Text, text_of
from processing.network.results import JobResult
from processing.reports.pdf import require_office_extra
from processing.reports.readiness import readiness_text, unready_deliverables_text
from processing.rules.check import Check, all_acceptable
from processing.rules.tally import tally_text

_CHECKED = Text("The plan is checked: {tally}", "計画を点検しました（{tally}）")
_COMPUTED = Text("Computed: {tally}", "計算しました（{tally}）")
_DRAWN = Text("Drawn for approval:", "承認用の図を作成しました。")
_PLAN_FAILS = Text("The plan does not pass its checks yet.", "計画はまだ点検に合格していません。")
_PUBLISHED = Text("Published the plan to {office}", "計画を {office} へ配信しました")
_NOT_PUBLISHED = Text("The job has not been published.", "この作業は配信されていません。")
_FIRST_USE = Text(
    "{office} is not set up for syncing. Check that the stick or share is there; or if this is "
    "its first use, say so when you publish.",
    "{office} は同期先として準備されていません。USBメモリや共有フォルダの接続を確認してください。"
    "初めて使う場所であれば、配信のときにチェックを入れてください。",
)
_IMPORTED = Text(
    "Imported: {added} added, {updated} updated, {unchanged} there already",
    "取り込みました（追加 {added}、更新 {updated}、取り込み済み {unchanged}）",
)
_NO_SESSIONS = Text(
    "Imported, with no new session", "取り込みました（新しいセッションはありません）"
)
_OFFICE_NOT_FOUND = Text(
    "{office} is not there, so was not read.",
    "同期先 {office} は、見つからないため読んでいません。",
)
_KEPT = Text("Kept in the job", "作業のフォルダに保存しました")
_ENTER_NAMES = Text(
    "To print them, enter these names in the workbook: {names}",
    "帳票に載せるには、作業ブックに次の名前を記入してください：{names}",
)
_REPORTED = Text("The deliverables are made:", "成果品を作成しました。")
_MARKED = Text("Not fit to hand in: {marks}", "提出できません：{marks}")
_KEPT_FILE = Text("Kept your file {path}.", "{path} は残してあります。")


@dataclass(frozen=True)
class ActionResult:
    tone: StatusTone
    headline: Text
    lines: Sequence[Text] = ()
    files: Sequence[str] = ()  # files to link to, relative to the job's folder
    lists: Mapping[Text, Sequence[Text]] = field(default_factory=dict)  # shown collapsed


JobAction = Callable[[ProgressCallback], ActionResult]


def check(folder: Path, _: ProgressCallback) -> ActionResult:
    checks = check_plan(open_job(folder))
    tone: StatusTone = "good" if all_acceptable(checks) else "bad"
    return ActionResult(tone, _CHECKED.format(tally=tally_text(checks)))


def compute(folder: Path, progress: ProgressCallback) -> ActionResult:
    result = compute_job(folder, progress)
    headline = _COMPUTED.format(tally=tally_text(result.checks))
    return ActionResult(tone_of(result), headline, list(filter(None, [readiness_text(result)])))


def tone_of(result: JobResult) -> StatusTone:
    """Only a ready job is green."""
    if result.ready:
        return "good"
    return "doubt" if result.passed else "bad"


def draw_plan(folder: Path, _: ProgressCallback) -> ActionResult:
    drawn = plan_drawings.write_plan_drawings(open_job(folder))
    files = [f"{plan_drawings.FOLDER}/{file.path}" for file in drawn.files]
    kept = [_KEPT_FILE.format(path=path) for path in drawn.kept]
    return _with_plan_warning(drawn.checks, ActionResult("good", _DRAWN, kept, files))


def publish(
    folder: Path,
    typed: str,
    data: DataFolder,
    _: ProgressCallback,
    *,
    create: bool,
    answer: IdentityAnswer = "",
) -> ActionResult:
    opened, address = open_job(folder), _address(typed)
    if not (create or names_a_server(address) or is_office(Path(address))):
        raise HyokoError(_FIRST_USE.format(office=address))
    with open_remote(address, load_settings(data), create=create) as remote:
        notes = publish_with_report(opened, remote, answer).notes
    headline = _PUBLISHED.format(office=remote.address)
    return _with_plan_warning(check_plan(opened), ActionResult("good", headline, notes))


def close(folder: Path, other: str, data: DataFolder, _: ProgressCallback) -> ActionResult:
    """Close this job, or the one with the id `other`, where this job was published."""
    if not (office := published_to(folder)):
        raise HyokoError(_NOT_PUBLISHED)
    with open_remote(office, load_settings(data)) as remote:
        headline, *lines = close_job(open_job(folder), remote, other).notes
    return ActionResult("good", headline, lines)


def import_sessions(
    folder: Path, typed: str, data: DataFolder, progress: ProgressCallback
) -> ActionResult:
    """Import from the typed place, or else from where the plan was published.

    Files that are waiting in the job's folder are imported too.
    """
    source = _address(typed) if typed.strip() else published_to(folder)
    if source and not (typed.strip() or names_a_server(source) or is_office(Path(source))):
        outcome = _run_import(folder, [], data, progress)  # a crew may have the USB stick
        return replace(outcome, lines=[*outcome.lines, _OFFICE_NOT_FOUND.format(office=source)])
    return _run_import(folder, [source] if source else [], data, progress)


def import_dropped(
    folder: Path, dropped: DroppedFiles, data: DataFolder, progress: ProgressCallback
) -> ActionResult:
    outcome = (
        _run_import(folder, [], data, progress)
        if dropped.to_import
        else ActionResult("good", _KEPT)
    )
    lines = list(outcome.lines)
    if dropped.for_the_forms:
        lines.append(_ENTER_NAMES.format(names="; ".join(dropped.for_the_forms)))
    return replace(outcome, lines=lines)


def report(folder: Path, progress: ProgressCallback) -> ActionResult:
    require_office_extra()
    result = compute_job(folder, progress)
    written = write_deliverables(folder, result, progress)
    lines = [_MARKED.format(marks="、".join(written.marks))] if written.marks else []
    lines += [
        *filter(None, [unready_deliverables_text(result)]),
        *_texts([*filter(None, [written.error]), *written.notices]),
        *(_KEPT_FILE.format(path=path) for path in written.kept),
    ]
    volume = [f"{output_folder.FOLDER}/{f.path}" for f in written.files if f.path.startswith("00_")]
    is_in_doubt = written.marks or written.notices or not result.ready
    tone: StatusTone = "bad" if written.error else "doubt" if is_in_doubt else "good"
    return ActionResult(tone, _REPORTED, lines, volume, grouped_blanks(written.blanks))


def _run_import(
    folder: Path, sources: list[str], data: DataFolder, progress: ProgressCallback
) -> ActionResult:
    report = import_sources(folder, sources, settings_file=data.settings, progress=progress)
    counts = {name: len(getattr(report, name)) for name in ("added", "updated", "unchanged")}
    headline = _IMPORTED.format(**counts) if any(counts.values()) else _NO_SESSIONS
    lines = _texts([*report.refused, *report.notes])
    return ActionResult("bad" if report.refused else "good", headline, lines)


def _address(typed: str) -> str:
    return typed.strip() if names_a_server(typed.strip()) else str(parse_folder(typed))


def _with_plan_warning(plan_checks: Sequence[Check], outcome: ActionResult) -> ActionResult:
    if all_acceptable(plan_checks):
        return outcome
    return replace(outcome, tone="doubt", lines=[_PLAN_FAILS, *outcome.lines])


def _texts(messages: Sequence[str]) -> list[Text]:
    return list(dict.fromkeys(map(text_of, messages)))
