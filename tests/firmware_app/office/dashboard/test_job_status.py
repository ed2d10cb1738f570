"""What the page is told of a job, from results that are made up."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

from firmware_app.office.dashboard.job_status import JobStatus
from firmware_app.office.dashboard.next_step import next_step
from firmware_app.office.tables.job_folder import JobFolder
from tests.processing.network import synthetic


def standing_of(observed, **more):
    own_points = {"points": SimpleNamespace(rows=[SimpleNamespace(cells={}, columns={})])}
    opened = JobFolder(Path(), observed.job, synthetic.GEOID, (), (), (), own_points)
    return JobStatus(Path(), opened, (), observed.result(), **more)


def states(status):
    return {leg.name: leg.state.name for leg in status.legs}


def survey():
    return synthetic.Survey(synthetic.small_job())


def test_a_job_half_observed_says_what_is_to_come_and_neither_passes_nor_fails():
    status = standing_of(survey().observe("N1", "N2", 0).observe("G1", "N1", 0))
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
    status = standing_of(survey().observe_all().mistape("N1-091A", 0.3))
    failing = [each for each in status.result.closures if not each.check.verdict.acceptable]
    on_them = {frozenset((leg.start, leg.end)) for each in failing for leg in each.legs}
    assert "N1 (091A)" in [suspect.where for suspect in status.suspects]
    assert on_them and next_step(status).tone == "bad"
    assert all(leg.state.tone == "bad" for leg in status.legs if {leg.start, leg.end} in on_them)


def test_a_float_leg_fails_at_once_though_others_are_to_come():
    status = standing_of(survey().observe("G1", "N1", 0, fixed=False))
    assert states(status)["G1 → N1"] == "FAILED" and next_step(status).tone == "bad"


def test_deliverables_are_called_current_only_if_whole_new_and_unmarked():
    made = standing_of(survey().observe_all(), deliverables=["00_成果簿.pdf"])
    assert next_step(made).advice.en == "The deliverables are up to date."
    old = made.result.checks[:1]
    for changed in ({"marks": ["模擬データ"]}, {"left_out": ["a"]}, {"deliverables_are_old": old}):
        assert next_step(replace(made, **changed)).tone == "doubt"
