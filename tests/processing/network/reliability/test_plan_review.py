"""What `hyoko job check` says that a plan will leave unchecked."""

from dataclasses import replace

import pytest

from firmware_app.office.planning.new_job import init_job
from firmware_app.office.planning.plan_checks import check_plan
from firmware_app.office.tables.job_folder import open_job
from firmware_app.practice.demo import world
from processing.network.coordinates import planned_xyz
from processing.network.plan.day_plan import Occupation
from processing.network.reliability.plan_review import check_plan_reliability
from processing.rules.limits import EDITIONS
from tests.processing.network.reliability.jobs import (
    chain,
    changed_points,
    junction,
    keys,
    observed,
)
from tests.processing.network.synthetic import GEOID


def review(job):
    checks = check_plan_reliability(job, GEOID, planned_xyz(job, GEOID))
    assert all(check.verdict == "warning" for check in checks)
    return {check.where: check.advice.en for check in checks}


def checking(job, *ends):
    return replace(job, legs=tuple(replace(g, check=(g.start, g.end) in ends) for g in job.legs))


def with_days(job, *rows):
    days = (Occupation(f"2026-04-0{day}", at, "09:00", "14:30", crew) for day, at, crew in rows)
    return replace(job, days=tuple(days))


@pytest.mark.parametrize("rules", EDITIONS)
@pytest.mark.parametrize("kind", ["csv", "workbook", "demo"])
def test_our_examples_need_no_change(tmp_path, rules, kind):
    if kind == "demo":
        world.write_job(tmp_path, world.WORLDS[rules])
        world.write_day_plan(tmp_path, "AB", world.WORLDS[rules])
    else:
        init_job(tmp_path, rules, excel=kind == "workbook")
    subjects = {check.subject for check in check_plan(open_job(tmp_path)) if check.advice}
    assert not subjects & {"plan_checks_fact", "published_height"}


def test_known_heights_with_one_source_ask_for_the_ellipsoidal_heights():
    job = junction()
    assert review(job) == {}
    points = changed_points(job, ["G1", "G2", "G3"], ellipsoidal_height_m=None)
    ((where, advice),) = review(replace(job, points=points)).items()
    assert where == "G1, G2, G3" and "any size" in advice and "楕円体高" in advice


def test_two_points_with_one_set_up_share_one_check_baseline():
    advice = review(checking(chain(), ("G1", "N1")))
    assert list(advice) == ["N2, N3"] and "N2 → N3 as a check" in advice["N2, N3"]
    assert review(checking(chain(), ("G1", "N1"), ("N2", "N3"))) == {}


def test_the_plan_foretells_what_the_computed_job_asks_to_confirm():
    job = checking(junction(), ("G1", "N1"))
    assert list(review(job)) == ["N2"] and "One crew is enough" in review(job)["N2"]
    assert keys(observed(job, geonet_again=False).result()) == ["antenna_height:N2:091A"]
    assert keys(observed(job).result()) == []  # with that one more set-up


def test_a_crew_that_is_free_is_the_cheapest():
    rows = [(1, "N1", "A"), (1, "N2", "B"), (2, "N1", "A")]
    job = checking(junction(), ("G1", "N1"))
    assert "Crew B has no point on 2026-04-02" in review(with_days(job, *rows))["N2"]
    assert review(with_days(job, *rows, (2, "N2", "B"))) == {}


def test_two_set_ups_on_one_day_share_that_days_error():
    job = with_days(junction(), (1, "N1", "A"), (1, "N2", "B"))
    later = (replace(row, start="15:00", end="20:30") for row in job.days)
    assert list(review(replace(job, days=(*job.days, *later)))) == ["N1, N2"]
