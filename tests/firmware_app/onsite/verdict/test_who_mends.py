"""A break, a partner's slip or a fault in the office's files never fails a sound session."""

import pytest

from firmware_app.onsite.verdict.baseline_verdict import Outlook
from firmware_app.practice.demo.crustal_movement import PARAMETER_FILE
from firmware_app.sync.run import open_remote, sync
from processing.rules.check import Verdict
from processing.rules.limits import CURRENT_RULES
from tests.firmware_app.onsite.job_days import Firm, at, rejections
from tests.firmware_app.onsite.shared_work import share_work
from tests.firmware_app.onsite.verdict.test_same_as_office import PAIR, said, subjects

pytestmark = pytest.mark.long

ALONE = ("G1,N2,", "N2,G2,")
POWER_CUT = {"outages": ((1200, 1560),)}  # 09:20 to 09:26


@pytest.fixture(autouse=True)
def shared(monkeypatch):
    share_work(monkeypatch)


def assert_not_failed(assessment):
    japanese = "".join(each.ja for each in (assessment.headline, *assessment.details))
    assert assessment.outlook is not Outlook.FAIL and "不合格" not in japanese
    assert not subjects(assessment, Verdict.FAIL)


def test_after_a_power_cut_both_crews_stay_26_minutes_and_the_office_accepts(tmp_path):
    firm = Firm(tmp_path, CURRENT_RULES, legs=PAIR).publish()
    a, b = firm.crew("a").start("N1-E", faults=POWER_CUT), firm.crew("b").start("N2")
    b.until(40).sync()
    own, partner = a.until(40).sync().assess(), b.sync().assess()
    for now in (own, partner):
        assert_not_failed(now)
        assert now.leave_ns == at(326.5)  # its first epoch after the cut has no whole cycles
        assert "it counts again from 09:26" in said(now)
    assert "N1-E has a gap in its data from 09:20 to 09:26" in said(partner)

    firm.geonet_until(360)
    a.finish(326.5)
    assert b.finish(326.5).assess().may_pack_up and a.sync().assess().may_pack_up
    result = firm.computed()
    assert rejections(result, a.record.id) == rejections(result, b.record.id) == []
    solved = {(each["start"], each["end"]): each["baseline"] for each in result["baselines"]}
    assert solved["G2", "N2"]["whole"]["usable_s"] == 326.5 * 60
    assert solved["G1", "N1-E"]["whole"]["usable_s"] == 300 * 60
    assert "09:26〜14:26 のデータだけを使用" in solved["G1", "N1-E"]["lost_time"][-1]["ja"]


def test_a_late_break_counts_from_the_break_although_the_earlier_stretch_is_longer(tmp_path):
    firm = Firm(tmp_path, CURRENT_RULES, legs=ALONE).publish().geonet_until(60)
    crew = firm.crew("a").start("N2", faults={"outages": ((3000, 3600),)}).until(70).sync()
    now = crew.assess()
    assert now.leave_ns == at(360.5) and now.usable_s == 9.5 * 60
    assert_not_failed(now)


def test_a_missing_hour_of_geonet_moves_the_leaving_time_until_it_arrives(tmp_path):
    firm = Firm(tmp_path, CURRENT_RULES, legs=ALONE).publish().geonet_until(180)
    (firm.office / "geonet" / "9901091b.26o.gz").unlink()
    crew = firm.crew("a").start("N2").until(190).sync()
    now = crew.assess()
    assert_not_failed(now)
    assert now.leave_ns == at(420)
    assert "G1 has a gap in its data from 09:59 to 11:00" in said(now)

    firm.geonet_until(180)
    assert crew.sync().assess().leave_ns == at(300)


@pytest.mark.parametrize("has_geonet", [True, False])
def test_a_moved_antenna_fails_a_crew_only_if_the_data_shows_that_it_is_theirs(
    tmp_path, has_geonet
):
    firm = Firm(tmp_path, legs=("G1,N1,", "N1,N2,", "N2,BM1,")).publish()
    if has_geonet:
        firm.geonet_until(120)
    knocked = {"antenna_moves": ((2400, (0.05, 0.0, -0.03)),)}
    a, b = firm.crew("a").start("N1", faults=knocked), firm.crew("b").start("N2")
    b.until(90).sync()
    own, partner = a.until(90).sync().assess(), b.sync().assess()
    assert (own.outlook is Outlook.FAIL) == has_geonet and "moved by about" in said(own)
    assert partner.outlook is not Outlook.FAIL
    assert "does not show that your antenna moved" in said(partner)


@pytest.mark.parametrize(
    ("file", "right", "wrong", "headline", "detail"),
    [
        (PARAMETER_FILE, "2027", "2026", "UNCHECKED: call the office", "Period of the param"),
        ("job.toml", "semi_dynamic =", "# s =", "UNCHECKED: call the office", "names none"),
        ("job.toml", "antennas =", "# a =", "UNCHECKED: check your entry", "PCV correction"),
        ("points.csv", "25.432", "25.732", "UNCHECKED: call the office", "H + N (G1)"),
    ],
)
def test_a_fault_in_the_offices_files_is_unchecked_until_it_is_mended(
    tmp_path, file, right, wrong, headline, detail
):
    firm = Firm(tmp_path, CURRENT_RULES, legs=ALONE)
    path = firm.job / file
    content = path.read_bytes()
    assert right.encode() in content
    path.write_bytes(content.replace(right.encode(), wrong.encode()))
    crew = firm.publish().geonet_until(360).crew("a").start("N2").until(300).sync()
    assert crew.assess().may_end

    now = crew.finish(300).assess()
    assert_not_failed(now)
    assert now.outlook is Outlook.UNCHECKED and str(now.headline).startswith(headline)
    assert detail in said(now)

    path.write_bytes(content)
    firm.publish()
    assert crew.sync().assess().may_pack_up


def test_a_wrong_known_height_that_only_the_closure_shows_is_not_the_crews_failure(tmp_path):
    firm = Firm(tmp_path, legs=("G1,N1,", "N1,BM1,")).edit("points.csv", "22.346", "22.646")
    firm.publish().geonet_until(360)
    a, b = firm.crew("a").start("N1").finish(300), firm.crew("b").start("BM1-E").finish(300)
    for now, headline in (
        (b.assess(), "tape the antenna again"),
        (a.sync().assess(), "the office"),
    ):
        assert_not_failed(now)
        assert str(now.headline).endswith(headline) and not now.may_pack_up
        assert "The known height of BM1 is" in said(now)


def test_a_partners_session_that_is_set_aside_or_has_another_name_is_named(tmp_path):
    firm = Firm(tmp_path, legs=PAIR).publish()
    a, b = firm.crew("a").start("N1"), firm.crew("b").start("N2", point="N1").until(20).sync()
    misnamed = a.until(20).sync().assess()
    assert_not_failed(misnamed)
    assert "A crew is logging at N2, but has entered the point as N1." in said(misnamed)
    assert b.assess().outlook is Outlook.FAIL

    b.book.set_point(b.record.id, "N2", reason="mistyped")
    b.sync()
    firm.append("job.toml", f'[[session]]\nid = "{b.record.id}"\nset_aside = "tripod sank"\n')
    firm.publish()
    set_aside, own = a.sync().assess(), b.sync().assess()
    assert "The office has set aside the session at N2 (tripod sank)" in said(set_aside)
    assert "No data has come from N2" not in said(set_aside)
    assert "The office has set this session aside: tripod sank" in said(own)


def test_a_crew_does_not_wait_for_a_station_of_its_route_that_has_another_name(tmp_path):
    firm = Firm(tmp_path, legs=("G1,N1,", "N1,N2,", "N2,BM1,")).publish().geonet_until(360)
    far = firm.crew("c").start("BM1-E", point="X9").finish(300)
    firm.crew("b").start("N2", neighbours={"BM1-E": True}).finish(300)
    crew = firm.crew("a").start("N1").finish(300)
    now = crew.assess()
    assert str(now.headline) == "UNCHECKED: the route needs BM1-E"
    assert "has entered the point as X9" in str(now.details[0])
    far.book.set_point(far.record.id, "BM1-E", reason="mistyped")
    far.book.set_eccentric(far.record.id, firm.truth.levelling, reason="mistyped")
    far.sync()
    assert crew.sync().assess().may_pack_up


def test_a_partners_session_that_is_damaged_at_the_office_is_named(tmp_path):
    firm = Firm(tmp_path, legs=PAIR).publish()
    crew = firm.crew("a").start("N1").until(5)
    firm.crew("b").start("N2").until(5).sync()
    piece = next(firm.office.rglob("*.rnx.gz"))
    content = piece.read_bytes()
    piece.write_bytes(content[::-1])
    with open_remote(firm.office) as remote:
        assert sync(crew.folder, remote, now_ns=at(5)).problems
    assert "session cannot be read, and it may be that of N2" in said(crew.assess())

    piece.write_bytes(content)
    assert "cannot be read" not in said(crew.sync().assess())


def test_a_crew_that_leaves_out_the_partner_that_relies_on_it_still_stays_for_it(tmp_path):
    firm = Firm(tmp_path, legs=PAIR).publish()
    a = firm.crew("a").start("N1", neighbours={"N2": False})
    firm.crew("b").start("N2", 6, neighbours={"N1": True}).until(20).sync()
    assert a.until(20).sync().assess().leave_ns == at(306)


def test_another_days_levelling_that_fails_is_levelled_again_and_fails_nobody(tmp_path):
    firm = Firm(tmp_path, legs=("G1,N1,", "N1,BM1,")).edit("eccentrics.csv", ",,,", ",1234,-1334,")
    now = firm.publish().crew("a").start("BM1-E", level=False).until(20).assess()
    assert now.outlook is Outlook.LOGGING
    assert "is -100 mm, outside its limit (≤ 3 mm). Level both ways again." in said(now)
