"""A header or an epoch that is not as the standard says: nothing is guessed or lost in silence."""

import math
import re

import numpy as np
import pytest

from processing.basics.errors import HyokoError
from processing.formats.load import load_observations
from tests.processing.formats.samples import (
    epoch,
    epochs,
    header,
    line,
    measurement,
    measurements_of,
    observation_file,
    rawx,
    saved,
    seconds_of,
    slips_of,
)

HEIGHT = line(f"{1.5:14.4f}{0:14.4f}{0:14.4f}", "ANTENNA: DELTA H/E/N")
ANTENNA = line("1                   TRM59800.00     NONE", "ANT # / TYPE")
TYPES = line("G    4 C1C L1C C2W L2W", "SYS / # / OBS TYPES")


@pytest.fixture
def read(tmp_path):
    def observations(content):
        found = load_observations([saved(tmp_path, content)])[0]
        assert not any(note.text.ja.isascii() for note in found.notes)
        return found

    return observations


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("ANTENNA: DELTA H/E/N", "Antenna: Delta h/e/n", "line 5: the label is cut or misspelt"),
        ("ANTENNA: DELTA H/E/N", "ANTENNA:DELTA H/E/N  *", "line 5: the label"),
        ("SYS / # / OBS TYPES", "SYS / # / OB", "line 6: the label"),
        (HEIGHT, HEIGHT + line("1.6", "HEIGHT"), "line 6: '1.6 .* has no label that is known"),
        ("END OF HEADER", "", "line 9: END OF HEADER is missing"),
        ("G    4", "G    5", "announces 5 observation types"),
        ("G    4", "G     ", "announces 0 observation types"),
        ("     3.00", "     2.11", "says version 2.11, but is laid out as RINEX 3"),
        ("     GPS", "", "names no time system"),
        ("     GPS", "     ???", "time system '.*' is not known"),
        (HEIGHT, HEIGHT + line("  1 R01 77", "GLONASS SLOT / FRQ #"), "not a valid GLONASS"),
        (HEIGHT, HEIGHT + line("     x", "WAVELENGTH FACT L1/2"), "not a valid WAVELENGTH"),
    ],
    ids=range(12),
)
def test_what_can_be_mended_reads_the_same_with_a_note(read, old, new, words):
    clean, found = read(observation_file()), read(observation_file().replace(old, new, 1))
    assert (found.station, measurements_of(found)) == (clean.station, measurements_of(clean))
    (note,) = found.notes
    assert re.search(words, note)


@pytest.mark.parametrize(
    "written", ["1.5", "1.500D+00 0 0", "１．５　０　０", f"{'1.5000':>16}", "1.5\t0\t0"]
)
def test_a_height_is_read_whole_however_it_is_written(read, written):
    found = read(observation_file().replace(HEIGHT, line(written, "ANTENNA: DELTA H/E/N")).encode())
    assert (found.station.antenna_height_m, found.notes) == (1.5, ())


@pytest.mark.parametrize(
    "new",
    [
        "",
        HEIGHT.replace("1.5000", "1,5000"),
        HEIGHT.replace("1.5000", "      "),
        HEIGHT.replace("1.5000", "1.5 m "),
        HEIGHT.replace("1.5000", "1_5000"),
        HEIGHT[:60] + "\n",
        HEIGHT + HEIGHT.replace("1.5", "1.6"),
    ],
    ids=["absent", "comma", "blank", "unit", "underscore", "no label", "twice"],
)
def test_a_height_that_is_in_doubt_is_not_zero(read, new):
    found = read(observation_file().replace(HEIGHT, new))
    assert math.isnan(found.station.antenna_height_m) and len(found.epoch_ns) == 3
    assert "no antenna height" in found.notes[-1]


@pytest.mark.parametrize("written", ["-3959400,631", "-395940.6310"])
def test_a_position_that_cannot_be_is_left_to_the_data(read, written):
    found = read(observation_file().replace("-3959400.6310", written))
    assert found.station.position_xyz_m is None and "not a valid APPROX" in found.notes[0]


@pytest.mark.parametrize(
    ("model_at", "radome_at"),
    [(20, 32), (20, 37), (20, 39), (20, 40), (20, 47), (23, 39), (18, 34)],
)
def test_a_radome_in_the_wrong_columns_is_kept(read, model_at, radome_at):
    content = f"{'1':{model_at}}TRM59800.00".ljust(radome_at) + "SCIS"
    found = read(observation_file().replace(ANTENNA, line(content, "ANT # / TYPE")))
    assert found.station.antenna.split() == ["TRM59800.00", "SCIS"]
    assert (found.station.antenna_serial, len(found.notes)) == ("1", radome_at != 32)


@pytest.mark.parametrize(
    ("types", "words"),
    [
        ("G    4 C1C L1C C9W L9W", "values of type C9W L9W were left out"),
        ("G    4 C1C L1C C1C L1C", "values of type C1C L1C were left out"),
        ("G    2 C1C L1C", "more values than the header has"),
    ],
)
def test_values_that_nothing_reads_are_named(read, types, words):
    found = read(observation_file().replace(TYPES, line(types, "SYS / # / OBS TYPES")))
    assert set(found.signal) == {b"1C"} and words in found.notes[0]


def test_a_system_without_a_list_of_types_is_named(read):
    found = read(header() + epoch(3, 0, {"G05": [1, 2], "R05": [1, 2]}))
    assert "no observation types for system R" in found.notes[0]


@pytest.mark.parametrize(("announced", "values"), [(6, [1, 2, 3, 4, 5, 6]), (6, [1, 2, 3, 4])])
def test_in_rinex_2_the_data_shows_whether_the_count_or_the_list_is_wrong(read, announced, values):
    text = header(2.11).replace("     4    C1", f"{announced:6}    C1")
    found = read(text + "".join(epoch(2, second, {"G05": values}) for second in (0, 30)))
    assert found.phase_cycles.tolist() == [2, 4, 2, 4] and "announces 6" in found.notes[0]


def test_a_satellite_without_a_letter_is_of_the_files_system(read):
    text = header(2.11).replace("DATA    M", "DATA    R") + epoch(2, 0, {"  5": [1, 2, 3, 4]})
    assert read(text).satellite.tolist() == [205, 205]


def test_a_wavelength_factor_for_some_satellites(read):
    found = read(
        header(2.1, line("     2     1     1   G 7", "WAVELENGTH FACT L1/2")) + epochs(2, [0])
    )
    assert found.lli.tolist() == [0, 0, 2] and "WAVELENGTH FACT is 2 on L1" in found.notes[0]


def test_phases_that_are_all_flagged_as_half_cycles_are_named(read):
    found = read(header() + epoch(3, 0, {"G05": [1, 2, 3, (4, 2)]}))
    assert "G L2W are flagged as having a half-cycle" in found.notes[0]


@pytest.mark.parametrize(
    ("second", "wrong"),
    [(90, "2062 03 29 00 01 30"), (90, "2026 03 29 00 00 00"), (0, "2026 03 28 00 00 00")],
)
def test_a_wrong_digit_in_a_time_costs_that_epoch(read, second, wrong):
    right = f"2026 03 29 00 {second // 60:02d} {second % 60:2d}"
    found = read(observation_file(seconds=range(0, 300, 30)).replace(right, wrong))
    assert seconds_of(found) == [each for each in range(0, 300, 30) if each != second]
    assert "out of sequence" in found.notes[0]


def test_one_time_with_two_different_epochs_costs_both(read):
    text = observation_file(seconds=range(0, 180, 30)).replace("00 01 30.0", "00 02  0.0")
    found = read(text)
    assert seconds_of(found) == [0, 30, 60, 150] and "come twice" in found.notes[0]


def test_a_second_header_that_has_lost_its_first_line_still_counts(read):
    later = observation_file(seconds=[90], height=1.6).replace("VERSION / TYPE", "")
    with pytest.raises(HyokoError, match=r"1.5000 m, then 1.6000 m"):
        read(observation_file() + later)


def test_a_satellite_that_comes_twice_in_an_epoch_is_not_believed(read):
    found = read(observation_file().replace("G07", "G05", 1))
    assert found.epoch_index.min() == 1 and "line 10 and 1 more: damaged" in found.notes[0]


def test_a_flag_that_cannot_be_read_is_a_slip(read):
    found = read(header() + epochs(3, [0]) + epoch(3, 30, {"G05": [1, (2, "x")]}))
    assert slips_of(found) == [(30, 5)] and "line 13: damaged" in found.notes[0]


def test_a_logs_impossible_values_are_counted(read):
    found = read(rawx(0, measurement(code=np.nan), measurement(sv=7, phase=1e300)))
    assert "impossible size skipped: 2" in found.notes[0]
