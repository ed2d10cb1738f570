"""A job's status, found by reading its folder and computing it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from pathlib import Path

from firmware_app.judge.solve_baselines import ProgressCallback
from firmware_app.office.compute import compute_job
from firmware_app.office.dashboard.leg_status import LegStatus, leg_statuses
from firmware_app.office.deliverables import output_folder, plan_drawings
from firmware_app.office.deliverables.staleness import check_deliverables
from firmware_app.office.inputs.inventory import JobInput, list_inputs
from firmware_app.office.planning.plan_checks import check_plan
from firmware_app.office.planning.publish_receipt import PublishReceipt, read_receipt
from firmware_app.office.planning.publishing import out_of_date, published_to
from firmware_app.office.tables.find_tables import WORKBOOK, is_untouched_example
from firmware_app.office.tables.job_folder import JobFolder, open_job
from firmware_app.office.tables.points import POINTS
from processing.basics.errors import HyokoError, error_text
from processing.basics.text import NO_TEXT, Text
from processing.network.plan.day_plan import Occupation, overlap_s
from processing.network.results import JobResult, JobSession, MissingGeonet, Suspect, Suspicion
from processing.rules.check import Check, Verdict, all_acceptable
from processing.rules.rule_ids import RuleId

# These rules have these verdicts while baselines are still missing.
_VERDICTS_WITHOUT_DATA: dict[str, Verdict] = {
    **dict.fromkeys(
        (RuleId.CHECK_SURVEY_RATE, RuleId.CHECK_OBSERVATION, RuleId.FIXED_POSITION), Verdict.FAIL
    ),
    **dict.fromkeys(
        (RuleId.ROUTE_CLOSURE, RuleId.TRIAL_CLOSURE, RuleId.HEIGHT_FOUND), Verdict.UNCHECKED
    ),
}

_ANTENNAS = Text(
    "Antenna tables: GSI_PCV.TXT for GEONET, and the maker's for your own antennas",
    "PCV補正データ（電子基準点用の GSI_PCV.TXT と、使用するアンテナのもの）",
)
_PARAMETERS = Text(
    "The fiscal year's semi-dynamic parameters, from GSI (such as SemiDyna2026.par)",
    "観測する年度の地殻変動補正パラメータ（国土地理院の SemiDyna2026.par など）",
)


class JobStep(Enum):
    """The steps of a job, in order."""

    EDIT = "edit"
    CHECK = "check"
    DRAW = "draw"
    PUBLISH = "publish"
    IMPORT = "import"
    COMPUTE = "compute"
    CONFIRM = "confirm"
    REPORT = "report"


@dataclass(frozen=True)
class JobStatus:
    folder: Path
    opened: JobFolder | None = None  # None if its tables cannot be read
    plan_checks: Sequence[Check] = ()
    result: JobResult | None = None
    problem: Text = NO_TEXT  # why `opened` or `result` is missing
    office: str = ""  # where the plan was published
    published_is_old: bool = False
    drawings: Sequence[str] = ()  # for approval
    drawings_are_old: Sequence[Check] = ()
    deliverables: Sequence[str] = ()
    deliverables_are_old: Sequence[Check] = ()
    marks: Sequence[str] = ()  # on the deliverables' pages
    left_out: Sequence[str] = ()  # of the deliverables
    deliverables_say_not_ready: bool = False
    inputs: Sequence[JobInput] = ()
    receipt: PublishReceipt | None = None

    @property
    def title(self) -> str:
        return self.opened.job.heading.title if self.opened else self.folder.name

    @cached_property
    def is_example(self) -> bool:
        opened = self.opened
        return opened is not None and is_untouched_example(POINTS, opened.tables[POINTS.key].rows)

    @property
    def path_to_edit(self) -> Path:
        """The workbook, or the folder if the job's tables are separate files."""
        return self.folder / WORKBOOK if (self.folder / WORKBOOK).is_file() else self.folder

    @property
    def missing_files(self) -> list[Text]:
        if self.opened is None:
            return []
        job = self.opened.job
        missing = []
        if not self.opened.antenna_tables:
            missing.append(_ANTENNAS)
        if job.limits.semi_dynamic and job.semi_dynamic is None:
            missing.append(_PARAMETERS)
        return missing

    @cached_property
    def crews_sessions(self) -> list[JobSession]:
        """The newest first."""
        own = [s for s in (self.result.sessions if self.result else ()) if s.source != "geonet"]
        return sorted(own, key=lambda session: -session.record.start_ns)

    @cached_property
    def legs(self) -> list[LegStatus]:
        return leg_statuses(self.opened, self.result) if self.opened else []

    @cached_property
    def legs_to_observe(self) -> list[LegStatus]:
        return [leg for leg in self.legs if leg.state.is_open]

    @property
    def is_being_observed(self) -> bool:
        """Whether a baseline is missing, or the day plan goes on after the last session."""
        if self.legs_to_observe or not (self.opened and self.crews_sessions):
            return True
        last_ns = max(s.record.end_ns or s.record.start_ns for s in self.crews_sessions)
        return any(planned.span[0] >= last_ns for planned in self.opened.job.days)

    @property
    def is_ready(self) -> bool:
        return self.result is not None and self.result.ready

    @property
    def missing_geonet(self) -> Sequence[MissingGeonet]:
        """The files to ask for. A ready job needs no more."""
        if self.result is None or self.is_ready:
            return ()
        return self.result.reliability.missing_geonet

    @cached_property
    def open_checks(self) -> list[Check]:
        """The checks that need attention.

        Most computed checks are hidden until a session arrives.
        """
        checks = list(self.plan_checks)
        if self.result and self.crews_sessions:
            checks = [c for c in self.result.checks if not self._only_awaits_data(c)]
            checks += self.deliverables_are_old
        elif self.result:
            checks += [
                c
                for c in self.result.checks
                if c.subject in (RuleId.SESSION_PLACED, RuleId.SET_UP_IMPORTED, RuleId.FILE_USED)
            ]
        return [c for c in (*checks, *self.drawings_are_old) if c.verdict is not Verdict.PASS]

    @property
    def done(self) -> set[JobStep]:
        is_planned = self.opened is not None and not self.is_example
        is_to_remake = self.deliverables_are_old or self.left_out or self.deliverables_say_not_ready
        passed = self.result is not None and self.result.passed
        steps = {
            JobStep.EDIT: is_planned,
            JobStep.CHECK: is_planned and all_acceptable(self.plan_checks),
            JobStep.DRAW: self.drawings and not self.drawings_are_old,
            JobStep.PUBLISH: self.office and not self.published_is_old,
            JobStep.IMPORT: self.crews_sessions and not self.legs_to_observe,
            JobStep.COMPUTE: passed and not self.suspected,
            JobStep.CONFIRM: self.is_ready,
            JobStep.REPORT: self.is_ready and self.deliverables and not is_to_remake,
        }
        return {step for step, is_done in steps.items() if is_done}

    def _only_awaits_data(self, check: Check) -> bool:
        """Whether this check fails only because some baselines are not observed yet."""
        if not self.legs_to_observe or check.subject in self._failing_in_the_plan:
            return False
        if check.subject == RuleId.BASELINE_SOLVED:
            return any(check.where == leg.name for leg in self.legs_to_observe)
        return _VERDICTS_WITHOUT_DATA.get(check.subject) is check.verdict

    @cached_property
    def _failing_in_the_plan(self) -> set[str]:
        return {check.subject for check in self.plan_checks if not check.verdict.acceptable}

    def checks_of(self, session: JobSession) -> list[Check]:
        return [c for c in (self.result.checks if self.result else ()) if c.where == session.name]

    @cached_property
    def suspected(self) -> Sequence[Check]:
        return self.result.suspected if self.result else ()

    @property
    def suspects(self) -> Sequence[Suspect]:
        """The likely causes of a failure, and of each suspected blunder."""
        diagnosis = self.result.diagnosis if self.result else None
        of_failure = diagnosis.suspects if diagnosis else ()
        return [*of_failure, *(one for each in self._suspicions for one in each.suspects)]

    @cached_property
    def suspect_sessions(self) -> set[str]:
        """Their names."""
        ids = {session for each in self._suspicions for session in each.sessions}
        places = {each.where for each in self.suspects}
        return {s.name for s in self.crews_sessions if s.record.id in ids or s.name in places}

    @cached_property
    def suspect_points(self) -> set[str]:
        """The ids of the marks where a blunder may be."""
        if (result := self.result) is None:
            return set()
        places = {name for each in self.suspected for name in (each.where, *each.where.split(", "))}
        stations = [
            *(station for each in self.suspects for station in each.observe_again),
            *(s.record.point for s in self.crews_sessions if s.name in self.suspect_sessions),
            *(point.id for point in result.job.points if point.id in places),
            *(end for b in result.baselines if b.name in places for end in (b.start, b.end)),
        ]
        return {result.job.point(station).id for station in stations}

    @property
    def _suspicions(self) -> list[Suspicion]:
        """Without those that an exception accepts."""
        found = self.result.reliability.suspicions if self.result else ()
        return [each for each in found if each.check in self.suspected]

    def has_arrived(self, planned: Occupation) -> bool:
        return self.result is not None and any(
            self.result.job.point(each.record.point).id == planned.point
            and overlap_s(planned.span, (each.record.start_ns, each.record.end_ns or 0)) > 0
            for each in self.crews_sessions
            if not each.set_aside
        )


def read_job_status(folder: Path, progress: ProgressCallback = lambda *_: None) -> JobStatus:
    """Read as much as possible. The plan is still shown if its sessions cannot be computed."""
    status = JobStatus(folder)
    try:
        opened = open_job(folder)
        status = replace(
            status,
            opened=opened,
            plan_checks=check_plan(opened),
            office=published_to(folder),
            published_is_old=bool(out_of_date(opened)),
            receipt=read_receipt(folder),
            drawings=_files(folder / plan_drawings.FOLDER),
            drawings_are_old=plan_drawings.check_drawn_plan(opened),
        )
        status = replace(status, inputs=list_inputs(opened))
        result = compute_job(folder, progress)
        manifest = output_folder.read_manifest(folder / output_folder.FOLDER)
        return replace(
            status,
            result=result,
            deliverables=_files(folder / output_folder.FOLDER),
            deliverables_are_old=check_deliverables(folder, result.inputs),
            marks=_strings(manifest.get("marks")),
            left_out=_strings(manifest.get("left_out")),
            deliverables_say_not_ready=manifest.get("ready") is False,
        )
    except (HyokoError, OSError) as error:
        return replace(status, problem=error_text(error))


def _files(folder: Path) -> list[str]:
    """List the files that hyoko made and that still exist. Paths outside `folder` are ignored."""
    listed = sorted(output_folder.listed_checksums(folder) or ())
    root = folder.resolve()
    paths = ((name, (root / name).resolve()) for name in listed if "\0" not in name)
    return [name for name, path in paths if path.is_relative_to(root) and path.is_file()]


def _strings(value: object) -> list[str]:
    return [str(each) for each in value] if isinstance(value, list) else []
