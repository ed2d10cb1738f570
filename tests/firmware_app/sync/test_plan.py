"""The plan's formats: with the job, and without."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from firmware_app.folder import DataFolder
from firmware_app.office.planning.publishing import crew_plan
from firmware_app.office.tables.job_folder import open_job
from firmware_app.practice.day import PLAN
from firmware_app.practice.demo import world
from firmware_app.sync import manifest
from firmware_app.sync.inbox import antenna_tables, read_plan
from firmware_app.sync.office_folder import open_remote
from firmware_app.sync.plan import publish_plan
from processing.basics.errors import HyokoError
from processing.gnss.geoid import geoid_of
from processing.network.plan.crew_plan import LocalGeoid
from processing.network.plan.day_plan import Occupation
from processing.network.plan.job import Point
from processing.rules.limits import CURRENT_RULES
from tests.support import ROOT


def published(folder, plan):
    """The format's version, and the plan as a crew reads it."""
    folder.mkdir(exist_ok=True)
    with open_remote(folder / "inbox", create=True) as remote:
        publish_plan(remote, plan)
    (path,) = (folder / "inbox/plans/revisions").iterdir()
    return json.loads(path.read_bytes())["version"], read_plan(DataFolder(folder))


@pytest.mark.parametrize("rules", world.WORLDS)
def test_the_job_arrives_whole(tmp_path, rules):
    world.write_job(tmp_path / "job", world.WORLDS[rules])
    folder = open_job(tmp_path / "job")
    version, plan = published(tmp_path, crew_plan(folder))
    assert (version, plan.job, plan.limits) == (2, folder.job, folder.job.limits)


def test_only_a_plan_that_the_release_would_misjudge_is_of_format_2(tmp_path, monkeypatch):
    assert published(tmp_path / "old", PLAN) == (1, PLAN)
    assert published(tmp_path / "new", replace(PLAN, rules=CURRENT_RULES))[0] == 2
    monkeypatch.setattr(manifest, "JOB_VERSION", 1)
    with pytest.raises(HyokoError, match=r"format 2.*Update hyoko"):
        read_plan(DataFolder(tmp_path / "new"))


def test_the_sample_of_format_2_opens(tmp_path):
    shutil.copytree(ROOT / "tests/samples/plan-v2", tmp_path / "inbox")
    plan = read_plan(DataFolder(tmp_path))
    assert plan.limits.key == CURRENT_RULES and plan.limits.longest_break_s == 600
    assert plan.job.days[0] == Occupation("2026-04-01", "N1", "09:00", "14:00", "A")
    assert plan.job.point("G1").height_m == 25.432
    assert plan.job.semi_dynamic.shift_at(36.08, 139.61) is not None
    assert plan.job.antenna_list[0].serial == "7" and plan.amendments[0].set_aside
    assert plan.geoid.as_geoid().height_m(36.08, 139.61) == pytest.approx(
        geoid_of("測地成果2024").height_m(36.08, 139.61), abs=1e-5
    )
    assert len(antenna_tables(DataFolder(tmp_path))) == 1


@pytest.mark.parametrize("datum", ["測地成果2011", "測地成果2024"])
@pytest.mark.parametrize("place", [(36.1, 140.09), (35.703, 140.868), (26.21, 127.68)])
def test_the_plans_geoid_is_the_models_around_a_point_and_on_the_coast(datum, place):
    model = geoid_of(datum)
    local = LocalGeoid.around([Point("P", "", "new", *place)], model).as_geoid()
    near = place + np.random.default_rng(0).uniform(-0.02, 0.02, (50, 2))
    ours, theirs = ([geoid.height_or_nan_m(*each) for each in near] for geoid in (local, model))
    np.testing.assert_allclose(ours, theirs, atol=1e-5)
