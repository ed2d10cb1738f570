"""Whole jobs on simulated observations: from a crew's bundle and RINEX to heights."""

import json
import re
import shutil

import pytest

from tests.firmware_app.office.simulated import World, edit
from tests.firmware_app.sync.crew import flip
from tests.support import assert_refused, hyoko

pytestmark = pytest.mark.early


@pytest.fixture
def world(observed_world):
    return observed_world


@pytest.fixture
def job(world, tmp_path):
    return shutil.copytree(world.job, tmp_path / "堤防 A")


def computed(job, status):
    done = hyoko("compute", job, "--json")
    assert done.returncode == status, done.stdout[-2000:] + done.stderr
    answer = json.loads(done.stdout)
    assert answer["passed"] == (status == 0)
    return answer


def heights_m(answer):
    return {point["id"]: point["height_m"] for point in answer["points"] if not point["known"]}


def suspects(answer):
    return [
        (each["cause"], each["where"], each["error_neu_m"])
        for each in answer["diagnosis"]["suspects"]
    ]


def cached(job):
    return {path.name: path.stat().st_mtime_ns for path in (job / "cache").iterdir()}


def add_to_job_file(job, text):
    with (job / "job.toml").open("a", encoding="utf-8") as file:
        file.write(text)


def test_a_sound_job_passes_and_recovers_the_true_heights(world):
    answer = world.answer
    assert answer["passed"]
    assert heights_m(answer) == pytest.approx({"N1": 15, "N2": 13}, abs=0.015)
    roles = [each["role"] for each in answer["baselines"]]
    assert [roles.count(role) for role in ("tie", "network", "check")] == [1, 7, 1]
    assert answer["diagnosis"] is None
    assert answer["simulated"]
    # The rise came from the crew's field book, and the position from the tie.
    assert answer["reductions"][0]["station_height_m"] == 23.579
    benchmark = next(point for point in answer["points"] if point["id"] == "BM1")
    assert benchmark["latitude_deg"] == pytest.approx(36.225, abs=2e-7)


def test_a_missing_instrument_check_only_warns(world):
    verdicts = {c["verdict"] for c in world.answer["checks"] if c["subject"] == "inspected"}
    assert verdicts == {"warning"}


def test_the_printed_result_has_the_same_heights(world, job):
    done = hyoko("compute", cwd=job)
    assert (done.returncode, done.stderr) == (0, "")
    assert f"川端    {heights_m(world.answer)['N1']:.3f}" in done.stdout
    ending = "The job passes.\nIt is not ready to hand in. Values to confirm: 1.\n"
    assert done.stdout.endswith(ending)
    assert "\nPASS " not in done.stdout
    assert hyoko("compute", job, "--all").stdout.count("\nPASS ") > 200


def test_the_cache_is_reused_elsewhere_and_a_damaged_entry_is_solved_again(world, job):
    before = cached(job)
    damaged = min(before)
    edit(job / "cache" / damaged, '"fixed": true', '"fixed": false')
    assert computed(job, status=0) == world.answer
    assert {name for name, time in cached(job).items() if before.get(name) != time} == {damaged}


def test_an_antenna_height_wrong_by_10_cm_is_named(world, job):
    before = cached(job)
    tapes = ("--before", 1600, 1600, "--after", 1600, 1600, "--reason", "転記")
    assert hyoko("import", job, world.root / "delivered/N1-1-0.rnx", *tapes).returncode == 0

    answer = computed(job, status=1)

    error_m = pytest.approx([0, 0, 0.1], abs=0.015)
    assert suspects(answer) == [("antenna_height", "N1 (092A)", error_m)]
    assert "mm too high" in answer["diagnosis"]["text"]["en"]
    assert len(cached(job).keys() - before.keys()) == 4  # the baselines of that one set-up

    add_to_job_file(job, '[[session]]\nid = "N1 (092A)"\nset_aside = "据付不良"\n')
    done = hyoko("compute", job)
    assert "N1 (092A) is set aside: 据付不良" in done.stdout
    assert "likeliest" not in done.stdout
    assert done.returncode == 1  # BM1-E → N1 is left without an observation


@pytest.mark.parametrize(
    ("point", "height", "wrong", "error_m"),
    [("G2", "18.765", "18.965", 0.2), ("G1", "25.432", "25.232", -0.2)],
)
@pytest.mark.long
def test_a_known_height_wrong_by_20_cm_is_named(job, point, height, wrong, error_m):
    edit(job / "points.csv", height, wrong)
    error_m = pytest.approx([0, 0, error_m], abs=0.015)
    assert suspects(computed(job, status=1)) == [("known_height", point, error_m)]


@pytest.mark.long
def test_a_bad_baseline_is_named_and_another_observation_mends_it(world, job):
    shutil.rmtree(next(job.glob("sessions/office.geonet/20260401T*")))
    apart = World(job.parent / "apart", world.duration_s)  # the shared files stay sound
    spoilt = apart.rinex("G1", day=0, antenna_moves=((0, (0.07, -0.05, 0.08)),))
    assert hyoko("import", job, spoilt).returncode == 0

    answer = computed(job, status=1)

    error_m = pytest.approx([0.05, -0.07, -0.08], abs=0.015)
    assert suspects(answer) == [("baseline", "G1 → N1 (091A)", error_m)]
    edit(job / "baselines.csv", "G1,N1,,", "G1,N1,,092A")
    assert heights_m(computed(job, status=0)) == pytest.approx({"N1": 15, "N2": 13}, abs=0.015)


def test_a_plaques_height_in_place_of_the_antennas_is_named(job):
    edit(job / "points.csv", "18.765", "13.565")
    done = hyoko("compute", job)
    assert done.returncode == 1
    assert re.search(r"height of G2 is 5[12]\d\d mm too low", done.stdout)
    assert "That looks like the height of its 付属標" in done.stdout


def test_new_points_that_swapped_names_get_no_height(job):
    for old, new in (("\nN1,", "\nX,"), ("\nN2,", "\nN1,"), ("\nX,", "\nN2,")):
        edit(job / "points.csv", old, new)
    answer = computed(job, status=1)
    assert heights_m(answer) == {"N1": None, "N2": None}
    assert any("That is nearer to N2" in check["advice"]["en"] for check in answer["checks"])


def test_damaged_observations_are_refused_even_with_a_cache(job):
    damaged = next(job.glob("sessions/office.rinex/*/data/*/N2-1-0.rnx"))
    damaged.chmod(0o644)
    flip(damaged)
    assert_refused(hyoko("compute", job, "--json"), "N2-1-0.rnx")


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ('id = "N1 (100A)"\nset_aside = "x"', "no such session"),
        ('id = "N1 (091A)"\npoint = "N9"', "N9 is not in the tables"),
        ('id = "N1 (091A)"\nantenna = "UNHEARD_OF"', "UNHEARD_OF"),
    ],
)
def test_a_wrong_session_entry_is_refused(job, entry, words):
    add_to_job_file(job, f"[[session]]\n{entry}\n")
    assert_refused(hyoko("compute", job), "job.toml", words)


@pytest.mark.long
def test_missing_ephemerides_are_named(job):
    shutil.rmtree(job / "sessions/office.navigation")
    done = hyoko("compute", job)
    assert done.returncode == 1
    assert "needs that day's navigation file" in " ".join(done.stdout.split())
    # The crew's own serve that day.
    assert "N1 → N2 (092A) adopted FIX" in " ".join(done.stdout.split())
