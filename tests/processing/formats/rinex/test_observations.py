import codecs

import numpy as np
import pytest

from processing.basics.errors import HyokoError
from processing.formats.archives import unpack
from processing.formats.load import load_observations
from processing.gnss.signals import System
from tests.processing.formats.samples import (
    at,
    epoch,
    epochs,
    event,
    header,
    line,
    measurements_of,
    observation_file,
    saved,
    seconds_of,
    slips_of,
)

every_version = pytest.mark.parametrize("version", [2.11, 3.04, 4.02])


@pytest.fixture(params=[1 << 20, 197], ids=["one block", "many blocks"])
def read(request, tmp_path, monkeypatch):
    monkeypatch.setattr(unpack, "CHUNK_BYTES", request.param)
    return lambda content, **options: load_observations([saved(tmp_path, content)], **options)[0]


def tracks_of(observations):
    return list(zip(observations.satellite.tolist(), observations.signal.tolist(), strict=True))


@every_version
def test_header_and_values(read, version):
    found = read(observation_file(version, seconds=[0, 29.996]))
    assert seconds_of(found) == [0, 29.996]
    assert tracks_of(found) == [(5, b"1C"), (5, b"2W"), (7, b"1C")] * 2
    assert found.code_m[3:].tolist() == [21000029.996, 2.1e7, 2.2e7]
    assert found.phase_cycles[3:].tolist() == [110000029.996, -8.5e7, 1.2e8]
    station = found.station
    assert (station.name, station.antenna) == ("0001", "TRM59800.00     NONE")
    assert (station.antenna_height_m, station.position_xyz_m[0]) == (1.5, -3959400.631)
    assert found.notes == ()


def test_rinex_2_signals_are_named_by_their_code_and_zero_is_missing(read):
    types = line("     6    L1    L2    C1    P1    P2    C2", "# / TYPES OF OBSERV")
    satellites = {
        "  1": [(1, 4), (2, 5), 3, 4, 5, 6],
        "G 2": [1, 2, 0, 4, 0, 6],
        "R03": [1, 2, None, 4, 5, None],
        "R04": [0, 2, 3, None, None, 6],
        **{f"G{number}": [None] * 6 for number in range(10, 19)},
        "J01": [1, 2, 3, None, None, 6],
    }
    found = read(header(2.11, types) + epoch(2, 0, satellites))
    assert b" ".join(found.signal) == b"1C 2W 1W 2X 1C 2X 1P 2P 1C 2C"
    assert found.satellite.tolist() == [1, 1, 2, 2, 101, 101, 203, 203, 204, 204]
    assert found.code_m.tolist() == [3, 5, 4, 6, 3, 6, 4, 5, 3, 6]
    assert np.isnan(found.phase_cycles).nonzero()[0].tolist() == [8]
    assert found.lli[:2].tolist() == [0, 1]  # anti-spoofing's bit is dropped


def test_the_anti_spoofing_bit_is_kept_where_it_tells_phases_of_one_signal_apart(read):
    types = line("     4    L1    L2    C1    P2", "# / TYPES OF OBSERV")
    satellites = {"G01": [(1, 4), (2, 5), 3, 4], "G02": [(1, 4), 2, 3, 4]}
    assert read(header(2.11, types) + epoch(2, 0, satellites)).lli.tolist() == [0, 5, 0, 0]


def test_rinex_2_12_names_the_civil_signals_by_letter(read):
    types = line("     6    CA    LA    P2    L2    CC    LC", "# / TYPES OF OBSERV")
    found = read(header(2.12, types) + epoch(2, 0, {"G01": [1, 2, 3, 4, 5, 6]}))
    assert b" ".join(found.signal) == b"1C 2W 2X"
    assert found.phase_cycles.tolist() == [2, 4, 6]


def test_a_squared_l2_has_an_unresolved_half_cycle(read):
    found = read(header(2.1, line("     1     2", "WAVELENGTH FACT L1/2")) + epochs(2, [0]))
    assert found.lli.tolist() == [0, 2, 0]


def test_scale_factors_and_glonass_channels(read):
    scale = line("G   10   2 L1C L2W", "SYS / SCALE FACTOR")
    slots = line("  2 R01  1 R02 -4", "GLONASS SLOT / FRQ #")
    found = read(header(3, scale, slots) + epochs(3, [0]))
    assert (found.code_m[0], found.phase_cycles[0]) == (2.1e7, 1.1e7)
    assert found.glonass_channels == {201: 1, 202: -4}


@pytest.mark.parametrize(("system", "second"), [("GLO", 18), ("BDT", 14), ("QZS", 0), ("", 0)])
def test_other_time_systems_become_gps_time(read, system, second):
    assert seconds_of(read(observation_file(seconds=[0], system=system))) == [second]


@every_version
def test_window_interval_and_slips_between_kept_epochs(read, version):
    text = header(version) + epochs(version, range(100), slip_at=44)
    found = read(text, interval_s=30, start_ns=at(30), end_ns=at(90))
    assert seconds_of(found) == [30, 60, 90]
    assert slips_of(found) == [(60, 5)]


def test_systems_and_bands_can_be_left_out(read):
    assert set(read(observation_file(), bands=[1]).signal) == {b"1C"}
    assert not len(read(observation_file(), systems=[System.GLONASS]).signal)


@every_version
def test_a_power_failure_is_a_slip_of_everything(read, version):
    failure = epoch(version, 10, {"G07": [2.2e7, 1.2e8]}, flag=1)
    found = read(
        header(version) + epochs(version, [0]) + failure + epochs(version, [30]), interval_s=30
    )
    assert slips_of(found) == [(30, 7)]


@every_version
def test_harmless_events_change_nothing(read, version):
    events = event(version, 4, line("> 2026 splice", "COMMENT")) + event(version, 5) + "\n"
    events += epoch(version, 0, {"G05": [None, 3.0]}, flag=6)
    found = read(observation_file(version, [0]) + events + epochs(version, [30, 60]))
    assert measurements_of(found) == measurements_of(read(observation_file(version)))
    assert found.notes == ()


def test_observation_types_may_change(read):
    change = event(3, 4, line("G    2 L1C C1C", "SYS / # / OBS TYPES"))
    found = read(observation_file(3, [0]) + change + epoch(3, 30, {"G05": [7, 8]}))
    assert (found.code_m[-1], found.phase_cycles[-1]) == (8, 7)


@every_version
@pytest.mark.parametrize(
    ("flag", "changed", "words"),
    [
        (4, line("        1.6000        0.0000        0.0000", "ANTENNA: DELTA H/E/N"), "1.6000 m"),
        (4, line("1                   LEIAR10         NONE", "ANT # / TYPE"), "LEIAR10"),
        (3, line("0002", "MARKER NAME"), "'0001', then '0002'"),
    ],
)
def test_a_changed_set_up_is_refused_but_either_side_reads(read, version, flag, changed, words):
    text = observation_file(version, [0]) + event(version, flag, changed) + epochs(version, [30])
    with pytest.raises(HyokoError, match=rf"line 12: .*{words}.*2026-03-29T00:00:30"):
        read(text)
    assert read(text, end_ns=at(0)).station == read(observation_file(version)).station
    assert read(text, start_ns=at(30)).station != read(observation_file(version)).station


def test_epochs_on_the_move_are_left_out(read):
    walk = event(3, 2) + epochs(3, [1, 2]) + event(3, 3, line("0002", "MARKER NAME"))
    found = read(header() + walk + epochs(3, [30]))
    assert (seconds_of(found), found.station.name) == ([30], "0002")
    assert "2 epochs of a moving antenna" in found.notes[0]
    with pytest.raises(HyokoError, match="the antenna is moved"):
        read(observation_file(3, [0]) + walk + epochs(3, [30]))


def test_a_new_occupation_of_the_same_mark_is_noted(read):
    found = read(observation_file(3, [0]) + event(3, 3) + epochs(3, [30]))
    assert "line 12: a new occupation" in found.notes[0]


@every_version
@pytest.mark.parametrize("lost_bytes", [3, 20, 45, 110])
def test_a_cut_last_epoch_is_left_out(read, version, lost_bytes):
    found = read(observation_file(version)[:-lost_bytes])
    assert seconds_of(found) == [0, 30]
    assert "line 15: the last epoch is cut short" in found.notes[0]


@every_version
def test_a_lost_line_costs_its_epoch_and_no_other(read, version):
    lines = observation_file(version, range(0, 300, 30)).splitlines(keepends=True)
    del lines[12]
    found = read("".join(lines))
    assert seconds_of(found) == [0, *range(60, 300, 30)]
    assert "line 15: damaged data" in found.notes[0]


def test_an_unreadable_value_or_date_is_left_out_and_named(read):
    text = (
        observation_file().replace("21000030.000", "2100OO30.000").replace("29 00 01", "32 00 01")
    )
    found = read(text)
    assert seconds_of(found) == [0, 30]
    assert np.isnan(found.code_m).nonzero()[0].tolist() == [3]
    assert "line 13 and 1 more" in found.notes[0]


@every_version
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.rstrip().encode(),
        lambda text: b"\n" + text.encode() + b"\n\n\x1a",
        lambda text: text.encode() + bytes(500),
        lambda text: text.replace("\n", "   \n").encode(),
        lambda text: text.replace("\n 26 03", "\n  26 03").encode(),
        lambda text: 2 * text.encode(),
        lambda text: text.replace(" ", "\xa0").encode(),
    ],
    ids=[
        "CRLF",
        "CR",
        "BOM",
        "UTF-16",
        "no-final-newline",
        "Ctrl-Z",
        "zeros",
        "padded",
        "shifted",
        "appended",
        "no-break spaces",
    ],
)
def test_a_file_as_people_save_it_reads_the_same(tmp_path, version, save):
    text = observation_file(version)
    clean, found = (load_observations([saved(tmp_path, c)])[0] for c in (text, save(text)))
    assert measurements_of(found) == measurements_of(clean)
    assert (found.station, found.notes) == (clean.station, ())


@pytest.mark.parametrize(
    ("counted_in", "saved_in"),
    [("cp932", "cp932"), ("utf-8", "utf-8"), ("cp932", "utf-8"), (None, "utf-8")],
)
def test_japanese_header_text(tmp_path, counted_in, saved_in):
    def padded(text, width):
        return text + " " * (width - len(text.encode(counted_in) if counted_in else text))

    people = padded("班髙", 20) + padded("測量課", 40) + "OBSERVER / AGENCY\n"
    text = header(3, people, padded("水準点1", 60) + "MARKER NAME\n") + epochs(3, [0])
    station = load_observations([saved(tmp_path, text.encode(saved_in))])[0].station
    assert (station.name, station.observer, station.agency) == ("水準点1", "班髙", "測量課")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("     3.00", "     5.00", "line 1: RINEX versions 2 to 4"),
        ("SYS / # / OBS TYPES", "COMMENT", "line 8: the header's list of observation types"),
        ("GPS", "JST", "line 7: .* TIME OF FIRST OBS"),
        ("0001", line("G   1O", "SYS / SCALE FACTOR") + "0001", "line 2: .* SCALE FACTOR"),
    ],
)
def test_a_header_that_the_data_cannot_be_read_without_is_named(tmp_path, old, new, message):
    with pytest.raises(HyokoError, match=message):
        load_observations([saved(tmp_path, observation_file().replace(old, new, 1))])
    with pytest.raises(HyokoError, match="ends before END OF HEADER"):
        load_observations([saved(tmp_path, observation_file()[:400])])
