"""tests/samples/confirmations-v1 confirms values of each kind in `synthetic.small_job`."""

import json
import shutil

from firmware_app.office.confirmations import CONFIRMATIONS, confirm_values, with_confirmations
from tests.processing.network import synthetic
from tests.support import ROOT

SAMPLE = ROOT / "tests/samples/confirmations-v1"


def test_format_1_opens_and_its_values_are_still_written_the_same_way():
    values = with_confirmations(synthetic.synthetic_result(), SAMPLE).reliability.values
    # The sample also has height:G1, confirmed when it was 52.31.
    assert {v.key: (v.confirmed_by, v.confirmed_on) for v in values if v.confirmed_by} == {
        "height:BM": ("測量係 甲", "2026-12-20"),
        "position:G3": ("測量係 甲", "2026-12-20"),
        "antenna_height:N2:094A": ("測量係 甲", "2026-12-20"),
        "antenna_type:TRM59800.00:NONE": ("測量係 甲", "2026-12-20"),
        "rise:BM-E": ("点検係 𠮷", "2026-12-20"),
    }


def test_adding_to_it_loses_nothing(tmp_path):
    shutil.copy(SAMPLE / CONFIRMATIONS, tmp_path)
    result = synthetic.synthetic_result()
    confirm_values(tmp_path, result.unconfirmed, "測量係 乙")
    assert with_confirmations(result, tmp_path).ready
    old, new = (json.loads((at / CONFIRMATIONS).read_bytes()) for at in (SAMPLE, tmp_path))
    assert new["confirmations"][:7] == old["confirmations"]
