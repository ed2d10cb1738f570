"""`ready`, and `hyoko job confirm`, on a job with really solved baselines."""

import json
import shutil

import pytest

from firmware_app.office.compute import compute_job
from firmware_app.office.importing.receiver_files import import_files
from firmware_app.office.tables.field_notes import FieldNotes
from firmware_app.office.tables.job_folder import open_job
from tests.firmware_app.office.simulated import TAPED, World, edit
from tests.support import assert_refused, hyoko


@pytest.fixture
def job(observed_world, tmp_path):
    return shutil.copytree(observed_world.job, tmp_path / "job")


def answer_of(job):
    done = hyoko("compute", job, "--json")
    assert done.returncode == 0, done.stdout[-2000:]
    return json.loads(done.stdout)


def without_ellipsoidal_heights(job):
    for height in ("65.447", "58.319", "72.507"):
        edit(job / "points.csv", height, "")


def test_a_job_is_ready_once_confirmed_and_until_a_value_changes(job):
    without_ellipsoidal_heights(job)
    answer = answer_of(job)
    assert answer["passed"] and not answer["ready"] and not answer["suspected"]
    keys = [value["key"] for value in answer["unconfirmed"]]
    assert keys == ["height:G1", "height:G2", "height:BM1", "antenna_type:SIM_PATCH:NONE"]
    text = hyoko("compute", job).stdout
    assert "height:G1" in text and "not ready" in text and "hyoko job confirm" in text

    assert "not ready" in hyoko("job", "confirm", job, keys[0], "--by", "係員").stdout
    done = hyoko("job", "confirm", job, *map(str.upper, keys[1:]), "--by", " 測量係　甲 ")
    assert done.returncode == 0 and "It is ready" in done.stdout
    answer = answer_of(job)
    assert answer["ready"] and answer["unconfirmed"] == []
    names = {value["key"]: value["confirmed_by"] for value in answer["reliability"]["values"]}
    assert [names[key] for key in keys] == ["係員", *["測量係 甲"] * 3]

    edit(job / "points.csv", "22.3456", "22.3465")
    result = compute_job(job)
    assert not result.ready and [value.key for value in result.unconfirmed] == ["height:BM1"]


def test_a_wrong_key_or_name_confirms_nothing(job):
    assert_refused(
        hyoko("job", "confirm", job, "height:G2", "heigth:G1", "--by", "係員"),
        "heigth:G1",
        "Did you mean height:G1?",
    )
    assert_refused(hyoko("job", "confirm", job, "height:G2", "--by", " - "), "name")
    assert not (job / "confirmations.json").exists()


@pytest.mark.parametrize(
    ("content", "words"), [("{", "damaged"), ("[]", "damaged"), ('{"version": 2}', "format 2")]
)
def test_confirmations_that_cannot_be_read_are_named_and_kept(job, content, words):
    (job / "confirmations.json").write_text(content)
    assert_refused(
        hyoko("job", "confirm", job, "height:G2", "--by", "係員"), "confirmations.json", words
    )
    assert (job / "confirmations.json").read_text() == content


def test_two_digits_swapped_in_a_known_height_are_never_ready(job):
    edit(job / "points.csv", "18.765", "18.675")
    assert not compute_job(job).passed  # against its 楕円体高
    without_ellipsoidal_heights(job)
    result = compute_job(job)
    assert not result.ready and "height:G2" in [value.key for value in result.unconfirmed]
    finding = result.diagnosis.text if result.diagnosis else result.suspected[0].advice
    assert "known height of G2 is" in finding.en


@pytest.mark.long
def test_geonet_outside_the_plan_shows_the_first_days_tapes_wrong_at_both_points(tmp_path):
    """N1 has no leg to GEONET. Its baselines from there only compare its set-ups."""
    world = World(tmp_path, duration_s=5 * 3600 + 600)
    edit(world.job / "baselines.csv", "G1,N1,,,\n", "G1,BM1,,,\n")
    edit(world.job / "eccentrics.csv", "42.5,,", "42.5,1234,-1232")
    folder = open_job(world.job)
    too_high = FieldNotes(before_mm=(1600, 1600), after_mm=(1600, 1600), bad_weather=())
    no_height = {"antenna_height_m": 0.0}

    def add(day, stations, typed=None, header=()):
        for station in stations.split():
            import_files(folder, [world.rinex(station, day, header=header)], typed)

    import_files(folder, [world.navigation(0), world.navigation(1)])
    add(0, "G1 G2 G3")
    add(0, "BM1-E", TAPED)
    add(0, "N1 N2", too_high, no_height)
    add(1, "N1 N2", TAPED)
    result = compute_job(world.job)
    assert not result.suspected and not result.ready
    assert "antenna_height:N1:091A" in [value.key for value in result.unconfirmed]
    assert [(m.station, m.session) for m in result.reliability.missing_geonet] == [
        ("G1", "N1 (092A)"),
        ("G2", "N2 (092A)"),
    ]

    add(1, "G1")
    checked = compute_job(world.job)
    own_mm = {h.session: h.difference_mm for h in checked.reliability.set_up_heights}
    assert own_mm["N1 (092A)"] - own_mm["N1 (091A)"] == pytest.approx(100, abs=12)
    assert "N1 (091A)" in checked.suspected[0].where
    assert checked.points == result.points
    assert not any({each.start, each.end} == {"G1", "N1"} for each in checked.baselines)
