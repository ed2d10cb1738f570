"""Faults that users have reported of other programs, each made in a file of our own."""

import bz2
import re
from dataclasses import replace
from pathlib import Path

import hatanaka
import numpy as np
import pytest

from processing.basics.errors import HyokoError
from processing.formats.load import load_navigation, load_observations
from processing.gnss.geodesy import enu_rotation
from processing.gnss.signals import LIGHT_M_S
from tests.processing.formats import samples
from tests.processing.formats.samples import line, measurements_of, saved
from tests.processing.formats.solved_files import TRIAL, baseline, day, run, written


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    answer = baseline(tmp_path_factory.mktemp("clean"))
    assert answer["whole"]["fixed"] and answer["notes"] == []
    return answer["whole"]


@pytest.fixture
def convert(tmp_path):
    def converted(*contents, options=()):
        paths = [saved(tmp_path, content, f"in{n}") for n, content in enumerate(contents)]
        return run("convert", *paths, "--output", tmp_path / "out", "--overwrite", *options)

    return converted


def observations_of(answer):
    return load_observations([Path(answer["observation_file"])])[0]


def edited(text, old, new):
    assert old in text
    return text.replace(old, new)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("ANTENNA: DELTA H/E/N", "ANTENNA: DEL", "read as ANTENNA: DELTA H/E/N"),
        ("G    8 C1C", "G    7 C1C", "announces 7 observation types"),
        (
            "     GPS         TIME OF FIRST",
            " Unknown         TIME OF FIRST",
            "GPS time was assumed",
        ),
    ],
    ids=["height-label-cut", "type-count", "time-system-unknown"],
)
def test_a_header_that_can_be_mended_gives_the_same_vector(tmp_path, clean, old, new, words):
    answer = baseline(tmp_path, rover=edited(day().rover, old, new))
    assert answer["whole"]["vector_m"] == clean["vector_m"] and words in answer["notes"][0]


def test_a_header_without_a_height_needs_one_typed(tmp_path, clean):
    rover = edited(day().rover, "ANTENNA: DELTA H/E/N", "COMMENT")
    with pytest.raises(HyokoError, match=r"no antenna height.*--rover-height"):
        baseline(tmp_path, rover=rover)
    typed = baseline(tmp_path, "--rover-height", 1.523, rover=rover)
    assert typed["whole"]["vector_m"] == clean["vector_m"]


def test_antenna_serials(tmp_path, clean):
    units = [samples.antex_entry("UNIT", *each) for each in ((60, "1001"), (75, "1002"))]
    base, rover = (
        written(end.with_station(antenna="UNIT", antenna_serial=serial))
        for end, serial in zip(day().ends, ("1001", "1002"), strict=True)
    )
    table = saved(tmp_path, samples.antex(*units), "two.atx")
    vector_m = baseline(tmp_path, "--antennas", table, base=base, rover=rover)["whole"]["vector_m"]
    change_m = enu_rotation(TRIAL.base.xyz_m) @ np.subtract(vector_m, clean["vector_m"])
    assert change_m == pytest.approx([0, 0, -0.015], abs=3e-4)
    table = saved(tmp_path, samples.antex(units[0]), "one.atx")
    answer = baseline(tmp_path, "--antennas", table, base=base, rover=rover)
    assert "unit '1001' is used instead" in str(answer["warnings"])


def test_three_digit_exponent(convert):
    nav = samples.navigation_header(
        2.11,
        "N: GPS NAV DATA",
        line("    1.118E-008  1.490E-008 -5.960E-008 -5.960E-008", "ION ALPHA"),
        line("    8.806E+004  1.638E+004 -1.966E+005 -1.311E+005", "ION BETA"),
    ) + samples.navigation_record(" 5 26  3 29  2  0  0.0", samples.GPS_VALUES, indent=3)
    path = Path(convert(samples.observation_file(), nav)["navigation_file"])
    assert load_navigation([path]).klobuchar[::4] == (1.118e-8, 8.806e4)


def test_epoch_per_system(convert):
    rover = day().ends[1]
    is_glonass = rover.satellite // 100 == 2
    header, label, _ = day().rover.partition("END OF HEADER       \n")
    by_system = [
        written(rover.select_rows(rows)).split("\n>")[1:] for rows in (~is_glonass, is_glonass)
    ]
    body = "".join(f">{text.rstrip()}\n" for pair in zip(*by_system, strict=True) for text in pair)
    whole = convert(day().rover)
    expected = Path(whole["observation_file"]).read_bytes()
    assert is_glonass.any() and convert(header + label + body) == whole
    assert Path(whole["observation_file"]).read_bytes() == expected


def test_types_without_attribute(tmp_path, clean):
    rover = re.sub(r" ([CLDS]2)[A-Z](?= .*OBS TYPES)", r" \1 ", day().rover)
    answer = baseline(tmp_path, rover=rover)
    assert answer["whole"]["vector_m"] == pytest.approx(clean["vector_m"], abs=5e-4)
    assert len(answer["whole"]["signals"]) == len(clean["signals"])
    assert "L2 does not say how it was tracked" in answer["notes"][0]


def test_wavelength_factor(tmp_path):
    header, body = day().rover.split("\n", 1)
    rover = re.sub(r" ([CLDS]2)[A-Z](?= .*OBS TYPES)", r" \1 ", body)
    rover = f"{header}\n{line('     1     2', 'WAVELENGTH FACT L1/2')}{rover}"
    assert "WAVELENGTH FACT is 2 on L2" in baseline(tmp_path, rover=rover)["notes"][0]


def test_navigation_joined(tmp_path):
    kepler = day().navigation.kepler
    halves = [written(replace(day().navigation, kepler=part)) for part in (kepler[:5], kepler[5:])]
    joined = load_navigation([saved(tmp_path, "".join(halves))])
    assert (len(joined.kepler), joined.notes) == (len(kepler), ())
    gps, galileo = (
        samples.navigation_header(2.12, kind)
        + samples.navigation_record(f"{number:2} 26  3 29  2  0  0.0", samples.GPS_VALUES, indent=3)
        for kind, number in (("N: GPS NAV DATA", 7), ("E: Galileo NAV DATA", 5))
    )
    assert load_navigation([saved(tmp_path, gps + galileo)]).kepler["satellite"].tolist() == [7]


def test_phase_sign(tmp_path):
    rover = day().ends[1]
    try:
        answer = baseline(tmp_path, rover=written(replace(rover, phase_cycles=-rover.phase_cycles)))
    except HyokoError as error:
        assert "sign" in str(error)
    else:
        assert not answer["whole"]["fixed"] and "sign is reversed" in answer["notes"][0]


def test_one_bad_ephemeris(tmp_path, clean):
    record = day().nav[day().nav.index("\nG") + 1 :].splitlines(keepends=True)[:8]
    record[1] = record[1][:21] + "\0\0" + record[1][23:]
    answer = baseline(tmp_path, nav=day().nav + "".join(record))
    assert answer["whole"]["vector_m"] == clean["vector_m"]
    assert "a damaged ephemeris was left out" in answer["notes"][0]


def test_hatanaka_damaged(convert):
    lines = hatanaka.rnx2crx(day().rover).splitlines(keepends=True)
    ninth = [number for number, text in enumerate(lines) if text == "\n"][8]  # its clock's line
    whole = observations_of(convert(day().rover))
    answer = convert("".join(lines[: ninth + 3] + lines[ninth + 4 :]))
    assert "Hatanaka file is damaged" in answer["notes"][0]
    before = whole.between(None, whole.epoch_ns[7])
    assert measurements_of(observations_of(answer)) == measurements_of(before)


def test_moving_flag(tmp_path, convert, clean):
    rover = day().rover.replace("\n>", "\n" + samples.event(3, 2) + ">", 1)
    with pytest.raises(HyokoError, match="hyoko convert --static") as refusal:
        baseline(tmp_path, rover=rover)
    assert "--static" in refusal.value.text.ja
    static = Path(convert(rover, options=["--static"])["observation_file"]).read_text()
    assert baseline(tmp_path, rover=static)["whole"]["vector_m"] == clean["vector_m"]


def test_log_beside_its_rinex(convert):
    """The converter has moved the time tags onto the second, and the codes with them."""

    def codes_m(second):
        return {number: 2e7 + 1e5 * number + second for number in range(1, 7)}

    log = b"".join(
        samples.rawx(s - 0.004, *(samples.measurement(sv=n, code=m) for n, m in codes_m(s).items()))
        for s in range(1, 7)
    )
    rinex = samples.header() + "".join(
        samples.epoch(
            3, s, {f"G{n:02}": [m + 0.004 * LIGHT_M_S, 1e8] for n, m in codes_m(s).items()}
        )
        for s in range(1, 7)
    )
    answer = convert(log, rinex)
    assert (answer["epochs"], answer["epochs_written"]) == (6, 6)
    assert "are the same data" in answer["notes"][0]
    assert observations_of(answer).station.antenna_height_m == 1.5


def test_bzip2(convert):
    assert convert(bz2.compress(day().rover.encode())) == convert(day().rover)
