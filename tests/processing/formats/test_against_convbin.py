"""Real logs and RINEX files, compared with what RTKLIB's convbin makes of them."""

import gzip
import json
import subprocess
from datetime import datetime, timedelta

import hatanaka
import numpy as np
import pytest

from processing.formats.load import load_navigation, load_observations
from processing.gnss.signals import satellite_name
from processing.gnss.time import to_datetime
from tests.processing.formats.samples import measurement, rawx
from tests.support import hyoko, peer, real_data

GALWAY = "baselines/ie-galway-2018-277"
EPOCHS = {
    "ubx/f9p-30min-no-ephemeris": 1800,
    "ubx/f9p-75s": 75,
    "ubx/f9p-hiroshima-qzss": 36,
    "ubx/f9p-hongkong-walk": 450,
    "ubx/f9p-damaged": 158,
    "ubx/f9p-overflow": 2,
    "ubx/cold-start": 562,
    "ubx/triple-band-walk": 536,
    f"{GALWAY}/rover-20181004-1237": 1205,
    f"{GALWAY}/base-20181004-1236": 321,
}


def convbin(folder, content, kind):
    (folder / "input").write_bytes(content)
    command = [peer("convbin"), "-r", kind, "-v", "3.04", "-f", "5", "-od", "-os", "-oi"]
    command += ["-o", "peer.obs", "-n", "peer.nav", "input"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder / "peer.obs", folder / "peer.nav"


def millisecond(moment):
    return round((moment - datetime(2000, 1, 1)) / timedelta(milliseconds=1))


def plainly_read(path):
    """Code and phase of RINEX 3, read without the product, by (time, satellite, type)."""
    header, body = path.read_text(errors="replace").split("END OF HEADER")
    types, values = {}, {}
    for line in header.splitlines():
        if "SYS / # / OBS TYPES" in line:
            if line[0] != " ":
                names = types[line[0]] = []
            names += line[6:60].split()
    for line in body.splitlines()[1:]:
        if line.startswith(">"):
            *date, second = line[1:29].split()
            time = millisecond(datetime(*map(int, date)) + timedelta(seconds=float(second)))
            continue
        for index, name in enumerate(types[line[0]]):
            if name[0] in "CL" and (text := line[3 + 16 * index :][:14].strip()):
                values[time, line[:3], name] = float(text)
    return values


def assert_same_where_both_have_a_value(ours, theirs, share):
    common = ours.keys() & theirs.keys()
    assert len(common) >= share * len(theirs) > 0
    assert {key: (ours[key], theirs[key]) for key in common if ours[key] != theirs[key]} == {}


@pytest.fixture(scope="module", params=EPOCHS)
def both(request, tmp_path_factory):
    log, folder = real_data(f"{request.param}.ubx.gz"), tmp_path_factory.mktemp("convert")
    done = hyoko("convert", log, "--output", folder / "ours", "--json")
    assert done.returncode == 0, done.stderr
    theirs = convbin(folder, gzip.decompress(log.read_bytes()), "ubx")
    return request.param, json.loads(done.stdout), folder, *theirs


def test_every_epoch_is_found(both):
    name, answer, *_ = both
    assert answer["epochs"] == answer["epochs_written"] == EPOCHS[name]


def test_code_and_phase_equal_convbins(both):
    _, _, folder, their_observations, _ = both
    ours = plainly_read(next(folder.glob("ours/*MO.rnx")))
    assert_same_where_both_have_a_value(ours, plainly_read(their_observations), share=0.99)


def assert_same_ephemerides(ours, theirs):
    for kind in ("kepler", "glonass"):
        by_time = {(row["satellite"], row["toe_ns"]): row for row in getattr(ours, kind)}
        for their_row in getattr(theirs, kind):
            row = by_time[their_row["satellite"], their_row["toe_ns"]]
            # Either may have caught an earlier copy; convbin reads QZSS's fit flag as GPS's.
            apart = {"transmit_ns", "fit_interval_h" * int(row["satellite"] // 100 == 1)}
            for name in set(row.dtype.names) - apart:
                np.testing.assert_allclose(row[name], their_row[name], rtol=1e-11, err_msg=name)


def test_ephemerides_equal_convbins(both):
    name, answer, folder, _, their_navigation = both
    if "no-ephemeris" in name:
        assert answer["navigation_file"] is None
        assert not their_navigation.exists()
        return
    theirs = load_navigation([their_navigation])
    assert len(theirs)
    assert_same_ephemerides(load_navigation(list(folder.glob("ours/*MN.rnx"))), theirs)


def test_beidous_geostationary_phases_equal_convbins(tmp_path):
    """None of the real logs has one, though Japan sees several."""
    beidou = [measurement(3, number, int(number not in (6, 45))) for number in (1, 5, 6, 45, 59)]
    log = b"".join(rawx(second, *beidou) for second in range(3))
    theirs = plainly_read(convbin(tmp_path, log, "ubx")[0])
    hyoko("convert", tmp_path / "input", "--output", tmp_path)
    ours = plainly_read(next(tmp_path.glob("*MO.rnx")))
    assert_same_where_both_have_a_value(ours, theirs, share=1)
    assert ("C01", "L2I") in {key[1:] for key in theirs}


def test_convbin_reads_what_we_write(tmp_path):
    log = real_data("ubx/f9p-hiroshima-qzss.ubx.gz")
    hyoko("convert", log, "--output", tmp_path, "--marker", "水準点１号", "--observer", "班A")
    observations, navigation = next(tmp_path.glob("*MO.rnx")), next(tmp_path.glob("*MN.rnx"))
    again = plainly_read(convbin(tmp_path, observations.read_bytes(), "rinex")[0])
    assert_same_where_both_have_a_value(again, plainly_read(observations), share=1)
    again = load_navigation([convbin(tmp_path, navigation.read_bytes(), "rinex")[1]])
    assert np.bincount(again.kepler["satellite"] // 100).tolist() == [9, 4]
    assert len(again.glonass) == 9
    assert_same_ephemerides(again, load_navigation([log]))


@pytest.mark.parametrize(
    "name",
    [
        "baselines/jp-geonet-2005-092/07590920.05d.gz",
        "baselines/jp-qzss-2021-078/3034078M1.21D.gz",
        "baselines/kr-suwon-2008-320/02283200.08d.gz",
        f"{GALWAY}/glw1277m.18o.gz",
    ],
)
def test_rinex_is_read_as_convbin_reads_it(name, tmp_path):
    observations, _ = load_observations([real_data(name)])
    times = [millisecond(to_datetime(time_ns)) for time_ns in observations.epoch_ns]
    ours = {}
    for kind, values in (("C", observations.code_m), ("L", observations.phase_cycles)):
        columns = observations.epoch_index, observations.satellite, observations.signal, values
        for epoch, satellite, signal, value in zip(*map(np.ndarray.tolist, columns), strict=True):
            if not np.isnan(value):
                ours[times[epoch], satellite_name(satellite), kind + signal.decode()] = value
    theirs = plainly_read(convbin(tmp_path, hatanaka.decompress(real_data(name)), "rinex")[0])
    # convbin also keeps a second code of RINEX 2, which has no phase of its own.
    assert_same_where_both_have_a_value(ours, theirs, share=0.8)
