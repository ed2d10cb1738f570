"""One slip each in a whole job that passes. None may still pass, unless it is given a reason."""

import shutil
from dataclasses import replace

import pytest

from firmware_app.office.compute import compute_job
from firmware_app.office.importing.receiver_files import import_files
from firmware_app.office.tables.field_notes import FieldNotes
from firmware_app.office.tables.job_folder import open_job
from processing.basics.errors import HyokoError
from processing.gnss.geoid import geoid_of
from tests.firmware_app.office.simulated import SCENARIO, TAPED, World, edit


@pytest.fixture
def world(observed_world, tmp_path):
    own = World(tmp_path, observed_world.duration_s)
    shutil.copytree(observed_world.job, own.job, dirs_exist_ok=True)
    own.delivered = observed_world.root / "delivered"
    return own


def failing(world):
    result = compute_job(world.job)
    assert not result.passed
    return {check.subject: check for check in result.checks if not check.verdict.acceptable}


def add(world, text):
    with (world.job / "job.toml").open("a", encoding="utf-8") as file:
        file.write(text)


def passes_with_a_reason(world, check):
    add(world, f'[[exception]]\ncheck = "{check}"\nreason = "野帳と照合した"\n')
    result = compute_job(world.job)
    return result.passed and {c.reason for c in result.checks if c.subject == check} == {
        "野帳と照合した"
    }


def test_a_sound_job_has_none_of_the_warnings_but_for_its_instrument_check(observed_world):
    warned = {c["subject"] for c in observed_world.answer["checks"] if c["verdict"] == "warning"}
    assert warned == {"inspected"}


def test_forward_and_back_swapped_against_the_field_book(world):
    edit(world.job / "eccentrics.csv", "42.5,,", "42.5,-1232,1234")
    check = failing(world)["eccentric_records_agree"]
    assert check.value == 2466 and "seem swapped" in check.advice.en


def test_an_eccentric_distance_against_the_field_book(world):
    edit(world.job / "eccentrics.csv", "42.5,,", "24.5,1234,-1232")
    assert "has 42.5 m, but the eccentrics table has 24.5 m" in (
        failing(world)["eccentric_records_agree"].advice.en
    )


def test_tapes_against_the_header_and_a_corrected_file(world):
    shutil.rmtree(next(world.job.glob("sessions/office.rinex/20260401T*")))
    wrong = world.rinex("N1", header={"antenna_height_m": 1.77})
    assert "header says 1.770 m" in import_files(open_job(world.job), [wrong], TAPED).notes[0]
    (check,) = failing(world).values()
    assert (check.subject, check.where, check.value) == ("header_height", "N1 (091A)", 270)
    assert passes_with_a_reason(world, "header_height")

    import_files(open_job(world.job), [world.delivered / wrong.name])
    assert "corrected header" in import_files(open_job(world.job), [wrong]).notes[0]
    result = compute_job(world.job)
    assert result.passed and "header_height" not in {check.subject for check in result.checks}
    assert [c.item for each in result.sessions for c in each.record.corrections] == ["header"]


def test_an_ellipsoidal_height_of_the_other_datum(world):
    point = world.truth.point("G1")
    h_m = point.height_m + geoid_of("測地成果2011").height_m(
        point.latitude_deg, point.longitude_deg
    )
    edit(world.job / "points.csv", f"{point.ellipsoidal_height_m:.3f}", f"{h_m:.3f}")
    assert "fit 測地成果2011" in failing(world)["published_height"].advice.en


@pytest.mark.long
def test_a_geonet_header_with_a_height_and_the_right_files_afterwards(world):
    shutil.rmtree(next(world.job.glob("sessions/office.geonet/20260401T*")))
    wrong = world.rinex("G1", header={"antenna_height_m": 0.085})
    import_files(open_job(world.job), [wrong])
    assert failing(world)["header_height"].where == "G1 (091A)"
    for file in (world.delivered / wrong.name, wrong):
        import_files(open_job(world.job), [file])
    assert compute_job(world.job).passed

    other = world.rinex("G1", header={"antenna": "OTHER           NONE"})
    with pytest.raises(HyokoError, match=r"under the header .* --reason"):
        import_files(open_job(world.job), [other])


@pytest.mark.parametrize("zone", [8, 10, 11, 14])
def test_another_zone_for_saitama(world, zone):
    edit(world.job / "job.toml", "zone = 9", f"zone = {zone}")
    assert "lie in zone 9" in failing(world)["plane_zone"].advice.en


@pytest.mark.long
def test_eccentrics_under_another_name_move_the_height(world):
    before_m = compute_job(world.job).points[-1].height_m
    (world.job / "eccentrics.csv").unlink()
    table = "偏心点,本点,偏心距離,往,復,方向角\nN2-E,N2,3,512,-512,70°"
    (world.job / "偏心要素.csv").write_text(table, "cp932")
    for name in ("092A", "093A"):
        add(world, f'[[session]]\nid = "N2 ({name})"\npoint = "N2-E"\nreason = "偏心点で観測"\n')
    result = compute_job(world.job)
    assert result.points[-1].height_m == pytest.approx(before_m - 0.512, abs=0.002)
    assert result.points[-1].x_m is not None
    traces = {(c.old, c.new, c.reason) for s in result.sessions for c in s.record.corrections}
    assert traces == {("N2", "N2-E", "偏心点で観測")}


@pytest.mark.long
def test_a_benchmark_60_mm_off_is_named_by_the_warning_on_m0(world):
    edit(world.job / "points.csv", "22.3456", "22.4056")
    (check,) = (check for check in compute_job(world.job).checks if check.subject == "unit_sigma")
    assert check.verdict == "warning" and "known height of BM1 is" in check.advice.en


@pytest.mark.long
@pytest.mark.parametrize("seconds", ["01.6245", "02.2345"], ids=["12 m", "30 m"])
def test_a_geonet_latitude_that_is_off_is_blamed_on_that_station(world, seconds):
    edit(world.job / "points.csv", "36°16′01.2345″", f"36°16′{seconds}″")
    result = compute_job(world.job)
    (check,) = (check for check in result.checks if check.subject == "geonet_position")
    assert check.where == "G3" and "36°16′01.2″" in check.advice.en
    assert [each.where for each in result.diagnosis.suspects] == ["G3"]


def test_one_set_up_in_two_halves_is_no_check_survey(tmp_path):
    world = World(tmp_path, duration_s=2 * 3600)
    edit(world.job / "baselines.csv", "G1,N1,,", "G1,N1,yes,")
    folder = open_job(world.job)
    file = world.rinex("N1", header={"antenna_height_m": 0})
    import_files(folder, [world.rinex("G1"), world.navigation()])
    start_ns = SCENARIO.start_ns
    typed = FieldNotes(before_mm=(1228, 1228), after_mm=(1228, 1228), bad_weather=())
    import_files(folder, [file], replace(typed, end_ns=start_ns + 3000 * 10**9))
    import_files(folder, [file], replace(typed, start_ns=start_ns + 4200 * 10**9))
    edit(world.job / "baselines.csv", "G1,N1,yes,,", "G1,N1,yes,091A,091B")
    assert "N1 (091A) and N1 (091B) are one set-up" in failing(world)["own_set_up"].advice.en


def test_aprils_job_copied_for_october_does_not_pass_with_aprils_heights(world):
    edit(world.job / "job.toml", 'period = ""', 'period = "令和8年10月1日～10月31日"')
    result = compute_job(world.job)
    assert not result.passed and not any(session.used for session in result.sessions)


def test_a_correction_that_is_left_in_a_conflict_copy(world):
    edit(world.job / "points.csv", "川端", "堤防")
    copy = shutil.copy(world.job / "points.csv", world.job / "points-PC1 の競合コピー.csv")
    edit(copy, "18.765", "18.739")
    assert set(failing(world)) == {"table_read"}
