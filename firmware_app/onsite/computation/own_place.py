"""What the crew must still say or measure about its place, while it is there."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from firmware_app.onsite.computation.session_in_job import SessionInJob
from firmware_app.onsite.computation.site_results import SiteResults
from firmware_app.onsite.plan_points import off_plan_warning
from processing.basics.text import Text
from processing.network.sessions.place_checks import AT_PLACE, check_own_place
from processing.rules.check import Check, Rule, Verdict
from processing.rules.rule_ids import RuleId

_LOCATED = Rule("", RuleId.MARK_POSITION, Text("Mark's position", "本点の位置"))
_ENTER_POSITION = Text(
    "The results need the position of the mark {mark}. Enter its observed coordinates, or the "
    "azimuth from it to this station.",
    "成果には本点 {mark} の位置が必要です。観測した座標か、本点からこの偏心点への方位角を"
    "記入してください。",
)


def add_place_checks(results: SiteResults, in_job: SessionInJob) -> None:
    """The job reports a session's place only once it uses the session, which is too late."""
    reported = {check.subject for check in results.levelling}
    checks = [c for c in check_own_place(in_job.job, in_job.own) if c.subject not in reported]
    record, model = in_job.page.record, results.solver.own
    is_asked = record.place_confirmed or RuleId.SET_UP_PLACE in reported
    if model and not is_asked:
        why = off_plan_warning(in_job.job, in_job.own.place, model.xyz_m)
        checks += [AT_PLACE.unchecked(why)] if why else []
    results.levelling += [replace(check, where=record.point) for check in checks]
    results.mark_position = [replace(c, where=record.point) for c in _position_checks(in_job)]


def _position_checks(in_job: SessionInJob) -> Iterator[Check]:
    """A wrong or missing position costs no height, so it is never a failure on site."""
    job, own = in_job.job, in_job.own
    mark, station = job.point(own.place), job.eccentric_at(own.place)
    if station is None or mark.kind != "new":
        return
    if own.record.mark_position:
        checks = [c for c in in_job.checks_at(own.place) if c.subject == RuleId.MARK_POSITION]
        for check in checks or [_LOCATED.holds(True)]:
            is_failed = check.verdict is Verdict.FAIL
            yield replace(check, verdict=Verdict.UNCHECKED) if is_failed else check
        return
    sessions = (each for each in in_job.result.sessions if not each.set_aside)
    places = {each.place for each in sessions if each.record.point == own.record.point}
    stations = [each for each in job.all_eccentrics if each.mark == mark.id]
    is_located = mark.id in places or any(
        each.mark_xy_m or (each.azimuth_deg is not None and each.station in places)
        for each in stations
    )
    if not is_located:
        yield _LOCATED.unchecked(_ENTER_POSITION.format(mark=mark.id))
