"""Whole sessions under faults. `make bench ONLY=faults` is the long run."""

import math

import numpy as np
import pytest

from drivers.simulator.antenna import ANTENNA, antex
from drivers.simulator.generate import generate
from drivers.simulator.scenario import DEFAULT_PARTNER, DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated
from firmware_app.book.field_book import FieldBook
from firmware_app.onsite.verdict.assessment import assess
from firmware_app.recorder.alarms import GapCause
from processing.formats.rinex.writer import observations_to_rinex
from processing.gnss.geodesy import enu_rotation
from processing.gnss.time import SECOND_NS
from tests.firmware_app.recorder.faults import FAULTS, Rig, RtcmRig, survive
from tests.firmware_app.recorder.support import start_session

pytestmark = pytest.mark.long

SCENARIO = Scenario()
SESSION_S = 19_800
# The minute at which each strikes, and the seconds of epochs that it takes.
TEN_FAULTS = [
    (20, "clock_jump", 0), (50, "unplug", 120), (80, "garbage", 0), (110, "power_cut", 300),
    (140, "full_disk", 0), (170, "reset", 30), (200, "silence", 60), (230, "sigkill", 30),
    (260, "no_rawx", 90), (290, "power_cut", 180),
]  # fmt: skip


def at(second):
    return SCENARIO.start_ns + second * SECOND_NS


@pytest.mark.parametrize("kind", [Rig, RtcmRig])
def test_one_seeded_fault_of_each_kind(tmp_path, kind):
    _, log_bytes, _ = survive(tmp_path, len(FAULTS), seed=1, kind=kind)
    assert log_bytes > 100_000


def run_to(rig, second):
    rig.receiver.hold_at(at(second))
    rig.receiver.wait_until(at(second), timeout_s=300)


def log_to(rig, second):
    run_to(rig, second)
    rig.status_when(lambda now: (now.on_disk_ns or 0) > at(second - 1) + SECOND_NS // 2)


def test_five_hours_with_ten_faults_give_a_fix_and_the_right_usable_time(tmp_path):
    with Rig(tmp_path, generated(SCENARIO, DEFAULT_SITE), math.inf) as rig:
        for minute, fault, gap_s in TEN_FAULTS:
            log_to(rig, minute * 60)
            with getattr(rig, fault)():
                rig.receiver.skip(gap_s) if gap_s else run_to(rig, minute * 60 + 120)
            rig.wait_set_up()
        log_to(rig, SESSION_S)
        rig.finish()

    partner, table = tmp_path / "sim2.26o", tmp_path / "antennas.atx"
    partner.write_bytes(
        observations_to_rinex(generate(SCENARIO, DEFAULT_PARTNER, SESSION_S), program="test")
    )
    table.write_text(antex())
    record = start_session(FieldBook(rig.folder), at(0), antenna=ANTENNA)
    verdict = assess(rig.folder, record, partner_files=[partner], antenna_tables=[table])

    # Usable time is counted between epochs 30 s apart, so a gap costs one step more than itself.
    usable_s = SESSION_S - sum(gap_s + 30 for _, _, gap_s in TEN_FAULTS if gap_s)
    baseline = verdict.baselines[0].baseline
    assert verdict.usable_s == baseline.whole.usable_s == usable_s
    assert baseline.whole.fixed and verdict.may_end, verdict.details
    truth_m = np.subtract(DEFAULT_SITE.xyz_m, DEFAULT_PARTNER.xyz_m)
    east_m, north_m, up_m = enu_rotation(DEFAULT_SITE.xyz_m) @ (baseline.whole.vector_m - truth_m)
    assert math.hypot(east_m, north_m) < 0.02 and abs(up_m) < 0.04
    gaps = [line.en for line in verdict.record.health if "No data" in line.en]
    assert len(gaps) == 7 and "The card is full" in str(verdict.record.health)
    assert sum(GapCause.NOT_RUNNING.what.en in gap for gap in gaps) == 3
