"""What the page is told of a job, from results that are made up."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

from firmware_app.office.dashboard.job_status import JobStatus, JobStep
from firmware_app.office.dashboard.next_step import next_step
from firmware_app.office.tables.job_folder import JobFolder
from processing.network.plan.day_plan import Occupation
from processing.network.plan.job import Exemption
from tests.processing.network import synthetic
from tests.processing.network.reliability import jobs


def status_of(observed, **more):
    own_points = {"points": SimpleNamespace(rows=[SimpleNamespace(cells={}, columns={})])}
    opened = JobFolder(Path(), observed.job, synthetic.GEOID, (), (), (), own_points)
    return JobStatus(Path(), opened, (), observed.result(), **more)


def states(status):
    return {leg.name: leg.state.name for leg in status.legs}


def survey():
    return synthetic.Survey(synthetic.small_job())


def test_a_job_half_observed_says_what_is_to_come_and_neither_passes_nor_fails():
    status = status_of(survey().observe("N1", "N2", 0).observe("G1", "N1", 0))
    assert states(status) == {
        "G3 → BM-E": "TO_OBSERVE",
        "G1 → N1": "PASSED",
        "G2 → N2": "NO_GEONET",
        "BM-E → N1": "TO_OBSERVE",
        "BM-E → N2": "TO_OBSERVE",
        "N1 → N2": "CHECK_DUE",
    }
    due = next_step(status)
    assert (due.tone, due.headline.en) == ("busy", "Baselines still to come: 5")


def test_no_leg_of_a_route_that_does_not_close_is_shown_as_passing():
    status = status_of(survey().observe_all().mistape("N1-091A", 0.3))
    failing = [each for each in status.result.closures if not each.check.verdict.acceptable]
    on_them = {frozenset((leg.start, leg.end)) for each in failing for leg in each.legs}
    assert "N1 (091A)" in [suspect.where for suspect in status.suspects]
    assert on_them and next_step(status).tone == "bad"
    assert all(leg.state.tone == "bad" for leg in status.legs if {leg.start, leg.end} in on_them)


def test_a_float_leg_fails_at_once_though_others_are_to_come():
    status = status_of(survey().observe("G1", "N1", 0, fixed=False))
    assert states(status)["G1 → N1"] == "FAILED" and next_step(status).tone == "bad"


def test_deliverables_are_called_current_only_if_whole_new_and_unmarked():
    made = status_of(jobs.observed(jobs.junction()), deliverables=["00_成果簿.pdf"])
    assert next_step(made).advice.en == "The deliverables are up to date."
    old = made.result.checks[:1]
    for changed in (
        {"marks": ["模擬データ"]},
        {"left_out": ["a"]},
        {"deliverables_are_old": old},
        {"deliverables_say_not_ready": True},
    ):
        assert next_step(replace(made, **changed)).tone == "doubt"


def test_a_job_that_passes_with_values_to_confirm_is_not_green_even_with_deliverables():
    status = status_of(survey().observe_all(), deliverables=["00_成果簿.pdf"])
    due = next_step(status)
    assert status.result.passed and (due.tone, due.step) == ("doubt", JobStep.CONFIRM)
    assert f"Values to confirm: {len(status.result.unconfirmed)}" in due.advice.en
    assert "すべての点検" not in due.headline.ja
    assert not {JobStep.CONFIRM, JobStep.REPORT} & status.done


def test_confirmations_are_not_asked_for_while_the_day_plan_goes_on():
    for day, step in (("2026-04-01", JobStep.CONFIRM), ("2026-04-20", JobStep.IMPORT)):
        job = synthetic.small_job(days=(Occupation(day, "N1", "09:00", "14:30"),))
        status = status_of(synthetic.Survey(job).observe_all())
        assert status.result.passed and next_step(status).step is step


def test_a_suspicion_marks_its_places_until_an_exception_accepts_it():
    def mistaped(**more):
        return status_of(jobs.observed(jobs.junction(**more)).mistape("N1-091A", 0.035))

    status = mistaped()
    assert status.result.passed and "blunder is suspected" in next_step(status).advice.en
    assert "N1 (091A)" in status.suspect_sessions and status.suspect_points == {"N1"}
    assert JobStep.COMPUTE not in status.done
    claims = (Exemption(check.subject, "計画機関の承認済み", "N1") for check in status.suspected)
    accepted = mistaped(exceptions=tuple(claims))
    assert not (accepted.suspect_sessions or accepted.suspect_points)
