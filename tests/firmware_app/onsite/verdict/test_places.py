"""Days on which a mark is observed at other places than planned, through sync and compute."""

import math
from dataclasses import replace

import numpy as np
import pytest

from firmware_app.onsite.verdict.baseline_verdict import Outlook
from firmware_app.onsite.verdict.checklist import ChecklistState, ChecklistTask
from firmware_app.practice.demo import world
from processing.gnss.geodesy import enu_rotation
from processing.gnss.plane import to_plane
from processing.rules.limits import CURRENT_RULES
from processing.session.record import EccentricLevelling, MarkPosition
from tests.firmware_app.onsite.job_days import Firm, at, rejections
from tests.firmware_app.onsite.shared_work import share_work
from tests.processing.reports.reading import squeezed, text
from tests.support import hyoko

pytestmark = pytest.mark.long

TRUTH = world.WORLDS[CURRENT_RULES]
N1 = TRUTH.marks["N1"]
N1_XY_M = to_plane(9, N1.latitude_deg, N1.longitude_deg)
# A second eccentric station, 30 m south of the mark and 0.5 m below it.
SOUTH = EccentricLevelling("N1", 30.0, -500, 500)


@pytest.fixture(autouse=True)
def shared(monkeypatch):
    share_work(monkeypatch)


def firm_of(root, *, planned, legs=("G1,N1,yes", "N1,G2,")):
    firm = Firm(root, CURRENT_RULES, legs)
    if not planned:
        firm.drop_rows("eccentrics.csv", "N1-E,")
    return firm.publish().geonet_until(360).geonet_until(360, day=1)


def observe(firm, stands, says, day=0, levelling=None, point="N1", name="a", **fields):
    """`stands` is where the antenna is, and `says` the crew's answer."""
    crew, faults = firm.crew(name), {}
    if stands == "south":
        mark_m = np.array(world.site_of("N1", 0, TRUTH).xyz_m)
        faults["xyz_m"] = tuple(mark_m + enu_rotation(mark_m).T @ (0, -30, -0.5))
    crew.switch_on("N1" if faults else stands, day=day, **faults)
    page = crew.set_up(point, level=False)
    crew.book.set_place(page, point, says)
    crew.book.start(page, at(0, day), simulated=True)
    if levelling:
        crew.book.set_eccentric(page, levelling)
    if fields:
        crew.book.set_fields(page, **fields)
    return crew.finish(300)


def said(assessment):
    return " ".join(map(str, (assessment.headline, *assessment.details)))


def n1_of(result):
    return next(point for point in result["points"] if point["id"] == "N1")


def subjects(result, *verdicts):
    return {check["subject"] for check in result["checks"] if check["verdict"] in verdicts}


PLACES = {
    "mark": ("N1", "mark", None),
    "east": ("N1-E", "eccentric", TRUTH.levelling),
    "south": ("south", "eccentric", SOUTH),
}
AZIMUTHS = {"mark": None, "east": MarkPosition(70.0), "south": MarkPosition(180.0)}


@pytest.mark.parametrize("places", [("mark", "east"), ("east", "mark"), ("east", "south")])
def test_a_check_survey_at_another_place_checks_the_height(tmp_path, places):
    firm, crews = firm_of(tmp_path, planned=False), []
    for day, place in enumerate(places):
        stands, says, levelling = PLACES[place]
        crews.append(observe(firm, stands, says, day, levelling, mark_position=AZIMUTHS[place]))
        assert crews[-1].assess().may_pack_up, said(crews[-1].assess())

    result = firm.computed()
    assert not any(rejections(result, each.id) for each in crews[-1].book.sessions())
    assert not subjects(result, "fail", "unchecked") - {"new_point_inside", "traverse_network"}
    assert not {"set_up_place", "mark_position", "blunder_suspected"} & subjects(result, "warning")
    (repeat,) = result["repeats"]
    assert [check["subject"] for check in repeat["checks"]] == ["check_survey_up"]
    assert abs(repeat["checks"][0]["value"]) < 15
    point = n1_of(result)
    assert point["height_m"] == pytest.approx(N1.height_m, abs=0.015)
    assert math.dist((point["x_m"], point["y_m"]), N1_XY_M) < 0.05
    assert point["position_source"] == ("gnss" if "mark" in places else "azimuth")
    assert not any(each["key"].startswith("rise:") for each in result["unconfirmed"])


def test_legs_that_were_observed_at_two_places_close(tmp_path):
    firm = firm_of(tmp_path, planned=True, legs=("G1,N1,", "N1,G2,"))
    firm.edit("baselines.csv", "check", "adopt").edit("baselines.csv", "N1,G2,", "N1,G2,092A")
    firm.publish()
    observe(firm, "N1-E", "eccentric", 0, TRUTH.levelling, point="N1-E")
    assert observe(firm, "N1", "mark", 1).assess().may_pack_up

    result = firm.computed()
    assert [closure["check"]["verdict"] for closure in result["closures"]] == ["pass"]
    assert max(abs(each["slope_residual_m"]) for each in result["final"]["vectors"]) < 0.01
    assert n1_of(result)["height_m"] == pytest.approx(N1.height_m, abs=0.015)


def test_the_forms_show_the_reduction_and_what_the_repeat_compared(tmp_path):
    firm = firm_of(tmp_path, planned=False)
    observe(firm, "N1-E", "eccentric", 0, TRUTH.levelling, staff_readings_mm=(1834, 600, 7, 1241))
    observe(firm, "N1", "mark", 1)
    firm.computed()
    hyoko("report", firm.job)

    def printed(name):
        (path,) = (firm.job / "deliverables").glob(f"*{name}.pdf")
        return squeezed(text(path.read_bytes()))

    assert "観測はG1→N1" in printed("計算簿") and "本点の位置は本点での観測による" in printed(
        "計算簿"
    )
    assert "ΔUのみ点検" in printed("点検測量簿")
    assert "1.8340.6000.0071.241" in printed("観測記録簿")


def test_a_wrong_sign_at_the_second_place_fails_the_check_survey(tmp_path):
    firm = firm_of(tmp_path, planned=False)
    observe(firm, "N1", "mark")
    crew = observe(firm, "south", "eccentric", 1, replace(SOUTH, forward_mm=500, back_mm=-500))
    assert crew.assess().outlook is Outlook.UNCHECKED  # either day may be the wrong one
    assert "check the eccentric rise and its sign" in said(crew.assess())
    assert "check_survey_up" in subjects(firm.computed(), "fail")


def test_two_levellings_of_one_spot_must_agree(tmp_path):
    firm = firm_of(tmp_path, planned=False)
    observe(firm, "N1-E", "eccentric", 0, TRUTH.levelling)
    slipped = replace(TRUTH.levelling, forward_mm=1244, back_mm=-1244)
    assert not observe(firm, "N1-E", "eccentric", 1, slipped).assess().may_pack_up
    assert "eccentric_records_agree" in subjects(firm.computed(), "fail")


def test_a_crews_own_station_asks_for_the_marks_position_and_checks_it(tmp_path):
    firm = firm_of(tmp_path, planned=False, legs=("G1,N1,", "N1,G2,"))
    crew = observe(firm, "N1-E", "eccentric", 0, TRUTH.levelling)
    asked = crew.assess()
    assert str(asked.headline) == "Enter the mark's position"
    states = {item.task: item.state for item in asked.checklist}
    assert states[ChecklistTask.MARK_POSITION] is ChecklistState.OPEN

    def enter(position):
        crew.book.set_fields(crew.record.id, mark_position=position, reason="measured again")
        return crew.sync().assess()

    assert "5.9 m" in said(enter(MarkPosition(78.0, N1_XY_M)))
    assert "mark_position" in subjects(firm.computed(), "fail")
    assert enter(MarkPosition(xy_m=N1_XY_M[::-1])).outlook is Outlook.TO_DO
    assert enter(MarkPosition(70.0, N1_XY_M)).may_pack_up
    result = firm.computed()
    assert "plane_coordinates" in subjects(result, "pass")
    assert (n1_of(result)["x_m"], n1_of(result)["y_m"]) == pytest.approx(N1_XY_M, abs=0.001)


def test_a_mistyped_mark_costs_the_partner_nothing(tmp_path):
    firm = firm_of(tmp_path, planned=False, legs=("G1,N1,", "N1,N2,", "N2,G2,"))
    partner = firm.crew("b").start("N2").finish(300)
    wrong = replace(TRUTH.levelling, mark="N2")
    crew = observe(firm, "N1-E", "eccentric", 0, wrong, mark_position=AZIMUTHS["east"])
    assert "its levelling starts from N2" in said(crew.assess())
    assert partner.sync().assess().outlook is Outlook.WAITING
    sessions = firm.computed()["sessions"]
    assert {each["record"]["point"] for each in sessions if each["used"]} >= {"N1-E", "N2"}

    crew.book.set_eccentric(crew.record.id, TRUTH.levelling, reason="mistyped")
    assert crew.sync().assess().may_pack_up and partner.sync().assess().may_pack_up


@pytest.mark.parametrize(
    ("stands", "says", "point", "planned"),
    [("N1-E", "mark", "N1", False), ("N1", "eccentric", "N1-E", True)],
)
def test_a_wrong_answer_on_the_place_is_questioned_and_never_ready(
    tmp_path, stands, says, point, planned
):
    firm = firm_of(tmp_path, planned=planned)
    levelling = TRUTH.levelling if planned else None
    for day in (0, 1):
        crew = observe(firm, stands, says, day, levelling, point)
        assert "Check: mark or eccentric station? The receiver is 4" in said(crew.assess())
        crew.book.set_fields(crew.record.id, place_confirmed=True)
        assert crew.sync().assess().may_pack_up

    result = firm.computed()
    assert abs(n1_of(result)["height_m"] - N1.height_m) > 1.2
    assert f"place:{point}" in [each["key"] for each in result["unconfirmed"]]


def test_a_set_up_beside_the_mark_is_found_by_the_other_day(tmp_path):
    firm = firm_of(tmp_path, planned=False)
    observe(firm, "N1", "mark")
    crew = observe(firm, "N1-E", "mark", 1, place_confirmed=True)
    assert "the two antennas stood 42.5 m apart" in said(crew.assess())
    assert not crew.assess().may_pack_up
    (check,) = (c for c in firm.computed()["checks"] if c["subject"] == "set_up_place")
    assert (check["where"], check["verdict"]) == ("N1 (092A)", "unchecked")


def test_a_planned_station_that_was_not_needed_holds_only_the_office(tmp_path):
    firm = firm_of(tmp_path, planned=True, legs=("G1,N1,", "N1,G2,"))
    assert observe(firm, "N1", "mark").assess().may_pack_up
    result = firm.computed()
    assert n1_of(result)["height_m"] == pytest.approx(N1.height_m, abs=0.015)
    assert "eccentric_used" in subjects(result, "warning")
