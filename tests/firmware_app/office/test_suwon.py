"""Seven real stations through import and compute, against RTKLIB's vectors."""

import json

import pytest

from tests.firmware_app.office import suwon
from tests.support import hyoko, real_data

pytestmark = pytest.mark.long


def test_seven_real_stations_go_through_import_and_compute(tmp_path):
    suwon.write_job(tmp_path)
    assert hyoko("import", tmp_path, real_data("baselines/kr-suwon-2008-320")).returncode == 0
    suwon.import_all(tmp_path)

    done = hyoko("compute", tmp_path, "--json")

    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert len(result["sessions"]) == 7
    assert len(result["baselines"]) == 21
    parts = ("whole", "first_half", "second_half")
    assert all(each["baseline"][part]["fixed"] for each in result["baselines"] for part in parts)
    assert result["geoid"] == "made-up.asc test"
    for point in result["points"]:
        assert point["height_m"] == pytest.approx(
            suwon.reference_places()[point["id"]][2], abs=0.02
        )
    # The baselines were solved apart, so that they fit together is a test of them all.
    assert max(abs(m) for each in result["trial"]["vectors"] for m in each["residual_m"]) < 0.01
