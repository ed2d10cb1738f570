"""The running verdict, on simulated crews whose truth is known."""

import gzip
from dataclasses import replace

import numpy as np
import pytest

from firmware_app.onsite.entry.attachments import attach_partner
from firmware_app.onsite.verdict.baseline_verdict import Outlook
from firmware_app.practice.day import PLAN
from processing.basics.errors import HyokoError
from processing.rules.check import Verdict, all_acceptable
from tests.firmware_app.onsite.simulated_day import Crew, at, site, write_rinex

pytestmark = pytest.mark.early


def said(assessment):
    return " ".join(map(str, (assessment.headline, *assessment.details)))


def subjects(assessment, verdict):
    return {check.subject for check in assessment.checks if check.verdict is verdict}


def assert_true_vector(assessment):
    (verdict,) = assessment.baselines
    error_m = verdict.baseline.whole.vector_m - np.subtract(site("N2").xyz_m, site("N1").xyz_m)
    assert np.linalg.norm(error_m) < 0.01


@pytest.fixture
def crew(tmp_path):
    return Crew(tmp_path, "N1")


@pytest.fixture
def partner(tmp_path):
    return Crew(tmp_path, "N2")


@pytest.mark.parametrize("minutes", [-1, 0, 0.5, 2])
def test_the_first_moments_ask_for_five_hours(crew, partner, minutes):
    partner.observe(0, minutes).sync()
    now = crew.observe(0, minutes).sync().assess()
    assert now.outlook is Outlook.LOGGING
    assert now.needed_s == 18_000 - 60 * max(minutes, 0)


def test_without_a_partner_the_station_is_checked_and_the_baseline_is_not(crew):
    early = crew.observe(0, 228).assess()
    assert str(early.headline) == "Keep logging, 1 h 12 min more"
    assert early.leave_ns == at(300)

    late = crew.until(300).assess()
    assert str(late.headline) == "Baseline UNCHECKED"
    assert not late.may_pack_up and not all_acceptable(late.checks)
    assert subjects(late, Verdict.UNCHECKED) == {"baseline"}
    single = {"session_time", "interval", "satellites", "geometry", "slips", "multipath", "bands"}
    assert single <= subjects(late, Verdict.PASS)


@pytest.mark.long
def test_five_common_hours_pass_and_not_an_epoch_less(crew, partner):
    partner.observe(0, 300).sync()
    short = crew.observe(0, 299.5).sync().assess()
    assert str(short.headline) == "Keep logging, 1 min more"

    enough = crew.until(300).assess()
    assert "Time complete: End and tape End the session" in said(enough)
    assert not subjects(enough, Verdict.FAIL)
    assert subjects(enough, Verdict.UNCHECKED) == {"route_closure"}  # this plan has no heights
    assert_true_vector(enough)


def test_the_baseline_is_solved_as_far_as_the_data_goes(crew, partner):
    partner.observe(0, 90).sync()
    now = crew.observe(0, 100).sync().assess()
    assert {"fix", "halves_up", "weather_measured"} <= subjects(now, Verdict.PASS)
    assert now.baselines[0].baseline.usable_s == 90 * 60
    assert now.leave_ns == at(300)  # the partner's last ten minutes are taken to be on their way


def test_a_gap_at_either_end_lengthens_the_stay(tmp_path):
    Crew(tmp_path, "N2", outages=((3600, 5100),)).observe(0, 120).sync()
    now = Crew(tmp_path, "N1", outages=((600, 1200),)).observe(0, 120).sync().assess()
    # In the first epoch after a gap, the receiver has not resolved its half cycles.
    assert now.usable_spans == ((at(0), at(10)), (at(20.5), at(120)))
    assert now.leave_ns == at(300 + 10.5 + 25.5)
    assert "Stay 26 min longer. N2 has a gap in its data from 10:00 to 10:25" in said(now)


@pytest.mark.long
def test_data_that_is_behind_is_waited_for_and_never_passes(crew, partner):
    partner.observe(0, 290).sync()
    assert crew.observe(0, 300).sync().assess().outlook is Outlook.WAITING

    silent = crew.until(325).assess()
    assert silent.outlook is Outlook.UNCHECKED
    assert "N2's data stops at 13:50" in said(silent)

    partner.until(325).sync()
    assert crew.sync().assess().may_end


def test_a_partner_that_has_ended_early_is_asked_to_log_on(crew, partner):
    partner.observe(0, 60).finish().sync()
    now = crew.observe(0, 70).sync().assess()
    assert str(now.headline) == "UNCHECKED: call the crew at N2"
    assert "N2 ended at 10:00. The time in common is 4 h 00 min short." in said(now)
    assert "Both then need 3 h 50 min more" in said(now)
    assert not subjects(now, Verdict.FAIL)


def test_a_session_ended_early_can_go_on_and_fails_once_it_is_closed(crew, partner):
    partner.observe(0, 60).sync()
    ended = crew.observe(0, 40).finish().sync().assess()
    assert str(ended.headline) == "Too short: log on, 4 h 20 min more"
    assert ended.leave_ns == at(300) and not subjects(ended, Verdict.FAIL)
    assert "It ended 4 h 20 min short" in said(ended)

    crew.book.resume(crew.record.id)
    assert crew.until(60).assess().leave_ns == at(300)

    crew.finish().book.close(crew.record.id)
    assert crew.assess().outlook is Outlook.FAIL


def test_a_knocked_tripod_is_told_long_before_five_hours(tmp_path, partner):
    partner.observe(0, 60).sync()
    crew = Crew(tmp_path, "N1", antenna_moves=((2400, (0.05, 0.0, -0.03)),))
    now = crew.observe(0, 60).sync().assess()
    assert str(now.headline) == "UNCHECKED: call the crew at N2"  # either antenna may have moved
    assert "moved by about 6 cm" in said(now)
    assert "antenna_still" in subjects(now, Verdict.FAIL)


def test_one_frequency_over_ten_kilometres_fails_that_end_at_once(tmp_path):
    plan = replace(PLAN, baselines=(("N1", "BM1"),))
    single = Crew(tmp_path, "BM1", plan, bands=(1,)).observe(0, 20).sync()
    now = Crew(tmp_path, "N1").observe(0, 20).sync().assess()
    assert str(now.headline) == "UNCHECKED: call the crew at BM1"
    assert "From 10 km two frequencies are required" in said(now)
    assert single.sync().assess().outlook is Outlook.FAIL


@pytest.mark.long
def test_a_slip_in_a_field_book_fails_that_end_and_holds_the_other(crew, partner):
    partner.observe(0, 300).finish(height_mm=1504).sync()
    crew.observe(0, 300).finish().sync()
    assert str(crew.assess().headline) == "UNCHECKED: call the crew at N2"
    assert partner.sync().assess().outlook is Outlook.FAIL


@pytest.mark.long
def test_the_longest_wait_of_several_baselines_decides(tmp_path):
    crew = Crew(tmp_path, "N2").observe(0, 60)
    Crew(tmp_path, "N1").observe(0, 60).sync()
    assert "No data has come from BM1" in said(crew.sync().assess())

    Crew(tmp_path, "BM1").observe(30, 60).sync()
    assert crew.sync().assess().leave_ns == at(330)

    crew.book.set_neighbour(crew.record.id, "BM1", observed=False)
    assert crew.assess().leave_ns == at(300)


@pytest.mark.long
def test_a_neighbour_from_which_nothing_has_come_holds_the_pass_back(tmp_path):
    Crew(tmp_path, "N1").observe(0, 300).sync()
    crew = Crew(tmp_path, "N2").observe(0, 300).sync()
    now = crew.assess()
    assert now.outlook is Outlook.UNCHECKED
    assert "No data has come from BM1 yet" in said(now)


@pytest.mark.long
def test_the_other_end_may_be_a_rinex_file(crew, tmp_path):
    other = site("N2", kind="geonet")
    crew.observe(0, 300)
    behind = crew.assess(partner_files=[write_rinex(tmp_path / "stick", other, 0, 60)])
    assert behind.outlook is Outlook.WAITING

    attach_partner(crew.folder, crew.record, write_rinex(tmp_path / "stick", other, 0, 300))
    now = crew.finish().sync().assess()
    assert now.may_pack_up
    assert_true_vector(now)


def test_a_file_that_will_not_serve_is_refused_by_name(crew, tmp_path):
    crew.observe(0, 20).finish()
    (letter := tmp_path / "letter.obs").write_text("Dear office,\n")
    later = write_rinex(tmp_path / "stick", site("N2"), 60, 70)
    for path, why in ((letter, "letter.obs"), (later, "outside this session")):
        with pytest.raises(HyokoError, match=why):
            attach_partner(crew.folder, crew.record, path)
    assert "letter.obs" in said(crew.assess(partner_files=[letter]))


def test_geonet_is_a_partner_by_its_hourly_files(tmp_path):
    station = replace(PLAN.points[1], geonet_station="3001")
    crew = Crew(tmp_path, "N1", replace(PLAN, points=(PLAN.points[0], station))).observe(0, 70)
    assert "No data has come from N2 yet" in said(crew.assess())

    hour = write_rinex(tmp_path / "stick", site("N2", kind="geonet"), 0, 59.5)
    (crew.office / "geonet").mkdir()
    (crew.office / "geonet" / "3001091a.26o.gz").write_bytes(gzip.compress(hour.read_bytes()))
    now = crew.sync().assess()
    assert now.baselines[0].baseline.whole.fixed
    assert now.leave_ns == at(300)
