"""A workbook of release 332be9b's `hyoko job init --excel`, filled in, opens whole."""

import shutil

from firmware_app.office.tables.job_folder import open_job
from tests.support import ROOT


def test_every_filled_sheet_is_read(tmp_path):
    opened = open_job(shutil.copytree(ROOT / "tests/samples/workbook-v1", tmp_path / "job"))
    job = opened.job
    assert not opened.remarks
    assert (job.heading.title, job.heading.district) == ("3級水準測量（見本）", "見本地区")
    assert (job.rules, job.zone, job.method.variances) == ("準則2025", 9, "fixed")
    assert [path.name for path in opened.antenna_tables] == ["simulated.atx"]
    assert [point.id for point in job.points] == ["G1", "G2", "G3", "N1", "N2", "BM1"]
    assert (job.point("G1").height_m, job.point("G1").geonet_station) == (25.432, "9901")
    assert [leg.check for leg in job.legs] == [False, False, False, False, True]
    assert [(each.station, each.distance_m) for each in job.eccentrics] == [("N1-E", 42.5)]
    assert [(each.day, each.point, each.end) for each in job.days] == [
        ("2026-04-01", "N1", "14:30")
    ]
    assert [each.subject for each in job.exceptions] == ["baseline_length"]
    assert [each.id for each in opened.session_entries] == ["N1 (091A)"]
    assert [each.serial for each in job.antenna_list] == ["0001"]
    assert [each.title for each in job.certificates] == ["GNSS測量機 検定証明書"]
    assert [each.verdict for each in job.quality] == ["合格"]
    assert job.shift_jis == {"𠮷": "吉"}
