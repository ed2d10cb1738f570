"""Days on which the site and the office must agree, each through the real sync and compute."""

import pytest

from drivers.simulator.antenna import ANTENNA, STATION_ANTENNA
from firmware_app.judge import solve_baselines
from firmware_app.office.inputs.decisions import decide
from firmware_app.onsite.computation import site_backend
from firmware_app.onsite.verdict.baseline_verdict import Outlook
from firmware_app.onsite.verdict.checklist import ChecklistState, ChecklistTask
from processing.rules.check import Verdict
from processing.rules.limits import CURRENT_RULES
from processing.session.record import EccentricLevelling, TapePair
from tests.firmware_app.onsite.job_days import Firm, at, rejections
from tests.firmware_app.onsite.shared_work import share_work

pytestmark = pytest.mark.long

ROUTE = ("G1,N1,", "N1,BM1,")
PAIR = ("G1,N1,", "N1,N2,", "N2,G2,")


@pytest.fixture(autouse=True)
def shared(monkeypatch):
    share_work(monkeypatch)


def said(assessment):
    return " ".join(map(str, (assessment.headline, *assessment.details)))


def subjects(assessment, verdict):
    return {check.subject for check in assessment.checks if check.verdict is verdict}


def checklist_states(assessment):
    return {item.task: item.state for item in assessment.checklist}


def route(root, **options):
    """G1 → N1 → BM1, with GEONET's whole day at the office."""
    firm = Firm(root, legs=ROUTE).publish(**options).geonet_until(360)
    return firm, firm.crew("a"), firm.crew("b")


def test_leaving_is_a_checklist_whose_end_the_office_accepts(tmp_path):
    firm, a, b = route(tmp_path)
    b.start("BM1-E", level=False).until(300).sync()
    complete = a.start("N1").until(300).sync().assess()
    assert str(complete.headline) == "Time complete: End and tape"
    assert complete.may_end and not complete.may_pack_up
    assert "route_closure" not in subjects(complete, Verdict.PASS)  # BM1-E has no height yet

    assert str(a.end().assess().headline) == "Tape the antenna"
    assert str(a.tape().assess().headline) == "Waiting for BM1-E to end and tape"
    unlevelled = b.finish(300).assess()
    assert "Complete the eccentric levelling This is an eccentric station" in said(unlevelled)
    assert checklist_states(unlevelled)[ChecklistTask.LEVELLING] is ChecklistState.OPEN
    assert a.sync().assess().outlook is Outlook.WAITING

    b.book.set_eccentric(b.record.id, firm.truth.levelling)
    assert str(b.sync().assess().headline) == "PASS, you may pack up"
    a.sync().book.add_note(a.record.id, "wind")
    assert str(a.assess().headline) == "Send the session to the office"
    last = a.sync().assess()
    assert last.may_pack_up
    assert set(checklist_states(last).values()) == {ChecklistState.DONE}
    assert [check for check in last.checks if check.verdict is not Verdict.PASS] == []
    assert not any("today" in str(words) for words in last.details)

    result = firm.computed()
    assert rejections(result, a.record.id) == rejections(result, b.record.id) == []
    office = {(c["subject"], c["where"]): c["value"] for c in result["checks"]}
    compared = [c for c in last.checks if "→" in c.where and c.value is not None]
    assert len(compared) > 15
    theirs = [office[check.subject, check.where] for check in compared]
    assert [check.value for check in compared] == pytest.approx(theirs, abs=1)


def test_a_neighbour_without_signal_is_expected_and_its_late_start_shows(tmp_path):
    _, a, b = route(tmp_path)
    alone = a.start("N1").finish(300).assess()
    assert alone.outlook is Outlook.UNCHECKED
    assert "own checks pass. Unchecked: the baselines to BM1-E." in said(alone)

    b.start("BM1-E", 40).finish(340)
    assert "It ended 40 min short" in said(a.sync().assess())


def test_a_session_that_was_never_ended_is_imported_and_lacks_only_its_tapes(tmp_path):
    firm = Firm(tmp_path, legs=("G1,N1,", "N1,G2,")).publish().geonet_until(360)
    crew = firm.crew("a").start("N1").until(150).sync().until(305).sync()
    assert not crew.assess().may_pack_up

    result = firm.computed()
    assert set(rejections(result, crew.record.id)) == {"tape_pair", "tape_means"}
    assert [each["baseline"]["whole"]["usable_s"] for each in result["baselines"]] == [305 * 60] * 2
    assert not result["passed"] and not result["plan_out_of_date"]


@pytest.mark.parametrize("old", [False, True])
def test_a_receiver_that_is_far_from_its_point_is_told_at_once_and_so_is_its_partner(tmp_path, old):
    _, a, b = route(tmp_path, old=old)
    wrong = b.start("N2", point="BM1-E").until(20).sync().assess()
    assert "The antenna is not at BM1-E The receiver is 13." in said(wrong)
    assert wrong.outlook is Outlook.UNCHECKED  # N2 is not in this job, so the plan may be wrong
    partner = a.start("N1").until(20).sync().assess()
    assert " km from " in str(partner.baselines[0].says)
    assert {"baseline", "at_point"} & {
        c.subject for c in partner.checks if not c.verdict.acceptable
    }


@pytest.mark.parametrize(("old", "verdict"), [(False, Verdict.FAIL), (True, Verdict.UNCHECKED)])
def test_an_eccentric_station_300_m_from_a_new_point_holds_the_crew(tmp_path, old, verdict):
    crew = route(tmp_path, old=old)[1].start("N1").until(5)
    crew.book.set_eccentric(crew.record.id, EccentricLevelling("N1", 300, 120, -120))
    now = crew.assess()
    assert "eccentric_distance" in subjects(now, verdict)
    assert next(
        item for item in now.checklist if item.task is ChecklistTask.LEVELLING
    ).prevents_leaving


def test_a_partners_tape_is_waited_for_and_fails_only_that_partner(tmp_path):
    _, a, b = route(tmp_path)
    b.start("BM1-E").until(300).end().sync()
    assert str(a.start("N1").finish(300).assess().headline) == "Waiting for BM1-E to end and tape"
    b.tape(1506).sync()
    failed = a.sync().assess()
    assert str(failed.headline) == "UNCHECKED: call the crew at BM1-E"
    assert b.assess().outlook is Outlook.FAIL
    assert subjects(failed, Verdict.FAIL) == {"tape_means"}
    assert checklist_states(failed)[ChecklistTask.PARTNERS] is ChecklistState.OPEN


def test_a_misread_tape_shows_in_the_closure_while_the_antenna_stands(tmp_path):
    _, a, b = route(tmp_path)
    a.start("N1").until(300).sync()
    wrong = b.start("BM1-E", tape_mm=1600).until(300).sync().assess()
    assert str(wrong.headline) == "No closure: tape the antenna again"
    assert "The antenna height at BM1-E (091A) is" in said(wrong)
    assert "route_closure" in subjects(a.sync().assess(), Verdict.UNCHECKED)

    b.book.add_tapes(b.record.id, TapePair("before", 1500, 1500), reason="misread")
    assert b.assess().may_end


@pytest.mark.parametrize("old", [False, True])
def test_a_point_renamed_during_the_session_keeps_its_legs_and_asks_for_the_name(tmp_path, old):
    firm = Firm(tmp_path, legs=("G1,N1,", "N1,G2,")).publish(old=old).geonet_until(360)
    crew = firm.crew("a").start("N1").until(300).end().tape()
    firm.edit("points.csv", "N1,", "N7,").edit("baselines.csv", "N1", "N7").publish(old=old)
    renamed = crew.sync().assess()
    assert "Correct the point The plan has no point N1" in said(renamed)
    assert "The nearest planned point is N7" in said(renamed)
    assert [each.partner for each in renamed.baselines] == ["G1", "G2"]

    crew.book.set_point(crew.record.id, "N7", reason="renamed")
    mended = crew.sync().assess()
    assert mended.may_pack_up
    assert ("route_closure" in subjects(mended, Verdict.UNCHECKED)) == old


@pytest.mark.parametrize("by", ["day plan", "crews"])
def test_two_crews_hours_apart_each_pass_with_their_own_geonet_leg(tmp_path, by):
    firm = Firm(tmp_path, legs=PAIR)
    if by == "day plan":
        firm.plan_day({"N1": (0, 300), "N2": (150, 450)})
    firm.publish().geonet_until(480 if by == "crews" else 360)
    crews = [
        firm.crew(here).start(here, minute, neighbours={there: False} if by == "crews" else ())
        for here, there, minute in (("N1", "N2", 0), ("N2", "N1", 150))
    ]
    crews[1].until(300).sync()
    assert crews[0].finish(300).assess().may_pack_up
    if by == "crews":
        assert crews[1].finish(450).assess().may_pack_up
        result = firm.computed()
        assert [rejections(result, crew.record.id) for crew in crews] == [[], []]


def test_without_signal_it_says_what_is_known_of_the_agreed_time(tmp_path):
    firm = Firm(tmp_path, legs=PAIR).plan_day({"N1": (0, 310), "N2": (0, 310)}).publish()
    crew = firm.crew("a").start("N1")
    assert crew.until(300).assess().leave_ns == at(310.3)
    assert (
        "Baseline UNCHECKED This station covers the agreed time, 09:00 to 14:10, and its own "
        "checks pass. Unchecked: the baselines to G1, N2."
    ) in said(crew.until(311).end().tape().assess())

    late = firm.crew("b").start("N2", 40).until(340).assess()
    assert "has only 4 h 30 min of the agreed time" in said(late)


def test_a_healthy_first_hour_fails_nothing(tmp_path):
    _, a, b = route(tmp_path)
    a.start("N1"), b.start("BM1-E")
    for minute in (7, 47):
        b.until(minute).sync()
        now = a.until(minute).sync().assess()
        assert now.outlook is Outlook.LOGGING
        assert not subjects(now, Verdict.FAIL) | subjects(now, Verdict.WARNING)
        japanese = "".join(each.ja for each in (*now.details, *(c.advice for c in now.checks)))
        assert "再測" not in japanese and "min" not in japanese


def test_earlier_days_of_other_crews_close_todays_route_and_are_solved_once(tmp_path, monkeypatch):
    firm = Firm(tmp_path, legs=("G1,N1,", "N1,N2,", "N2,BM1,")).publish().geonet_until(360)
    for station in ("N1", "N2"):
        firm.crew(f"first-{station}").start(station).finish(300)
    firm.geonet_until(360, day=1)
    a, b = firm.crew("a").start("N2", day=1), firm.crew("b").start("BM1-E", day=1, tape_mm=1650)
    b.until(120).sync()
    early = a.until(120).sync().assess()
    assert early.outlook is Outlook.LOGGING
    assert [each.partner for each in early.baselines] == ["BM1-E"]  # N1's leg is done
    assert "route_closure" in subjects(early, Verdict.WARNING)
    assert "antenna height at BM1-E (092A)" in said(early)

    solved, solve = [], solve_baselines.solve_baseline
    monkeypatch.setattr(
        solve_baselines,
        "solve_baseline",
        lambda *ends, **more: solved.append(ends) or solve(*ends, **more),
    )
    site_backend._solved.clear()  # as after a power cut
    b.until(125).sync()
    a.until(125).sync().assess()
    a.until(126).assess()
    # G2 compares the set-ups at N2. Here its files are ahead, so that baseline grows each minute.
    names = [{end.station.name for end in ends} for ends in solved]
    assert names == [{"N2", "BM1-E"}, {"G2", "N2"}, {"G2", "N2"}]
    assert all(end.epoch_ns[0] > at(-1, day=1) for ends in solved for end in ends)


def test_the_last_hour_of_geonet_is_waited_for_after_the_end(tmp_path):
    firm = Firm(tmp_path, legs=("G1,N1,", "N1,G2,")).publish().geonet_until(300)
    crew = firm.crew("a").start("N1").until(300).sync()
    assert crew.assess().may_end
    firm.geonet_until(360)
    waiting = crew.finish(365).assess()
    assert waiting.outlook is Outlook.WAITING and waiting.is_waiting
    assert "G1 passes as far as 14:59" in said(waiting)


def test_the_edition_its_correction_and_the_agencys_figures_reach_the_site(tmp_path):
    firm = Firm(tmp_path, CURRENT_RULES, legs=("G1,N2,", "N2,G2,")).publish().geonet_until(360)
    crew = firm.crew("a").start("N2", faults={"outages": ((3600, 5400),)}).finish(335)
    assert crew.assess().leave_ns == at(390.5)

    firm.append("job.toml", "[method]\nlongest_break_min = 35\n").publish()
    allowed = crew.sync().assess()
    assert allowed.may_pack_up
    (closure,) = (check for check in allowed.checks if check.subject == "route_closure")
    theirs = firm.computed()["closures"][0]["check"]
    assert (closure.article, closure.value) == (theirs["article"], theirs["value"])
    assert closure.article.startswith("9")

    firm.edit("job.toml", "semi_dynamic =", "# ").publish()
    assert "route_closure" not in subjects(crew.sync().assess(), Verdict.PASS)


def test_the_offices_cross_checks_exceptions_and_list_of_antennas_reach_the_site(tmp_path):
    firm = Firm(tmp_path, legs=ROUTE)
    firm.edit("eccentrics.csv", ",,,", ",-1234,1234,")
    firm.append("job.toml", f'[[antenna]]\nserial = "7"\ntype = "{STATION_ANTENNA}"\n').publish()
    crew = firm.crew("a").start("BM1-E", antenna_serial="007", mask_deg=10).until(15)
    now = crew.assess()
    assert subjects(now, Verdict.FAIL) == {"mask"}
    assert subjects(now, Verdict.UNCHECKED) >= {"eccentric_records_agree", "antenna_listed"}
    assert now.outlook is Outlook.FAIL

    firm.edit("eccentrics.csv", "-1234,1234", "1234,-1234").edit(
        "job.toml", STATION_ANTENNA, ANTENNA
    )
    firm.append("job.toml", '[[exception]]\ncheck = "mask"\nreason = "Approved for the valley."\n')
    firm.publish()
    assert crew.sync().assess().outlook is Outlook.LOGGING


def test_tapes_from_before_logging_on_do_not_count_for_the_new_end(tmp_path):
    crew = route(tmp_path)[1].start("N1").until(5).end().tape()
    crew.book.resume(crew.record.id)
    assert crew.until(6).end().record.tape("after") is None
    assert crew.tape(1501).record.tape("after").first_mm == 1501


def test_a_crew_that_is_a_day_late_may_leave_and_the_office_adopts_it_in_one_step(tmp_path):
    firm = Firm(tmp_path, legs=("G1,N1,", "N1,G2,")).plan_day({"N1": (0, 300)}, day=-1)
    crew = firm.publish().geonet_until(360).crew("a").start("N1").finish(300)
    assert crew.assess().may_pack_up
    assert "no leg" in rejections(firm.computed(), crew.record.id)
    decide(firm.job, "adopt", ["091A"])
    result = firm.computed()
    assert rejections(result, crew.record.id) == [] and not result["plan_out_of_date"]
