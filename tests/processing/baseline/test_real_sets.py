"""Real observations against vectors from RTKLIB, IGS and published coordinates."""

import gzip
import json
import subprocess

import numpy as np
import pytest

from processing.gnss.geodesy import enu_rotation
from tests.support import hyoko, peer, real_data, score_baselines

GALWAY = "ie-galway-2018-277"


def solve(folder, base, rover, navigation, *options):
    folder = real_data(f"baselines/{folder}")
    navs = [word for path in sorted(folder.glob(navigation)) for word in ("--nav", path)]
    done = hyoko("baseline", folder / base, folder / rover, *navs, *options, "--json")
    assert done.returncode in (0, 1), done.stderr
    return json.loads(done.stdout)


def local_m(answer, vector_m=None):
    vector_m = answer["whole"]["vector_m"] if vector_m is None else vector_m
    return enu_rotation(answer["base"]["xyz_m"]) @ vector_m


def assert_fixed_at(answer, expected_enu_m, horizontal_m=0.010, vertical_m=0.020):
    east_m, north_m, up_m = local_m(answer) - expected_enu_m
    assert answer["whole"]["fixed"]
    assert np.hypot(east_m, north_m) <= horizontal_m
    assert abs(up_m) <= vertical_m


def systems(answer):
    return {signal.split()[0] for signal in answer["whole"]["signals"]}


@pytest.mark.long
@pytest.mark.parametrize(("troposphere", "vertical_mm"), [("standard", 17), ("estimated", 11)])
def test_every_five_hour_window(troposphere, vertical_mm):
    score = score_baselines("--troposphere", troposphere)["hyoko"]
    assert score["fixed"] == score["windows"] == 31
    assert score["astray"] == 0
    assert score["halves_pass"] >= 30
    assert score["horizontal_rms_mm"] <= 4.5
    assert score["vertical_rms_mm"] <= vertical_mm


def test_the_mixed_paris_station_on_its_longest_baseline():
    cases = "--cases", real_data("baselines/cases-paris.csv"), "--only", "pana-meln"
    score = score_baselines(*cases)["hyoko"]
    assert score["fixed"] == score["halves_pass"] == score["windows"] == 2
    assert score["astray"] == 0


def test_ubx_rover_against_a_leica_station_is_fixed_but_too_short():
    answer = solve(GALWAY, "glw1277m.18o.gz", "rover-20181004-1237.ubx.gz", "*.18[ng].gz")
    assert_fixed_at(answer, [193.2090, -25.1366, -21.3454])
    verdicts = {check["subject"]: check["verdict"] for check in answer["checks"]}
    assert (verdicts["session_time"], verdicts["fix"]) == ("fail", "pass")
    assert systems(answer) == {"GPS", "GLONASS"}


def test_damaged_ubx_base_agrees_with_rtklib_holding_its_fix(tmp_path):
    """Without fix-and-hold RTKLIB's filter is upset near the end, and moves by 2 cm."""
    logs = ["rover-20181004-1237.ubx", "base-20181004-1236.ubx"]
    for name in (*logs, "glw1277m.18n", "glw1277m.18g"):
        packed = real_data(f"baselines/{GALWAY}/{name}.gz").read_bytes()
        (tmp_path / name).write_bytes(gzip.decompress(packed))
    for log in logs:
        subprocess.run([peer("convbin"), "-r", "ubx", log], cwd=tmp_path, capture_output=True)
    observations = [log.replace(".ubx", ".obs") for log in logs]
    command = [peer("rnx2rtkp"), "-p", "3", "-f", "1", "-h", "-a", *observations, "glw1277m.18n"]
    lines = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    *vector_m, quality = lines.splitlines()[-1].split()[2:6]
    assert quality == "1"
    answer = solve(GALWAY, f"{logs[1]}.gz", f"{logs[0]}.gz", "none")
    assert_fixed_at(answer, np.array(vector_m, dtype=float))


def test_two_ublox_receivers_on_l2c_fix_glonass_too():
    base, rover = (f"2022-02-25_{time}_GNSS-1.crx.gz" for time in ("00-00-00", "13-26-06"))
    answer = solve("do-ublox-2022-056", base, rover, "*.nav.gz")
    assert_fixed_at(answer, local_m(answer, [-749.3415, -533.3802, -818.9235]))
    assert systems(answer) == {"GPS", "GLONASS"}
    assert answer["whole"]["ambiguities_fixed"] > 0.9 * answer["whole"]["ambiguities"]


def test_glonass_bias_between_topcon_and_septentrio_is_resolved():
    window = "--start", "2021-01-01T00:00", "--end", "2021-01-01T05:00"
    window += "--antennas", real_data("antennas/extract.atx")
    answer = solve("nl-agrs-2021-001", "delf0010.21d.gz", "zegv0010.21d.gz", "CBW*", *window)
    assert systems(answer) == {"GPS", "GLONASS"}
    assert answer["whole"]["ambiguities_fixed"] > 0.8 * answer["whole"]["ambiguities"]


def test_geonet_hour():
    answer = solve("jp-geonet-2005-092", "07590920.05d.gz", "30400920.05d.gz", "*n.gz")
    assert_fixed_at(answer, local_m(answer, [-2022.7698, 468.6280, -2610.2896]))


def test_one_minute_with_qzss():
    base_m = np.array([-3959400.631, 3385704.533, 3667523.111])
    rover_m = np.array([-3962108.673, 3381309.574, 3668678.638])
    files = "3034078M1.21D.gz", "SEPT078M1.21D.gz", "*P.gz"
    answer = solve("jp-qzss-2021-078", *files, "--base-xyz", *base_m)
    assert_fixed_at(answer, local_m(answer, rover_m - base_m), 0.020, 0.040)
    assert "QZSS" in systems(answer)


def test_wet_hawaiian_evening_fails_and_blames_the_troposphere():
    window = "--start", "2012-10-28T18:30", "--end", "2012-10-28T23:30"
    window += "--antennas", real_data("antennas/extract.atx")
    answer = solve("us-hawaii-2012-302", "ahup3020.12d.gz", "ainp3020.12d.gz", "*n.gz", *window)
    (failed,) = [check for check in answer["checks"] if check["verdict"] == "fail"]
    assert failed["subject"] == "halves_up"
    assert "troposphere" in failed["advice"]["en"]
