"""The edition in job.toml and on the command line, and the files and columns that go with it."""

import json

import pytest
from typer.testing import CliRunner

from firmware_app.cli import job as job_command
from firmware_app.office.planning.new_job import init_job
from firmware_app.office.planning.plan_checks import check_plan
from firmware_app.office.tables.job_folder import open_job
from firmware_app.practice.demo.crustal_movement import parameter_file
from processing.basics.errors import HyokoError
from processing.rules.limits import CURRENT_RULES, DEFAULT_RULES, JUNSOKU_2025, MANUAL_2017
from tests.firmware_app.office.simulated import edit


@pytest.fixture
def job(tmp_path):
    init_job(tmp_path, CURRENT_RULES)
    (tmp_path / "SemiDyna2026.par").write_bytes(parameter_file())
    edit(tmp_path / "job.toml", "# semi_dynamic", "semi_dynamic")
    return tmp_path


def troubles(job):
    return {(c.subject, c.where) for c in check_plan(open_job(job)) if c.verdict != "pass"}


def run(*arguments):
    return CliRunner().invoke(job_command.app, [*map(str, arguments)])


def test_the_example_passes_once_it_has_the_years_file(job):
    opened = open_job(job)
    assert troubles(job) == set()
    assert opened.job.limits is JUNSOKU_2025
    assert job / "SemiDyna2026.par" in opened.files
    assert len(opened.job.semi_dynamic.nodes) <= 9 * len(opened.job.points)
    assert "#20" not in (job / "job.toml").read_text("utf-8")
    shown = json.loads(run("check", job, "--json").stdout)["job"]
    assert (shown["rules"], shown["semi_dynamic"]["name"]) == ("準則2025", "SemiDyna2026.par")


@pytest.mark.parametrize(
    ("options", "limits"), [((), MANUAL_2017), (("--rules", "2025"), JUNSOKU_2025)]
)
def test_init_says_which_edition_new_public_work_follows(tmp_path, options, limits):
    done = run("init", tmp_path, *options)
    assert limits.name in done.stdout
    assert JUNSOKU_2025.name in done.stdout
    assert open_job(tmp_path).job.limits is limits


def test_init_with_an_unknown_edition_writes_nothing(tmp_path):
    assert "準則2025" in str(run("init", tmp_path, "--rules", "準則2020").exception)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("typed", ['"準則２０２５"', '" 準則　2025 "', "2025", "'2025'"])
def test_the_edition_as_people_type_it(job, typed):
    edit(job / "job.toml", '"準則2025"', typed)
    assert open_job(job).job.rules == CURRENT_RULES


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"準則2025"', '"準則2023"', "does not know the rules '準則2023'"),
        ('rules = "準則2025"', "", "makes no such correction"),
        ("SemiDyna2026", "SemiDyna2027", "semi_dynamic names SemiDyna2027.par, which is not"),
        ('"SemiDyna2026.par"', '["a.par", "b.par"]', "semi_dynamic"),
        ('"SemiDyna2026.par"', '"points.csv"', "not a semi-dynamic parameter file"),
        ("[method]", '[method]\nclosure = "trial"', 'has no closure = "trial"'),
        ("[method]", '[method]\nbenchmarks_fixed = "height"', "has no benchmarks_fixed"),
        ("[method]", "[method]\nlongest_break_min = 300", "longest_break_min is 300"),
        ("[method]", "[method]\nlongest_break_min = nan", "longest_break_min"),
        ("[method]", "[method]\ncheck_survey_vertical_mm = 0", "check_survey_vertical_mm is 0"),
        (
            "[method]",
            '[[exception]]\ncheck = "eccentric_levelling"\nreason = "強風"\n[method]',
            "no exception to 'eccentric_levelling'",
        ),
    ],
    ids=range(11),
)
def test_what_the_edition_would_ignore_is_refused(job, old, new, words):
    edit(job / "job.toml", old, new)
    with pytest.raises(HyokoError, match=words):
        open_job(job)


@pytest.mark.parametrize(
    ("file", "old", "new", "found"),
    [
        ("job.toml", "semi_dynamic =", "# ", ("semi_dynamic_file", "")),
        ("job.toml", 'datum = "測地成果2024"', "datum = 2011", ("rules_datum", "")),
        ("points.csv", "139°52′34", "140°12′34", ("semi_dynamic_grid", "G2")),
        ("points.csv", "36°13′30″,139°41′", "36°04′30″,139°36′", ("benchmark_spacing", "BM1 → N1")),
    ],
    ids=range(4),
)
def test_the_plan_names_what_would_fail_the_job(job, file, old, new, found):
    edit(job / file, old, new)
    # Another datum or place no longer fits the example's 楕円体高 either.
    follows = ("published_height", "plan_checks_fact")
    assert {each for each in troubles(job) if each[0] not in follows} == {found}


def test_the_agencys_figures_reach_the_limits(job):
    edit(job / "job.toml", "# longest_break_min = 5", "longest_break_min = 7.5")
    edit(job / "job.toml", "# check_survey_vertical_mm = 40", 'check_survey_vertical_mm = "５０"')
    limits = open_job(job).job.limits
    assert (limits.longest_break_s, limits.for_check_survey.vector_vertical_mm) == (450, 50)


@pytest.mark.parametrize(
    ("cells", "grade"),
    [
        ("既設点,", ""),
        ("既設水準点,3級", "3級"),
        ("二等水準点(既設),", "二等"),
        ("簡易水準点,", "簡易"),
    ],
    ids=range(4),
)
def test_the_table_takes_ellipsoidal_heights_and_existing_benchmarks(job, cells, grade):
    edit(job / "points.csv", "ellipsoidal_height_m", "楕円体高（m）")
    edit(job / "points.csv", "existing,一等", cells)
    read = open_job(job).job
    assert read.point("G1").ellipsoidal_height_m == 65.447
    assert [(p.id, p.grade, p.height_m) for p in read.existing_benchmarks] == [("BM1", grade, None)]


def test_a_benchmark_that_a_leg_ends_at_needs_its_height(tmp_path):
    init_job(tmp_path, DEFAULT_RULES)
    edit(tmp_path / "points.csv", "22.3456", "")
    with pytest.raises(HyokoError, match=r"points\.csv, line \d+: height_m"):
        open_job(tmp_path)
