import json
import math

import pytest

from processing.formats.load import load_observations
from tests.processing.formats.samples import (
    navigation_file,
    observation_file,
    rawx,
    saved,
    seconds_of,
    steady_log,
)
from tests.support import assert_refused, hyoko, real_data


@pytest.fixture
def convert(tmp_path):
    log = saved(tmp_path, steady_log(range(100)), "log.ubx")
    return lambda *options, source=log: hyoko(
        "convert", source, "--output", tmp_path / "out", *options
    )


def test_the_options_reach_the_file_and_the_count_is_before_decimation(convert):
    options = ["--marker", "水準点1", "--antenna", "trm59800.00 scis", "--height", "1.502"]
    options += ["--observer", "班A", "--start", "2026-03-29T08:59:52+09:00", "--interval", "30"]
    done = convert(*options, "--json")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["epochs"], answer["epochs_written"]) == (0, 90, 3)
    found, _ = load_observations([answer["observation_file"]])
    assert seconds_of(found) == [30, 60, 90]
    assert (found.station.name, found.station.observer) == ("水準点1", "班A")
    assert (found.station.antenna, found.station.antenna_height_m) == (
        "TRM59800.00     SCIS",
        1.502,
    )
    assert "RXM-SFRBX" in done.stderr


def test_a_folder_of_rinex_pieces_becomes_two_files(convert, tmp_path):
    saved(tmp_path, observation_file(2.11, [0, 30]), "in/a")
    saved(tmp_path, observation_file(2.11, [60]), "in/b")
    saved(tmp_path, navigation_file(), "in/n")
    done = convert(source=tmp_path / "in")
    assert "000100JPN_R_20260880000_01M_30S_MO.rnx: 3 epochs" in done.stdout
    assert "000100JPN_R_20260880000_01M_MN.rnx: 3 ephemerides" in done.stdout


def test_a_different_file_is_replaced_only_on_request(convert, tmp_path):
    assert convert().returncode == convert().returncode == 0
    (path,) = (tmp_path / "out").iterdir()
    before = path.read_bytes()
    assert_refused(convert("--height", "1.5"), path.name, "--overwrite")
    assert path.read_bytes() == before
    assert convert("--height", "1.5", "--overwrite").returncode == 0
    assert path.read_bytes() != before


@pytest.mark.parametrize("content", [rawx(0), b""], ids=["no measurements", "empty"])
def test_a_log_without_epochs_fails_but_still_answers(convert, tmp_path, content):
    done = convert("--json", source=saved(tmp_path, content, "idle.ubx"))
    assert_refused(done, "idle.ubx", "no epochs")
    assert json.loads(done.stdout)["epochs"] == 0
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--interval", "0", "--interval"),
        ("--interval", "nan", "--interval"),
        ("--height", "1502", "metres"),
        ("--observer", "長" * 7, "6 kanji"),
    ],
)
def test_an_impossible_option_is_refused(convert, option, value, words):
    assert_refused(convert(option, value), words)


def test_the_header_gets_a_position_from_the_log(convert):
    galway = real_data("baselines/ie-galway-2018-277")
    answer = json.loads(convert("--json", source=galway / "rover-20181004-1237.ubx.gz").stdout)
    rover, base = (
        load_observations([path])[0].station.position_xyz_m
        for path in (answer["observation_file"], galway / "glw1277m.18o.gz")
    )
    assert math.dist(rover, base) == pytest.approx(math.hypot(193.209, 25.137, 21.345), abs=10)
