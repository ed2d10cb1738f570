"""What release 332be9b published stays up to date, also after its records gain fields.

tests/samples/published-v1 holds a job with every kind of record, and the office that it went to.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import fields, is_dataclass
from importlib import import_module
from typing import get_args, get_type_hints

import pytest

from firmware_app.office.planning.publishing import out_of_date, publish_job
from firmware_app.office.tables.job_folder import open_job
from firmware_app.sync.office_folder import open_remote
from processing.network.plan.crew_plan import Plan
from processing.network.plan.job import PointDescription
from processing.session.record import SessionRecord
from tests.support import ROOT

SAMPLES = ROOT / "tests/samples"
NEW_FIELDS = """
    added_mm: int = 7
    added_m: float = float("nan")
    added_names: tuple[str, ...] = __import__("dataclasses").field(default_factory=tuple)
"""
IN_THE_LATER_RELEASE = """if True:
    import json, sys
    sys.path.insert(0, ".")  # the Python of the Windows package does not look there itself
    from dataclasses import replace
    from pathlib import Path
    from firmware_app.office.tables.job_folder import open_job
    from firmware_app.office.planning.publishing import crew_plan, out_of_date, publish_job
    from firmware_app.sync.manifest import decode_record, encode_record
    from firmware_app.sync.office_folder import open_remote
    from processing.network.plan.crew_plan import Plan
    from processing.session.record import SessionRecord

    sample, *entries = map(Path, sys.argv[1:])
    same, office = open_job(sample / "job"), open_remote(sample / "office")
    first, *others = same.job.points
    changed = replace(same, job=replace(same.job, points=(replace(first, added_mm=0), *others)))
    stored = [path.read_bytes() for path in entries]
    encoded = [encode_record(decode_record(SessionRecord, each, "")) for each in stored]
    received = decode_record(Plan, encode_record(crew_plan(changed)), "")
    print(json.dumps({
        "same entries": encoded == stored,
        "out of date": bool(out_of_date(same)),
        "published again": publish_job(same, office),
        "out of date with a value": bool(out_of_date(changed)),
        "published with a value": publish_job(changed, office),
        "out of date back at the default": bool(out_of_date(same)),
        "values for the crews": [point.added_mm for point in received.job.points[:2]],
    }))
"""


@pytest.fixture
def sample(tmp_path):
    return shutil.copytree(SAMPLES / "published-v1", tmp_path / "sample")


def records_in(kind):
    if is_dataclass(kind):
        hints = get_type_hints(kind)
        return {kind}.union(*(records_in(hints[field.name]) for field in fields(kind)))
    return set().union(*map(records_in, get_args(kind)))


def test_the_unchanged_job_is_up_to_date_and_is_not_published_again(sample):
    receipt = json.loads((sample / "job/published.json").read_bytes())
    assert not out_of_date(open_job(sample / "job"))
    with open_remote(sample / "office") as office:
        assert not publish_job(open_job(sample / "job"), office)
    assert json.loads((sample / "job/published.json").read_bytes())["sha256"] == receipt["sha256"]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("points.csv", "25.432", "25.433"),
        ("baselines.csv", "N2,yes", "N2,"),  # back to a default
        ("job.toml", 'variances = "fixed"', ""),  # likewise
        ("days.csv", "14:10", "14:20"),
    ],
)
def test_a_change_makes_it_out_of_date(sample, name, old, new):
    path = sample / "job" / name
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
    assert out_of_date(open_job(sample / "job"))


def test_fields_that_a_later_release_adds_count_only_when_they_are_set(sample, tmp_path):
    later = tmp_path / "later"
    for package in ("firmware_app", "drivers", "processing"):
        shutil.copytree(import_module(package).__path__[0], later / package)
    # A new field of Description would also need a column of the points table.
    for record in (records_in(Plan) | records_in(SessionRecord)) - {PointDescription}:
        path = later / f"{record.__module__.replace('.', '/')}.py"
        whole_class = rf"(?m)^class {record.__name__}\b.*\n(?:(?: .*)?\n)*"
        source, count = re.subn(whole_class, rf"\g<0>{NEW_FIELDS}", path.read_text("utf-8"))
        assert count == 1
        path.write_text(source, "utf-8")
    entries = sorted(SAMPLES.glob("bundle-v1/sessions/*/*/entries/*.json"))
    assert entries
    command = [sys.executable, "-c", IN_THE_LATER_RELEASE, sample, *entries]
    printed = subprocess.check_output(command, cwd=later, env=os.environ | {"PYTHONPATH": ""})
    assert json.loads(printed) == {
        "same entries": True,
        "out of date": False,
        "published again": False,
        "out of date with a value": True,
        "published with a value": True,
        "out of date back at the default": True,
        "values for the crews": [0, 7],
    }
