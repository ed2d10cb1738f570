import gzip

import numpy as np
import pytest

from processing.basics.errors import HyokoError
from processing.formats.antennas.table import load_antenna_table
from tests.processing.formats.samples import antex, antex_entry, ngs_entry, saved
from tests.support import real_data

BARE, COVERED = "TRM59800.00     NONE", "TRM59800.00     SCIS"
TABLE = antex(
    antex_entry("BLOCK IIF", serial="G01"),
    antex_entry(BARE, 99, serial="12345"),
    antex_entry(BARE, 60),
    antex_entry(COVERED, 70, azimuths=[0, 180, 360]),
)
GSI_TITLE = "FILE=GSI_PCV.TXT VERSION=00006\n\n"


@pytest.fixture
def load(tmp_path):
    def table(*contents):
        return load_antenna_table(*(saved(tmp_path, c, f"t{n}") for n, c in enumerate(contents)))

    return table


def up_mm(antenna, code="G01"):
    return round(antenna.centres[code].offset_enu_m[2] * 1000, 2)


def test_antex_gives_type_means_of_receiver_antennas(load):
    table = load(TABLE)
    assert table.names == [BARE, COVERED]
    centre = table.find(BARE).centres["G02"]
    assert centre.offset_enu_m.tolist() == [0.002, 0.001, 0.06]
    assert centre.zenith_deg.tolist() == [0, 45, 90]
    assert centre.variation_m.tolist() == [[0, -0.003, 0.005]]
    by_azimuth_m = table.find(COVERED).centres["G01"].variation_m
    assert by_azimuth_m[:, 1] == pytest.approx([0, 0.0018, 0.0036])


@pytest.mark.parametrize(
    "typed", ["trm59800.00 scis", " ＴＲＭ５９８００．００\u3000ＳＣＩＳ ", COVERED]
)
def test_a_name_is_found_however_it_is_typed(load, typed):
    antenna = load(TABLE).find(typed)
    assert (antenna.name, antenna.notes) == (COVERED, ())


def test_a_blank_radome_is_none_and_a_missing_one_falls_back_with_a_note(load):
    assert load(TABLE).find("TRM59800.00").notes == ()
    antenna = load(TABLE).find("TRM59800.00 DOME")
    assert antenna.name == BARE
    assert "DOME" in antenna.notes[0].ja


def test_an_unknown_or_blank_antenna_is_an_error_that_helps(load):
    with pytest.raises(HyokoError, match=r"'TRM5980.00 NONE' is not in t0.*'TRM59800.00 SCIS'"):
        load(TABLE).find("TRM5980.00")
    with pytest.raises(HyokoError, match="blank"):
        load(TABLE).find("  ")


def test_an_exact_radome_in_any_table_wins_and_then_the_first_table(load):
    table = load(TABLE, GSI_TITLE + ngs_entry("TRM59800.00     GSI") + ngs_entry(BARE))
    assert up_mm(table.find(BARE)) == 60
    assert table.find("TRM59800.00 GSI").notes == ()


@pytest.mark.parametrize(
    ("content", "expected_mm"),
    [
        (GSI_TITLE + ngs_entry("X", 100), 81.85),
        ("<ant_info.003>\n" + ngs_entry("AOAD/M_T") + ngs_entry("X", 100), 81.85),
        ("<ant_info.003>\n" + ngs_entry("AOAD/M_T", 91.2) + ngs_entry("X", 100), 100),
        ("ABS\n" + ngs_entry("X", 100), 100),
        (antex(antex_entry("X", 100), kind="R"), 81.85),
    ],
    ids=["GSI", "NGS relative", "NGS absolute", "marked absolute", "ANTEX relative"],
)
def test_relative_values_become_absolute(load, content, expected_mm):
    assert up_mm(load(content).find("X")) == expected_mm


@pytest.mark.parametrize(
    "content", [TABLE, GSI_TITLE + ngs_entry(COVERED, 100)], ids=["atx", "GSI"]
)
def test_a_table_as_people_save_it_reads_the_same(load, content):
    expected = repr(load(content).find(COVERED))
    windows = content.replace("Choke ring", "チョークリング").replace("\n", "\r\n").rstrip()
    assert repr(load(content.replace(" ", "\xa0")).find(COVERED)) == expected
    for encoding in ("cp932", "utf-8-sig", "utf-16"):
        assert repr(load(gzip.compress(windows.encode(encoding))).find(COVERED)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("some text", "t0: no receiver antennas"),
        ("title\n" + ngs_entry(COVERED, 100), "line 1: nothing tells whether"),
        (GSI_TITLE + ngs_entry(COVERED)[:-70], "line 3: this antenna's entry is cut short"),
        (TABLE.replace("70.00", "7O.00"), "line 44: 3 numbers were expected"),
        (TABLE.replace("   180.0", "   170.0"), "line 44: the azimuths"),
        (TABLE.replace("    1.80", ""), "line 47: 4 numbers were expected"),
        (TABLE + "TYPE / SERIAL NO" * 100_000, "limit of 100,000 antennas"),
        (TABLE[:-100], "line 41: this antenna's entry is cut short"),
    ],
    ids=[
        "other",
        "undecided",
        "cut-NGS",
        "letter",
        "azimuths",
        "short-row",
        "too-many",
        "cut-ANTEX",
    ],
)
def test_damage_is_named(load, content, message):
    with pytest.raises(HyokoError, match=message):
        load(content).find(COVERED)


def test_a_units_own_calibration_comes_first_and_anothers_only_with_a_note(load):
    assert [up_mm(load(TABLE).find(BARE, serial)) for serial in ("012345", "9", "")] == [99, 60, 60]
    assert load(TABLE).find(BARE, "9").notes == ()
    for serial in ("9", ""):
        antenna = load(antex(antex_entry(BARE, 99, serial="12345"))).find(BARE, serial)
        assert "unit '12345' is used instead" in antenna.notes[0].en


@pytest.mark.parametrize("shift", [-2, 1, 3, 4, 8])
def test_a_radome_in_the_wrong_columns_is_still_found(load, shift):
    strayed = f"{'TRM59800.00':{16 + shift}}SCIS"
    contents = [antex(antex_entry(BARE), antex_entry(strayed, 70))]
    contents += ["ABS\n" + ngs_entry(BARE, 60) + ngs_entry(strayed + " " * 4, 70)] * (shift < 4)
    for content in contents:
        antenna = load(content).find(COVERED)
        assert (up_mm(antenna), antenna.notes) == (70, ())


def test_an_offset_beyond_its_columns_is_read_whole(load):
    assert up_mm(load(TABLE.replace("     60.00   ", "        60.25")).find(BARE)) == 60.25


def test_appended_tables_are_each_relative_or_absolute(load):
    parts = [antex(antex_entry("A", 100)), antex(antex_entry("B", 100), kind="R")]
    table = load("".join([*parts, GSI_TITLE + ngs_entry("C", 100)]))
    assert [up_mm(table.find(name)) for name in "ABC"] == [100, 81.85, 81.85]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (antex(antex_entry("X", 60), antex_entry("X", 70)), "twice, with different values"),
        (antex(antex_entry("X").replace("G02", "E05")), "no calibration for L2"),
        ("ABS\n" + ngs_entry("X", 60, 0), "no calibration for L2"),
    ],
    ids=["twice", "ANTEX without L2", "NGS without L2"],
)
def test_a_stand_in_is_noted(load, content, words):
    (note,) = load(content).find("X").notes
    assert words in note.en


def test_a_damaged_reference_antenna_costs_only_itself(load):
    table = load(GSI_TITLE + ngs_entry("X", 100) + ngs_entry("AOAD/M_T")[:-70])
    assert up_mm(table.find("X")) == 81.85


def test_every_antenna_of_every_real_table_reads():
    counts = {}
    for path in real_data("antennas").iterdir():
        table = load_antenna_table(path)
        counts[path.name] = len([table.find(name) for name in table.names])
    assert counts == {
        "AS-ANT2BCAL.atx": 1,
        "GSI_PCV.TXT": 40,
        "extract.atx": 14,
        "igs08_1719.atx.gz": 242,
        "ngs_abs.pcv.gz": 228,
    }


@pytest.mark.parametrize("table", ["GSI_PCV.TXT", "ngs_abs.pcv.gz"])
@pytest.mark.parametrize("code", ["G01", "G02"])
def test_other_tables_agree_with_the_igs_on_a_choke_ring(table, code):
    """Left relative, GSI's values would be 12 to 20 mm from these."""
    elevation_rad = np.radians(np.arange(15, 91, 5))
    ours, igs = (
        load_antenna_table(real_data(f"antennas/{name}"))
        .find("TRM29659.00")
        .centres[code]
        .range_correction_m(np.zeros(len(elevation_rad)), elevation_rad)
        for name in (table, "igs08_1719.atx.gz")
    )
    assert np.ptp(ours - igs) < 0.003
