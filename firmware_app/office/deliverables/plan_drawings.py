"""JOB/approval: the 平均図 and the planned 観測図, for the planning agency to approve."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from firmware_app.office.deliverables.output_folder import DeliverableFile, new_draft, read_manifest
from firmware_app.office.planning.plan_checks import check_plan
from firmware_app.office.tables.job_folder import JobFolder
from firmware_app.version import program_name
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.network.coordinates import planned_xyz
from processing.reports.characters import MissingCharactersError, substitute_advice
from processing.reports.forms.plan_maps import plan_forms
from processing.reports.pdf import Printer
from processing.reports.planned_survey import PlannedSurvey
from processing.rules.check import Check, Rule
from processing.rules.rule_ids import RuleCategory, RuleId

FOLDER = "approval"

_AS_DRAWN = Rule(
    "",
    RuleId.PLAN_AS_DRAWN,
    Text("Plan as drawn for approval", "承認用の平均図と計画の一致"),
    Text(
        "The plan has changed since its 平均図 was drawn. Draw it again with `hyoko job maps`, "
        "and have the change approved.",
        "平均図を作成した後に計画が変わっています。平均図を作り直し（hyoko job maps）、"
        "計画機関の承認を得てください。",
    ),
)


@dataclass(frozen=True)
class PlanDrawings:
    folder: Path
    files: Sequence[DeliverableFile]
    kept: Sequence[str]  # files that people have put in the folder, or changed there
    checks: Sequence[Check]  # of the plan


def planned_survey(opened: JobFolder) -> PlannedSurvey:
    job = opened.job
    # The year's parameter file may not be published yet, and the agency does not approve it.
    checks = [
        c for c in check_plan(opened) if c.article and c.category is not RuleCategory.SEMI_DYNAMIC
    ]
    return PlannedSurvey(job, program_name(), planned_xyz(job, opened.geoid), checks)


def write_plan_drawings(opened: JobFolder) -> PlanDrawings:
    planned, folder = planned_survey(opened), opened.path / FOLDER
    with tempfile.TemporaryDirectory() as no_pictures, new_draft(folder) as draft:
        printer = Printer(Path(no_pictures), opened.job.shift_jis)
        for form in plan_forms(planned):
            try:
                draft.add(f"{form.name}.pdf", printer.pdf([form], planned.stamp))
            except MissingCharactersError as error:
                advice = substitute_advice(error.characters)
                raise HyokoError(Text.join([error.text, advice])) from None
        files = list(draft.files)
        kept = draft.publish({"program": planned.program, "plan": planned.fingerprint})
    return PlanDrawings(folder, files, kept, check_plan(opened))


def check_drawn_plan(opened: JobFolder) -> list[Check]:
    """Return a warning if the plan has changed since it was drawn."""
    drawn = read_manifest(opened.path / FOLDER).get("plan")
    if drawn is None or drawn == planned_survey(opened).fingerprint:
        return []
    return [_AS_DRAWN.holds(False, f"{FOLDER}/").as_warning()]
