"""Which observation of a baseline is adopted, which checks it, and which is left unused."""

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

_FAULTS_NAMED = 3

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
        """`leg` is None for a tie. The choice never looks at how well the vectors agree."""
        where, first = route_name(*pair), len(self.baselines)
        observed = sorted(map(self._measured, observed), key=self._span)
        days = {self._day(each) for each in observed if each.fixed}
        steep = leg is not None and any(
            needs_check_observation(each.height_difference_m or 0, self.limits)
            for each in observed
            if each.fixed
        )
        # Art. 18(2)(i) drops the halves only where a check observation was made.
        halves = not (steep and len(days) > 1)
        judged = [self._judged(each, halves=halves) for each in observed]
        adopted = self._adopt(judged, leg, where)
        repeated = None
        if adopted is not None and leg and (leg.check or steep) and judged[adopted].fixed:
            repeated = self._repeat(judged, adopted, leg, steep, where)
        if steep and not halves and not self._on_two_days(judged, adopted, repeated):
            judged = [self._judged(each, halves=True) for each in judged]
        self.baselines += [self._explained(each) for each in judged]
        if adopted is None or not judged[adopted].fixed:
            return
        on_two_days = self._on_two_days(judged, adopted, repeated)
        if steep:
            self.checks.append(CHECK_OBSERVATION.under(self.limits).holds(on_two_days, where))
        for number, each in enumerate(judged):
            if number == repeated and each.fixed:
                self.repeats.append(
                    self._compared(first + adopted, first + number, steep and on_two_days)
                )
            elif each.role == "unused" and leg and self.passes(each):
                agrees = all_acceptable(self._compared(first + adopted, first + number).checks)
                self.checks.append(REPEATS_AGREE.holds(agrees, each.name).as_warning())

    def passes(self, each: JobBaseline) -> bool:
        return not self._faults(each)

    def _faults(self, each: JobBaseline) -> list[Check]:
        """Its own, and its two sessions'."""
        first, second = (self.session_checks[e] for e in (each.start_session, each.end_session))
        return [check for check in (*first, *second, *each.checks) if not check.verdict.acceptable]

    def _adopt(self, judged: list[JobBaseline], leg: Leg | None, where: str) -> int | None:
        pool = list(range(len(judged)))
        if leg and leg.adopt:
            pool = [number for number in pool if _is_named(judged[number], leg.adopt)]
        elif leg and leg.check_session:
            pool = [number for number in pool if not _is_named(judged[number], leg.check_session)]
        if not pool:
            named = leg and leg.adopt and _NO_SUCH_SESSION.format(name=leg.adopt)
            self.checks.append(OBSERVED.under(self.limits).unchecked(named or _NOT_OBSERVED, where))
            return None
        chosen = self._best(judged, pool)
        why = _EARLIEST if self.passes(judged[chosen]) else _LATEST
        why = _NAMED if leg and leg.adopt else _ONLY if len(judged) == 1 else why
        judged[chosen] = replace(judged[chosen], role="network" if leg else "tie", why=why)
        return chosen

    def _repeat(
        self, judged: list[JobBaseline], adopted: int, leg: Leg, steep: bool, where: str
    ) -> int | None:
        pool = [n for n, each in enumerate(judged) if self._apart(each, judged[adopted])]
        if leg.check_session:
            pool = [number for number in pool if _is_named(judged[number], leg.check_session)]
            if not pool:
                why = _NO_SUCH_SESSION.format(name=leg.check_session)
                self.checks.append(OBSERVED.under(self.limits).unchecked(why, where))
        else:  # a failure before the adopted one was mended by it, and is no check survey
            pool = [number for number in pool if number > adopted or self.passes(judged[number])]
        if steep:
            day = self._day(judged[adopted])
            pool = [number for number in pool if self._day(judged[number]) != day] or pool
        if not pool:
            return None
        shared = {number: self.set_ups.shared(judged[adopted], judged[number]) for number in pool}
        chosen = self._best(judged, [number for number in pool if not shared[number]] or pool)
        if shared[chosen]:
            self.checks.append(OWN_SET_UP.holds(False, judged[chosen].name).because(shared[chosen]))
        why = _NAMED if leg.check_session else _NEXT
        judged[chosen] = replace(judged[chosen], role="check", why=why)
        return chosen

    def _best(self, judged: list[JobBaseline], pool: list[int]) -> int:
        passing = [number for number in pool if self.passes(judged[number])]
        fixed = [number for number in pool if judged[number].fixed]
        return passing[0] if passing else (fixed or pool)[-1]

    def _measured(self, each: JobBaseline) -> JobBaseline:
        if (baseline := each.baseline) is None:
            return replace(
                each, checks=(OBSERVED.under(self.limits).unchecked(each.why, each.name),)
            )
        base_m, halves = baseline.base.xyz_m, (baseline.first_half, baseline.second_half)
        halves_neu_m = None
        if all(half.fixed for half in halves):
            between_m = halves[1].vector_m - halves[0].vector_m
            halves_neu_m = neu_rotation(self.reference_xyz_m) @ between_m
        rise_m = height_difference_m(base_m, base_m + each.vector_m)
        return replace(each, height_difference_m=rise_m, halves_neu_m=halves_neu_m)

    def _judged(self, each: JobBaseline, *, halves: bool) -> JobBaseline:
        if each.baseline is None:
            return each
        checks = check_baseline(
            each.baseline,
            self.limits,
            where=each.name,
            reference_xyz_m=self.reference_xyz_m,
            halves=halves,
        )
        return replace(each, checks=tuple(with_exceptions(checks, self.job)))

    def _explained(self, each: JobBaseline) -> JobBaseline:
        if each.role != "unused" or each.baseline is None:
            return each
        titles = list(dict.fromkeys(check.title for check in self._faults(each)))[:_FAULTS_NAMED]
        listed = Text("; ".join(t.en for t in titles), "、".join(t.ja for t in titles))
        return replace(each, why=_FAILED.format(checks=listed) if titles else SPARE)

    def _compared(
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
        checks = [replace(c, advice=_OBSERVE_A_THIRD_TIME) if c.advice else c for c in checks]
        difference_m = again.vector_m - adopted_m
        neu_m = neu_rotation(self.reference_xyz_m) @ difference_m
        return RepeatedBaseline(
            adopted, repeated, check_observation, difference_m, neu_m, tuple(checks)
        )

    def _on_two_days(self, judged: list[JobBaseline], one: int | None, other: int | None) -> bool:
        if one is None or other is None or not judged[other].fixed:
            return False
        return self._day(judged[one]) != self._day(judged[other])

    def _apart(self, one: JobBaseline, other: JobBaseline) -> bool:
        """The same hours, logged or imported twice, check nothing."""
        first, second = sorted(map(self._span, (one, other)))
        return first[1] <= second[0]

    def _span(self, each: JobBaseline) -> Span:
        records = [self.sessions[end].record for end in (each.start_session, each.end_session)]
        return max(r.start_ns for r in records), min(r.end_ns or r.start_ns for r in records)

    def _day(self, each: JobBaseline) -> int:
        return to_jst(self._span(each)[0]).toordinal()


def _is_named(each: JobBaseline, name: str) -> bool:
    names = (each.session_name, each.start_session, each.end_session)
    return name.casefold() in map(str.casefold, names)
