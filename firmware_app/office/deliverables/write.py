"""Writes a computed job's forms and data files to JOB/deliverables."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from firmware_app.judge.session_model import load_session
from firmware_app.judge.solve_baselines import ProgressCallback
from firmware_app.office.deliverables.output_folder import (
    FOLDER,
    DeliverableFile,
    DraftDeliverables,
    new_draft,
)
from firmware_app.office.deliverables.pictures import gather_pictures
from firmware_app.office.deliverables.plan_drawings import check_drawn_plan, planned_survey
from firmware_app.office.tables.job_folder import JOB_FILE, open_job
from firmware_app.sync.manifest import safe_name
from firmware_app.version import program_name
from processing.basics.errors import HyokoError, at_place
from processing.basics.text import Text, TranslatedStr, text_of
from processing.formats.rinex.writer import navigation_to_rinex, observations_to_rinex, rinex_name
from processing.network.results import JobResult
from processing.reports.characters import MissingCharactersError, substitute_advice
from processing.reports.data.geojson import geojson
from processing.reports.data.metadata import metadata_blanks, metadata_xml
from processing.reports.data.shift_jis import results_file, sima_file
from processing.reports.data.workbook import workbook
from processing.reports.document import Blank, Form, blanks_of
from processing.reports.drawings.reception import Reception, reception_of
from processing.reports.forms.all_forms import all_forms, cover_of
from processing.reports.forms.plan_maps import plan_forms
from processing.reports.pdf import Printer
from processing.reports.survey import Survey

_NO_RINEX = Text(
    "Session {name} has no RINEX: {why}", "セッション {name} のRINEXは作成できません：{why}"
)
_NOT_PLANNED = Text(
    "The eccentric station {station} is not in the plan, so the 平均図 lacks it. Add it to the "
    "eccentrics table.",
    "偏心点 {station} は計画にないため、平均図に載っていません。偏心の表に追加してください。",
)
_MAKING = Text("Making {what}", "作成中：{what}")
_EXCEPT = Text("All was written except {paths}.", "{paths} 以外は作成しました。")


@dataclass(frozen=True)
class Deliverables:
    folder: Path
    files: Sequence[DeliverableFile]
    blanks: Sequence[Blank]
    marks: Sequence[str]  # printed on every page
    notices: Sequence[str]
    kept: Sequence[str]  # files that people have put in the folder, or changed there
    left_out: Sequence[str]  # files that could not be made
    error: str  # why, and how to fix it; "" if the set is complete


def write_deliverables(
    folder: Path, result: JobResult, progress: ProgressCallback = lambda *_: None
) -> Deliverables:
    """A file that cannot hold some typed text is left out, and all the others are still made."""
    folder = folder.parent if folder.is_file() else folder  # a job may be named by its job.toml
    survey = Survey(result, program_name())
    drawings_of_plan, notices = _plan_drawings(folder, result)
    failures: dict[str, HyokoError] = {}
    with tempfile.TemporaryDirectory() as scratch:
        printer = Printer(Path(scratch), result.job.shift_jis)
        with new_draft(folder / FOLDER) as draft:
            pictures = gather_pictures(folder, survey, printer, Path(scratch), draft)
            notices += pictures.notices
            receptions = _add_rinex(folder, survey, draft, progress, notices)
            survey = replace(
                survey,
                receptions=receptions,
                pictures=pictures.printed,
                attachments=pictures.attached,
            )
            makers, blanks = _file_makers(survey, drawings_of_plan, printer, notices)
            for done, (path, make) in enumerate(makers.items()):
                progress(TranslatedStr(_MAKING.format(what=path)), done, len(makers))
                try:
                    draft.add(path, make())
                except HyokoError as error:
                    failures[path] = error
            inputs = dict(result.inputs) | pictures.checksums
            kept = draft.publish(
                {
                    "program": survey.program,
                    "title": result.job.heading.title,
                    "datum": result.job.datum,
                    "geoid": result.geoid,
                    "passed": result.passed,
                    "ready": result.ready,
                    "unconfirmed": [value.key for value in result.unconfirmed],
                    "simulated": result.simulated,
                    "marks": survey.stamp.marks,
                    "left_out": list(failures),
                    "inputs_sha256": survey.inputs_sha256,
                    "inputs": [{"path": path, "sha256": inputs[path]} for path in sorted(inputs)],
                }
            )
    return Deliverables(
        folder / FOLDER,
        sorted(draft.files, key=lambda file: file.path),
        blanks,
        survey.stamp.marks,
        [TranslatedStr(notice) for notice in notices],
        kept,
        list(failures),
        _failure_message(failures, result),
    )


def _plan_drawings(folder: Path, result: JobResult) -> tuple[list[Form], list[Text]]:
    """Return the same drawings as `hyoko job maps`, and notices where the job differs from them."""
    if not (folder / JOB_FILE).is_file():
        return [], []
    opened = open_job(folder)
    added = [one for one in result.job.all_eccentrics if not opened.job.eccentric_at(one.station)]
    notices = [_NOT_PLANNED.format(station=one.station) for one in added]
    return plan_forms(planned_survey(opened)), notices + [
        c.advice for c in check_drawn_plan(opened)
    ]


def _file_makers(
    survey: Survey, drawings_of_plan: Sequence[Form], printer: Printer, notices: list[Text]
) -> tuple[dict[str, Callable[[], bytes]], list[Blank]]:
    """Return a function that makes each file, by path, and the blanks in all the files."""

    def results() -> bytes:
        content, cut = results_file(survey)
        notices.extend(at_place("成果数値データ", text_of(notice)) for notice in cut)
        return content

    forms, cover = all_forms(survey, drawings_of_plan), cover_of(survey)
    # Clients file the metadata under the number of GSI's advice.
    metadata_name = safe_name(f"{survey.job.heading.advice_number or 'メタデータ'}.xml")
    makers: dict[str, Callable[[], bytes]] = {
        f"{form.number:02d}_{form.name}.pdf": partial(
            printer.pdf, [form], form.stamp or survey.stamp
        )
        for form in forms
    }
    makers |= {
        f"00_{cover.name}.pdf": partial(printer.pdf, forms, survey.stamp, cover),
        "data/成果数値データ.TXT": results,
        "data/成果.sim": partial(sima_file, survey),
        "data/成果.xlsx": partial(workbook, survey),
        "data/成果.geojson": partial(geojson, survey),
        f"data/{metadata_name}": partial(metadata_xml, survey),
    }
    return makers, [blank for form in forms for blank in blanks_of(form)] + metadata_blanks(survey)


def _add_rinex(
    folder: Path,
    survey: Survey,
    draft: DraftDeliverables,
    progress: ProgressCallback,
    notices: list[Text],
) -> dict[str, Reception]:
    """Add each session as it was solved: its time span, and the adopted antenna height."""
    receptions: dict[str, Reception] = {}
    taken: set[str] = set()
    for done, session in enumerate(survey.sessions):
        progress(TranslatedStr(_MAKING.format(what="RINEX")), done, len(survey.sessions))
        record = session.record
        try:
            observations, navigation = load_session(folder, session)
            if record.simulated:
                observations = observations.with_station(agency="SIMULATED DATA")
            content = observations_to_rinex(observations, program=survey.program)
        except HyokoError as error:
            if _is_solved(record.id, survey.result):
                raise
            notices.append(_NO_RINEX.format(name=session.name, why=error.text))
            continue
        receptions[record.id] = reception_of(observations, navigation)
        stem = name = safe_name(f"{record.name}_{session.place}"[:50])
        number = 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem}_{number}"
        taken.add(name.casefold())
        named = partial(rinex_name, session.place, observations.epoch_ns)
        draft.add(f"rinex/{name}/{named('MO')}", content)
        if len(navigation):
            content = navigation_to_rinex(navigation, program=survey.program)
            draft.add(f"rinex/{name}/{named('MN')}", content)
    return receptions


def _is_solved(session_id: str, result: JobResult) -> bool:
    return any(
        line.baseline and session_id in (line.start_session, line.end_session)
        for line in result.baselines
    )


def _failure_message(failures: dict[str, HyokoError], result: JobResult) -> str:
    if not failures:
        return ""
    lacking: dict[str, str] = {}
    causes = []
    for error in failures.values():
        if isinstance(error, MissingCharactersError):
            lacking[error.medium] = "".join(
                dict.fromkeys(lacking.get(error.medium, "") + error.characters)
            )
        else:
            causes.append(error.text)
    causes += [text_of(MissingCharactersError(*each).explained(result)) for each in lacking.items()]
    if lacking:
        causes.append(substitute_advice("".join(lacking.values())))
    return TranslatedStr(
        Text.join([*dict.fromkeys(causes), _EXCEPT.format(paths=", ".join(failures))])
    )
