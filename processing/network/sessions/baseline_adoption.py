"""Decides which observation of a baseline is adopted, which checks it, and which is unused."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from processing.baseline.checks.rules import check_baseline, check_vectors_agree
from processing.basics.arrays import Floats
from processing.basics.text import Text
from processing.gnss.time import Span, to_jst
from processing.network.adjustment.checks import OBSERVED, REPEATS_AGREE
from processing.network.adjustment.least_squares import neu_rotation
from processing.network.plan.exemptions import with_exceptions
from processing.network.plan.job import Job, Leg, route_name
from processing.network.plan.shape_checks import height_difference_m, needs_check_observation
from processing.network.plan.shape_rules import CHECK_OBSERVATION
from processing.network.results import JobBaseline, JobSession, RepeatedBaseline
from processing.network.sessions.set_ups import OWN_SET_UP, SetUpGroups
from processing.rules.check import Check, all_acceptable
from processing.rules.limits import Limits

_MAX_FAULTS_LISTED = 3

_NAMED = Text("The job names it.", "作業の指定による。")
_ONLY = Text("The only observation.", "観測は1回のみ。")
_EARLIEST = Text("The earliest that passes its own checks.", "点検に合格した最初の観測。")
_LATEST = Text("The latest; none passes its own checks.", "合格した観測がないため、最後の観測。")
_NEXT = Text("Observed again, as a check.", "点検のための観測。")
_FAILED = Text("It does not pass: {checks}.", "点検に合格しないため不採用（{checks}）。")
SPARE = Text("Another observation serves.", "他の観測を採用。")
_NOT_OBSERVED = Text(
    "No sessions at both ends share any time. Observe it, or import its data.",
    "両端で同時に観測したセッションがありません。観測するか、データを取り込んでください。",
)
_NO_SUCH_SESSION = Text(
    "The baselines table names session {name}, which does not cover this baseline.",
    "基線の表で指定したセッション {name} は、この基線を含んでいません。",
)
_OBSERVE_A_THIRD_TIME = Text(
    "Check the antenna heights of both observations. If they hold no slip, observe it again.",
    "両方の観測のアンテナ高を確認し、誤りがなければ再測してください。",
)
_OTHER_PLACES = Text(
    "The antenna stood at different places, so check the eccentric rise and its sign too.",
    "据えた位置が違うため、偏心要素とその符号も確認してください。",
)
_CHECK_SURVEY = Text("Check survey", "点検測量の較差")
_CHECK_OBSERVATION = Text("Check observation", "点検観測の較差")


@dataclass
class Adoption:
    """Gives baselines their roles, one pair of stations at a time."""

    job: Job
    limits: Limits
    reference_xyz_m: Floats
    sessions: Mapping[str, JobSession]
    session_checks: Mapping[str, Sequence[Check]]
    baselines: list[JobBaseline] = field(default_factory=list)
    repeats: list[RepeatedBaseline] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)  # those that belong to no one baseline

    @cached_property
    def set_ups(self) -> SetUpGroups:
        return SetUpGroups(self.sessions, self.limits)

    def add(self, pair: tuple[str, str], leg: Leg | None, observed: Sequence[JobBaseline]) -> None:
        """`leg` is None for a tie. The choice never depends on how well the vectors agree."""
        where, first = route_name(*pair), len(self.baselines)
        observed = sorted(map(self._with_differences, observed), key=self._span)
        days = {self._day(line) for line in observed if line.fixed}
        steep = leg is not None and any(
            needs_check_observation(line.height_difference_m or 0, self.limits)
            for line in observed
            if line.fixed
        )
        # Art. 18(2)(i) drops the halves only where a check observation was made.
        halves = not (steep and len(days) > 1)
        candidates = [self._with_checks(line, halves=halves) for line in observed]
        adopted = self._adopt(candidates, leg, where)
        repeated = None
        if adopted is not None and leg and (leg.check or steep) and candidates[adopted].fixed:
            repeated = self._repeat(candidates, adopted, leg, steep, where)
        if steep and not halves and not self._on_two_days(candidates, adopted, repeated):
            candidates = [self._with_checks(line, halves=True) for line in candidates]
        self.baselines += [self._with_unused_reason(line) for line in candidates]
        if adopted is None or not candidates[adopted].fixed:
            return
        on_two_days = self._on_two_days(candidates, adopted, repeated)
        if steep:
            self.checks.append(CHECK_OBSERVATION.under(self.limits).holds(on_two_days, where))
        for number, line in enumerate(candidates):
            if number == repeated and line.fixed:
                self.repeats.append(
                    self._compare_repeat(first + adopted, first + number, steep and on_two_days)
                )
            elif line.role == "unused" and leg and self.passes(line):
                agrees = all_acceptable(
                    self._compare_repeat(first + adopted, first + number).checks
                )
                self.checks.append(REPEATS_AGREE.holds(agrees, line.name).as_warning())

    def passes(self, each: JobBaseline) -> bool:
        return not self._faults(each)

    def _faults(self, line: JobBaseline) -> list[Check]:
        """Return the checks of the baseline and of its two sessions that do not pass."""
        first, second = (self.session_checks[e] for e in (line.start_session, line.end_session))
        return [check for check in (*first, *second, *line.checks) if not check.verdict.acceptable]

    def _adopt(self, candidates: list[JobBaseline], leg: Leg | None, where: str) -> int | None:
        eligible = list(range(len(candidates)))
        if leg and leg.adopt:
            eligible = [number for number in eligible if _is_named(candidates[number], leg.adopt)]
        elif leg and leg.check_session:
            eligible = [
                number
                for number in eligible
                if not _is_named(candidates[number], leg.check_session)
            ]
        if not eligible:
            named = leg and leg.adopt and _NO_SUCH_SESSION.format(name=leg.adopt)
            self.checks.append(OBSERVED.under(self.limits).unchecked(named or _NOT_OBSERVED, where))
            return None
        best = self._best(candidates, eligible)
        why = _EARLIEST if self.passes(candidates[best]) else _LATEST
        why = _NAMED if leg and leg.adopt else _ONLY if len(candidates) == 1 else why
        candidates[best] = replace(candidates[best], role="network" if leg else "tie", why=why)
        return best

    def _repeat(
        self, candidates: list[JobBaseline], adopted: int, leg: Leg, steep: bool, where: str
    ) -> int | None:
        eligible = [
            n
            for n, each in enumerate(candidates)
            if self._are_at_different_times(each, candidates[adopted])
        ]
        if leg.check_session:
            eligible = [
                number for number in eligible if _is_named(candidates[number], leg.check_session)
            ]
            if not eligible:
                why = _NO_SUCH_SESSION.format(name=leg.check_session)
                self.checks.append(OBSERVED.under(self.limits).unchecked(why, where))
        else:  # a failed observation that the adopted one replaced is not a check survey
            eligible = [
                number for number in eligible if number > adopted or self.passes(candidates[number])
            ]
        if steep:
            day = self._day(candidates[adopted])
            eligible = [
                number for number in eligible if self._day(candidates[number]) != day
            ] or eligible
        if not eligible:
            return None
        shared = {
            number: self.set_ups.shared(candidates[adopted], candidates[number])
            for number in eligible
        }
        best = self._best(
            candidates, [number for number in eligible if not shared[number]] or eligible
        )
        if shared[best]:
            self.checks.append(OWN_SET_UP.holds(False, candidates[best].name).because(shared[best]))
        why = _NAMED if leg.check_session else _NEXT
        candidates[best] = replace(candidates[best], role="check", why=why)
        return best

    def _best(self, candidates: list[JobBaseline], eligible: list[int]) -> int:
        passing = [number for number in eligible if self.passes(candidates[number])]
        fixed = [number for number in eligible if candidates[number].fixed]
        return passing[0] if passing else (fixed or eligible)[-1]

    def _with_differences(self, line: JobBaseline) -> JobBaseline:
        if (baseline := line.baseline) is None:
            return replace(
                line, checks=(OBSERVED.under(self.limits).unchecked(line.why, line.name),)
            )
        base_m, halves = line.start_xyz_m, (baseline.first_half, baseline.second_half)
        halves_neu_m = None
        if all(half.fixed for half in halves):
            between_m = halves[1].vector_m - halves[0].vector_m
            halves_neu_m = neu_rotation(self.reference_xyz_m) @ between_m
        rise_m = height_difference_m(base_m, base_m + line.vector_m)
        return replace(line, height_difference_m=rise_m, halves_neu_m=halves_neu_m)

    def _with_checks(self, line: JobBaseline, *, halves: bool) -> JobBaseline:
        if line.baseline is None:
            return line
        checks = check_baseline(
            line.baseline,
            self.limits,
            where=line.name,
            reference_xyz_m=self.reference_xyz_m,
            halves=halves,
        )
        return replace(line, checks=tuple(with_exceptions(checks, self.job)))

    def _with_unused_reason(self, line: JobBaseline) -> JobBaseline:
        if line.role != "unused" or line.baseline is None:
            return line
        titles = list(dict.fromkeys(check.title for check in self._faults(line)))[
            :_MAX_FAULTS_LISTED
        ]
        listed = Text("; ".join(t.en for t in titles), "、".join(t.ja for t in titles))
        return replace(line, why=_FAILED.format(checks=listed) if titles else SPARE)

    def _compare_repeat(
        self, adopted: int, repeated: int, check_observation: bool = False
    ) -> RepeatedBaseline:
        again = self.baselines[repeated]
        adopted_m = self.baselines[adopted].vector_m
        checks = check_vectors_agree(
            adopted_m,
            again.vector_m,
            self.reference_xyz_m,
            self.limits if check_observation else self.limits.for_check_survey,
            subject="check_observation" if check_observation else "check_survey",
            title=_CHECK_OBSERVATION if check_observation else _CHECK_SURVEY,
            where=again.name,
        )
        is_height_only = self._places(again) != self._places(self.baselines[adopted])
        checks = [replace(c, advice=_OBSERVE_A_THIRD_TIME) if c.advice else c for c in checks]
        if is_height_only:
            checks = [checks[-1].because(_OTHER_PLACES)]
        difference_m = again.vector_m - adopted_m
        neu_m = neu_rotation(self.reference_xyz_m) @ difference_m
        return RepeatedBaseline(
            adopted, repeated, check_observation, difference_m, neu_m, tuple(checks), is_height_only
        )

    def _places(self, line: JobBaseline) -> set[str]:
        return {self.sessions[end].place for end in (line.start_session, line.end_session)}

    def _on_two_days(
        self, candidates: list[JobBaseline], one: int | None, other: int | None
    ) -> bool:
        if one is None or other is None or not candidates[other].fixed:
            return False
        return self._day(candidates[one]) != self._day(candidates[other])

    def _are_at_different_times(self, one: JobBaseline, other: JobBaseline) -> bool:
        """The same period, logged or imported twice, is not an independent check."""
        first, second = sorted(map(self._span, (one, other)))
        return first[1] <= second[0]

    def _span(self, line: JobBaseline) -> Span:
        records = [self.sessions[end].record for end in (line.start_session, line.end_session)]
        return max(r.start_ns for r in records), min(r.end_ns or r.start_ns for r in records)

    def _day(self, line: JobBaseline) -> int:
        return to_jst(self._span(line)[0]).toordinal()


def _is_named(line: JobBaseline, name: str) -> bool:
    names = (line.session_name, line.start_session, line.end_session)
    return name.casefold() in map(str.casefold, names)
