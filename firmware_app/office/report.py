"""From a computed job to JOB/deliverables: the papers of Art. 20 and the data files."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from drivers.disk import sha256_of
from firmware_app import __version__
from firmware_app.judge.session_model import load_session
from firmware_app.judge.solving import Progress
from firmware_app.office.report_folder import Draft, MadeFile, new_draft
from firmware_app.sync.manifest import safe_name
from processing.basics.errors import HyokoError
from processing.formats.rinex_writer import navigation_to_rinex, observations_to_rinex, rinex_name
from processing.network.results import JobResult
from processing.reports.characters import LackingError, toml_key
from processing.reports.data.geojson import geojson
from processing.reports.data.metadata import metadata_blanks, metadata_xml
from processing.reports.data.shift_jis import results_file, sima_file
from processing.reports.data.workbook import workbook
from processing.reports.document import Blank, blanks_of
from processing.reports.forms.catalogue import all_forms, cover_of
from processing.reports.pdf import Printer
from processing.reports.reception import Reception, reception_of
from processing.reports.survey import Survey

FOLDER = "deliverables"
LARGEST_PICTURE_BYTES = 50 << 20


@dataclass(frozen=True)
class Deliverables:
    folder: Path
    files: Sequence[MadeFile]
    blanks: Sequence[Blank]
    marks: Sequence[str]  # printed on every page
    notices: Sequence[str]
    kept: Sequence[str]  # files that people have put in the folder, or changed there
    left_out: Sequence[str]  # files that could not be made
    error: str  # why, and how to mend it; "" if the set is whole


def write_deliverables(
    folder: Path, result: JobResult, progress: Progress = lambda *_: None
) -> Deliverables:
    """A file that cannot hold some typed text is left out, and all the others are still made."""
    survey = Survey(result, f"hyoko {__version__}")
    notices: list[str] = []
    failures: dict[str, HyokoError] = {}
    with tempfile.TemporaryDirectory() as scratch:
        printer = Printer(Path(scratch), result.job.shift_jis)
        with new_draft(folder / FOLDER) as draft:
            pictures = _copy_pictures(folder, survey, printer, Path(scratch), notices)
            receptions = _add_rinex(folder, survey, draft, progress, notices)
            survey = replace(survey, receptions=receptions, pictures=pictures)
            makers, blanks = _makers(survey, printer, notices)
            for done, (path, make) in enumerate(makers.items()):
                progress(path, done, len(makers))
                try:
                    draft.add(path, make())
                except HyokoError as error:
                    failures[path] = error
            inputs = dict(result.inputs) | {name: sha256_of(folder / name) for name in pictures}
            kept = draft.publish(
                {
                    "program": survey.program,
                    "title": result.job.heading.title,
                    "datum": result.job.datum,
                    "geoid": result.geoid,
                    "passed": result.passed,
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
        notices,
        kept,
        list(failures),
        _explained(failures, result),
    )


def _makers(
    survey: Survey, printer: Printer, notices: list[str]
) -> tuple[dict[str, Callable[[], bytes]], list[Blank]]:
    """What makes each file, by its path; and the blanks in them all."""

    def results() -> bytes:
        content, cut = results_file(survey)
        notices.extend(f"成果数値データ: {notice}" for notice in cut)
        return content

    forms, cover = all_forms(survey), cover_of(survey)
    # Clients file the metadata under the number of GSI's advice.
    metadata_name = safe_name(f"{survey.job.heading.advice_number or 'メタデータ'}.xml")
    makers: dict[str, Callable[[], bytes]] = {
        f"{number:02d}_{form.name}.pdf": partial(printer.pdf, [form], survey.stamp)
        for number, form in enumerate(forms, 1)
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
    folder: Path, survey: Survey, draft: Draft, progress: Progress, notices: list[str]
) -> dict[str, Reception]:
    """Each session as it was solved: its window, with the adopted antenna height in the header."""
    receptions: dict[str, Reception] = {}
    taken: set[str] = set()
    for done, session in enumerate(survey.sessions):
        progress("RINEX", done, len(survey.sessions))
        record = session.record
        try:
            observations, navigation = load_session(folder, session)
            if record.simulated:
                observations = observations.with_station(agency="SIMULATED DATA")
            content = observations_to_rinex(observations, program=survey.program)
        except HyokoError as error:
            if _is_solved(record.id, survey.result):
                raise
            notices.append(f"Session {session.name} has no RINEX: {error}")
            continue
        receptions[record.id] = reception_of(observations, navigation)
        stem = name = safe_name(f"{record.name}_{record.point}"[:50])
        number = 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem}_{number}"
        taken.add(name.casefold())
        named = partial(rinex_name, record.point, observations.epoch_ns)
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


def _copy_pictures(
    folder: Path, survey: Survey, printer: Printer, scratch: Path, notices: list[str]
) -> dict[str, str]:
    """One that cannot be printed leaves a blank frame, to take a print."""
    names = [
        name
        for point, found in survey.points
        for name in (*survey.photos_of(point.id), "" if found.known else point.description.sketch)
    ]
    pictures = {}
    for number, name in enumerate(filter(None, dict.fromkeys(names))):
        path = folder / name
        if not path.is_file():
            problem = "there is no such file"
        elif path.stat().st_size > LARGEST_PICTURE_BYTES:
            problem = f"it is over {LARGEST_PICTURE_BYTES >> 20} MiB"
        else:
            shutil.copyfile(path, scratch / str(number))
            if printer.can_print_picture(str(number)):
                pictures[name] = str(number)
                continue
            problem = "it is not a sound JPEG or PNG in RGB or grey"
        notices.append(f"{path}: {problem}, so its frame is left blank.")
    return pictures


def _explained(failures: dict[str, HyokoError], result: JobResult) -> str:
    if not failures:
        return ""
    lacking: dict[str, str] = {}
    causes = []
    for error in failures.values():
        if isinstance(error, LackingError):
            lacking[error.medium] = "".join(
                dict.fromkeys(lacking.get(error.medium, "") + error.characters)
            )
        else:
            causes.append(str(error))
    causes += [LackingError(medium, found).explained(result) for medium, found in lacking.items()]
    if lacking:
        lines = (f'{toml_key(one)} = "..."' for one in dict.fromkeys("".join(lacking.values())))
        causes.append(
            "Give a substitute under [shift_jis] in job.toml, which is used only where the "
            f"character cannot be written: {', '.join(lines)}."
        )
    return f"{' '.join(dict.fromkeys(causes))} All was written except {', '.join(failures)}."
