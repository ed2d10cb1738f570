"""RTCM from the receiver to the heights: a real pair, an import, and a job with two crews."""

import json
import math
from contextlib import contextmanager

import numpy as np
import pytest

from drivers.simulator import generate
from drivers.simulator.antenna import ANTENNA, antex
from drivers.simulator.receiver import SimulatedRtcmReceiver
from drivers.simulator.rtcm_firmware import RtcmFirmware
from drivers.simulator.scenario import DEFAULT_PARTNER, DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated, generated_rtcm
from firmware_app.book.field_book import FieldBook
from firmware_app.folder import DataFolder
from firmware_app.onsite.computation.site_backend import InlineExecutor
from firmware_app.onsite.entry.start_and_end import logged_here, stationary_since_ns
from firmware_app.onsite.verdict.assessment import assess
from firmware_app.onsite.verdict.baseline_verdict import Outlook
from firmware_app.practice.demo import crew, run, world
from firmware_app.practice.simulated_logging import simulated_logging
from firmware_app.recorder.in_thread import recording
from firmware_app.sync.bundle import find_bundles
from processing.formats.load import load_navigation, load_observations
from processing.formats.rtcm.writer import rtcm_epochs
from processing.gnss.time import parse_time
from processing.rules.limits import CURRENT_RULES
from tests.firmware_app.office.simulated import TAPES, World
from tests.firmware_app.recorder.support import (
    ClockedIntake,
    free_tcp_link,
    start_session,
    status_when,
)
from tests.processing.formats.rtcm.samples import DATING
from tests.support import assert_refused, hyoko, real_data

PAIR = "baselines/nl-agrs-2021-001"
START, END = "2021-01-01T00:00:00", "2021-01-01T05:00:00"


def record_over_tcp(folder, epochs, firmware):
    link = free_tcp_link()
    with (
        SimulatedRtcmReceiver(link, epochs, firmware, math.inf) as receiver,
        recording(folder, link),
    ):
        receiver.wait_finished(300)
        status_when(folder, lambda now: (now.last_epoch_ns or 0) > receiver.time_ns - 10**9)


def solved(*arguments):
    done = hyoko("baseline", *arguments, "--json")
    assert done.returncode < 2, done.stderr
    return json.loads(done.stdout)


@contextmanager
def corrected_by_the_receiver():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(generate, "antenna_delay_m", lambda *_: 0)
        yield


@pytest.mark.long
@pytest.mark.parametrize("kind", [4, 7])
def test_a_real_pair_through_the_recorder_gives_the_rinexs_vector(tmp_path, kind):
    files = [real_data(f"{PAIR}/{name}0010.21d.gz") for name in ("delf", "zegv")]
    orbits = [*real_data(PAIR).glob("CBW*"), real_data(f"{PAIR}/dlf10010.21g.gz")]
    options = ["--antennas", real_data("antennas/extract.atx"), "--start", START, "--end", END]
    options += ["--base-xyz", "3924687.7020", "301132.7660", "5001910.7750"]
    expected = solved(*files, *options, *(word for path in orbits for word in ("--nav", path)))
    for role, path in zip(("base", "rover"), files, strict=True):
        data = load_observations([path], start_ns=parse_time(START), end_ns=parse_time(END))[0]
        firmware = RtcmFirmware(kind, antenna=data.station.antenna)
        epochs = rtcm_epochs(data, load_navigation(orbits))
        record_over_tcp(DataFolder(tmp_path / role), epochs, firmware)
        options += [f"--{role}-height", data.station.antenna_height_m]
    found = solved(tmp_path / "base/raw", tmp_path / "rover/raw", *options)
    apart_m = np.subtract(found["whole"]["vector_m"], expected["whole"]["vector_m"])
    print(f"MSM{kind}: {1000 * np.linalg.norm(apart_m):.2f} mm from the RINEX's vector")
    assert found["whole"]["fixed"] and expected["whole"]["fixed"]
    assert np.linalg.norm(apart_m) < 0.001


def test_a_null_antenna_gets_no_second_calibration_and_the_partner_gives_the_week(tmp_path):
    def write(site, name, **options):
        epochs = generated_rtcm(Scenario(), site, 1800, 30)
        (tmp_path / name).write_bytes(b"".join(map(RtcmFirmware(7, **options).observe, epochs)))
        return tmp_path / name

    (tmp_path / "table").write_text(antex())
    base, plain = (write(s, s.name, antenna=ANTENNA) for s in (DEFAULT_SITE, DEFAULT_PARTNER))
    with corrected_by_the_receiver():
        null = write(DEFAULT_PARTNER, "null", antenna="ADVNULLANTENNA", without=DATING)
    options = "--antennas", tmp_path / "table", "--rover-antenna", ANTENNA
    expected, found = solved(base, plain, *options), solved(base, null, *options)
    np.testing.assert_allclose(
        found["whole"]["vector_m"], expected["whole"]["vector_m"], atol=0.001
    )
    assert next(c["verdict"] for c in found["checks"] if c["subject"] == "pcv") == "pass"
    for words in ("no second one", "--rover-antenna was not used", "does not say its week"):
        assert words in str(found) and words not in str(expected)
    assert_refused(hyoko("baseline", null, null), "--date")


@pytest.mark.long
def test_an_imported_log_without_a_week_needs_its_start_and_is_then_solved(tmp_path):
    job = World(tmp_path, 2400)
    for point, without in (("N1", DATING), ("N2", ())):
        firmware = RtcmFirmware(4, antenna=ANTENNA, without=without)
        epochs = generated_rtcm(Scenario(), job.site(point), 2400, 30)
        (tmp_path / f"{point}.rtcm3").write_bytes(b"".join(map(firmware.observe, epochs)))
    undated = "import", job.job, tmp_path / "N1.rtcm3", "--point", "N1", *TAPES
    assert_refused(hyoko(*undated), "--start", "Wednesday")
    assert "does not say its week" in hyoko(*undated, "--start", "2026-04-01T08:00+09:00").stdout
    assert hyoko("import", job.job, tmp_path / "N2.rtcm3", "--point", "N2", *TAPES).returncode == 0
    result = json.loads(hyoko("compute", job.job, "--json").stdout)
    assert [each["baseline"]["whole"]["fixed"] for each in result["baselines"]] == [True]
    equipment = {each["record"]["equipment"]["receiver_serial"] for each in result["sessions"]}
    assert equipment == {"SIM0001"}


@pytest.mark.long
def test_a_ubx_crew_and_an_rtcm_crew_are_released_and_the_heights_are_right(tmp_path, monkeypatch):
    """On the second day the RTCM receiver sends MSM4 and no ephemerides, and corrects its data."""

    class Finished:
        def wait_finished(self, _timeout_s):
            pass

    @contextmanager
    def logging(folder, day, speed):
        if folder.root.name == run.CREWS["A"]:
            with simulated_logging(folder, generated(*day), speed) as receiver:
                yield receiver
            return
        if day[0] == world.scenario_of(0):
            record_over_tcp(folder, generated_rtcm(*day), RtcmFirmware(7, antenna=ANTENNA))
        else:
            with corrected_by_the_receiver():
                epochs = list(generated_rtcm(*day))
            firmware = RtcmFirmware(4, antenna="ADVNULLANTENNA", without=(1019, 1020, 1044))
            record_over_tcp(folder, epochs, firmware)
        yield Finished()

    monkeypatch.setattr(crew, "generated", lambda *day: day)
    monkeypatch.setattr(crew, "simulated_logging", logging)
    monkeypatch.setattr(run, "process_pool", InlineExecutor)
    demo = run.run_demo(tmp_path, lambda *_: None, CURRENT_RULES)
    assert [answer.may_pack_up for answer in demo.answers] == [True] * 4, demo.answers
    assert demo.result.ready
    assert "ADVNULLANTENNA SIM" in str(demo.result.reliability.values)
    print("Errors of the heights, in metres:", demo.errors_m)
    assert demo.errors_m == pytest.approx({"N1": 0, "N2": 0}, abs=0.015)
    first, second = (b for b in find_bundles(tmp_path / run.OFFICE) if b.session.point == "N2")
    assert {path.suffix for path in first.raw_files} == {".rtcm3"}
    assert "SIM-B was entered, but the receiver says SIM0001" in str(first.session.health)
    assert "no second one" in str(second.session.health)
    assert second.load()[0].station.antenna == "ADVNULLANTENNA"


@pytest.mark.long
def test_without_ephemerides_the_verdict_waits_and_then_uses_the_partners(tmp_path, monkeypatch):
    folder, firmware = DataFolder(tmp_path / "data"), RtcmFirmware(7, without=(1019, 1020, 1044))
    intake = ClockedIntake(folder, monkeypatch)
    for epoch in generated_rtcm(Scenario(), DEFAULT_SITE, 1800, 30):
        intake.second(firmware.observe(epoch))
    assert "waits until a sync" in str(intake.status.alarms)
    intake.close()
    assert logged_here(folder)[0] <= stationary_since_ns(folder)
    record = start_session(FieldBook(folder), Scenario().start_ns)
    alone = assess(folder, record)
    assert alone.outlook is not Outlook.FAIL and "ephemeris" in str(alone.details)
    partner = generated(Scenario(), DEFAULT_PARTNER, 1800, 30)
    (tmp_path / "partner.ubx").write_bytes(b"".join(epoch.frames() for epoch in partner))
    (baseline,) = assess(folder, record, partner_files=[tmp_path / "partner.ubx"]).baselines
    assert baseline.baseline.whole.fixed
