"""RTCM's traps: lock times, rollovers, other systems' times, repeats, mixed streams and damage."""

import math
from bisect import bisect_right

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyrtcm import calc_crc24q

from processing.basics.errors import HyokoError
from processing.formats.load import load_contents, load_observations
from processing.formats.rtcm import layout, reader
from processing.formats.rtcm.bulk_frames import find_rtcm_frames
from processing.formats.rtcm.frames import RtcmFramer, frame, message_number
from processing.formats.rtcm.messages import EquipmentDescription
from processing.formats.rtcm.writer import date_frame, description_frame
from processing.formats.selection import Selection
from processing.formats.ubx.frames import frame as ubx_frame
from processing.gnss.signals import LIGHT_M_S, carrier_hz
from tests.processing.formats.rtcm.samples import (
    at,
    glonass_time,
    legacy,
    loaded,
    msm,
    rows_of,
    simulated,
    time_ms,
)
from tests.processing.formats.samples import measurement, rawx

DATE = date_frame(at(0))
STREAM = RtcmFramer().feed(b"".join(simulated(duration_s=4, interval_s=1)))


def read(*frames, **selection):
    rtcm, chosen = reader.RtcmReader(Selection(**selection), at(0)), Selection(**selection)
    for each in frames:
        rtcm.feed(each)
    return chosen.finish(rtcm.finish("log").observations)


@given(st.binary(max_size=1023))
def test_the_crc_is_pyrtcms(payload):
    assert calc_crc24q(frame(payload)) == 0
    assert RtcmFramer().feed(frame(payload)) == [frame(payload)]


def test_the_tables_of_lock_times_end_where_the_standards_do():
    assert [(len(t) - 1, t[-1]) for t in layout.LOCK_TIMES_MS.values()] == [
        (15, 524_288), (127, 937_000), (704, 67_108_864),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("number", "locks", "slips"),
    [
        (1074, {0: 15, 1: 15, 2: 4, 3: 6, 4: 7}, [2]),
        (1074, {0: 0, 1: 0, 2: 5, 3: 6}, [0, 1]),
        (1074, {0: 9, 100: 11}, [100]),  # it rose, but 65 s at most is less than the gap
        (1074, {0: 9, 100: 12}, [100]),  # it may have been lost in the gap
        (1074, {0: 13, 100: 13, 1000: 15}, [1000]),
        (1077, {0: 500, 1: 500, 2: 499, 3: 500}, [2]),
        (1077, {0: 400, 60: 440}, []),
    ],
)
def test_a_slip_is_a_lock_time_that_fell_or_does_not_cover_the_gap(number, locks, slips):
    data = read(*(msm(second, number, lock=lock) for second, lock in locks.items()))
    assert data.epoch_ns[data.lli == 1].tolist() == list(map(at, slips))


def test_a_half_cycle_is_flagged_and_its_end_is_a_slip_that_survives_decimation(monkeypatch):
    monkeypatch.setattr(reader, "_BLOCK_BYTES", 100)
    frames = [msm(second, half=25 < second < 35) for second in range(91)]
    assert read(*frames, interval_s=30).lli.tolist() == [0, 3, 1, 0]


@pytest.mark.parametrize("interval_s", [30, 120])
@pytest.mark.parametrize("slips_s", [(), (1,), (13,), (29,), (0, 5), (119,)])
def test_a_slip_between_the_epochs_that_are_kept_is_flagged(interval_s, slips_s):
    def lock(second):
        locked_ms = 1000 * (second - max((-999, *(each for each in slips_s if each <= second))))
        return bisect_right(layout.LOCK_TIMES_MS[4], locked_ms) - 1

    data = read(*(msm(second, lock=lock(second)) for second in range(121)), interval_s=interval_s)
    expected = {at(-(-second // interval_s) * interval_s) for second in slips_s}
    if (interval_s, slips_s) == (30, (29,)):  # MSM4 cannot tell 31 s of lock from 17 s
        expected.add(at(60))
    assert set(data.epoch_ns[data.lli == 1].tolist()) == expected


def test_flags_of_steering_and_smoothing_change_neither_times_nor_values():
    assert rows_of(read(msm(0.002, flags=0b10011101))) == rows_of(read(msm(0.002)))
    assert read(msm(0.002)).epoch_ns.tolist() == [at(0.002)]


def test_the_rollover_of_a_legacy_phase_is_undone(monkeypatch):
    monkeypatch.setattr(reader, "_BLOCK_BYTES", 50)
    wavelength_m = LIGHT_M_S / carrier_hz(5, 1)
    sent_m = [260.0, 261.0, *(each - 1500 * wavelength_m for each in (262.0, 263.0, 264.0))]
    data = read(*(legacy(second, phase_m) for second, phase_m in enumerate(sent_m)))
    steps_m = np.diff(data.phase_cycles[data.signal == b"1C"]) * wavelength_m
    np.testing.assert_allclose(steps_m, 1, atol=0.0005)
    assert set(data.signal) == {b"1C", b"2W"} and not data.lli.any()


@pytest.mark.parametrize("second", [0, 75_617, 75_618])  # midnight in Moscow is between the last
@pytest.mark.parametrize("weekday", [3, 7])
def test_an_epoch_in_several_messages_and_time_scales_is_one_epoch(second, weekday):
    data = read(
        msm(
            second,
            1087,
            more=1,
            time=glonass_time(second, weekday + (weekday < 7 and second > 75_617)),
        ),
        msm(second, 1077, more=1),
        msm(second, 1077, more=1, satellite=6),
        *(msm(second, number, more=1) for number in (1097, 1107, 1117, 1137)),
        msm(second, 1127, time=time_ms(second - 14)),
    )
    assert data.epoch_ns.tolist() == [at(second)]
    assert data.satellite.tolist() == [5, 6, 105, 205, 305, 405, 524]
    assert data.glonass_channels == {205: 2} and "NAVIC, signal id 2" in data.notes[0]
    range_m = (70.5 - 800 * 2**-31) * LIGHT_M_S / 1000
    assert data.phase_cycles[3] == pytest.approx(range_m * 1603.125e6 / LIGHT_M_S, abs=1e-4)


def test_glonass_msm4_needs_a_channel_from_any_place(tmp_path):
    def has_phases(data):
        return np.isfinite(data.phase_cycles[data.satellite // 100 == 2]).all()

    without = loaded(tmp_path, simulated(duration_s=10, kind=4, without=[1020])).observations
    assert not has_phases(without) and "message 1020" in without.notes[0]
    ephemerides = [each for each in STREAM if message_number(each) == 1020]
    late = loaded(tmp_path, [(tmp_path / "log").read_bytes(), *ephemerides]).observations
    assert has_phases(late) and not late.notes


def test_of_two_kinds_of_message_the_fuller_is_used():
    both = read(*(each for s in range(5) for each in (legacy(s, more=1), msm(s, 1077, lock=600))))
    assert rows_of(both) == rows_of(read(*(msm(s, 1077) for s in range(5))))
    assert not both.lli.any() and "fuller kind" in both.notes[0]


def test_another_stations_messages_in_the_stream_are_not_mixed_in():
    data = read(msm(0), msm(0, satellite=9, station=77), msm(1), msm(2))
    assert set(data.satellite) == {5} and "another station" in data.notes[0]


def test_compact_messages_are_named_as_the_cause(tmp_path):
    (tmp_path / "log").write_bytes(DATE + msm(0, 1073))
    with pytest.raises(HyokoError, match=r"messages 1073 skipped.*MSM4 to MSM7"):
        load_observations([tmp_path / "log"])


def test_corrected_and_uncorrected_data_are_never_joined():
    null, real = (description_frame(EquipmentDescription(n)) for n in ("ADVNULLANTENNA", "A NONE"))
    data = read(null, msm(0), real, msm(1), msm(2))
    assert (data.station.antenna, data.epoch_ns.tolist()) == (f"{'A':16}NONE", [at(1), at(2)])
    only_in_1007 = frame((1007 << 12).to_bytes(3) + b"\x0eADVNULLANTENNA\0")
    data = read(only_in_1007, msm(0), real, msm(1), only_in_1007, msm(2), real)
    assert (data.station.antenna, len(data.epoch_ns)) == ("ADVNULLANTENNA", 3)


@pytest.mark.parametrize(
    "other",
    [b"$GNGGA,000000.00,,,,,0,00,99.99,,,,,,*78\r\n", b"<OK\r\n[COM1]", ubx_frame(1, 7, bytes(92))],
)
def test_text_or_ubx_between_the_frames_and_a_start_in_mid_frame(tmp_path, other):
    mixed = loaded(tmp_path, STREAM[2][20:] + other + other.join(STREAM)).observations
    assert rows_of(mixed) == rows_of(read(*STREAM))
    assert all("RTCM" in note or "damaged" in note for note in mixed.notes)


def test_a_log_with_rawx_is_read_as_ubx(tmp_path):
    stream = [each for second in range(3) for each in (msm(second), rawx(second, measurement()))]
    data = loaded(tmp_path, [DATE, *stream]).observations
    assert len(data.satellite) == 3 and "not UBX" in data.notes[0]


def test_a_frame_may_span_two_files(tmp_path):
    whole = b"".join(STREAM)
    (tmp_path / "a").write_bytes(whole[:3000])
    (tmp_path / "b").write_bytes(whole[3000:])
    assert rows_of(load_contents([tmp_path], Selection()).observations) == rows_of(read(whole))


DAMAGE = st.tuples(st.sampled_from(["flip", "cut", "junk"]), st.integers(0), st.binary(max_size=9))


@settings(max_examples=25)
@given(st.dictionaries(st.integers(0, len(STREAM) - 1), DAMAGE, max_size=12), st.integers(99, 3000))
def test_damaged_frames_cost_only_themselves(damage, read_bytes):
    stream, intact = b"", []
    for index, whole in enumerate(STREAM):
        kind, place, junk = damage.get(index, ("", 0, b""))
        at_byte = place % (len(whole) - 1)
        if kind == "flip":
            stream += (
                whole[:at_byte] + bytes([whole[at_byte] ^ 1 << place % 8]) + whole[at_byte + 1 :]
            )
        elif kind == "cut":
            stream += whole[:at_byte]
        else:
            stream += (b"\xd3\x03" + junk if kind else b"") + whole
            intact.append(whole)
    chunks = [stream[start : start + read_bytes] for start in range(0, len(stream), read_bytes)]
    framer = RtcmFramer()
    found = [each for chunk in chunks for each in framer.feed(chunk)]
    assert found + framer.feed(b"", is_last=True) == intact
    bulk = find_rtcm_frames(stream, is_last=True)
    assert [stream[a:b] for a, b in zip(bulk.start, bulk.end, strict=True)] == intact
    assert rows_of(read(*chunks)) == rows_of(read(*intact))


NUMBERS = [*layout.LEGACY_LAYOUTS, 1074, 1087, 1105, 1126, 1006, 1008, 1013, 1019, 1020, 1033, 1044]


@settings(max_examples=40)
@given(st.lists(st.tuples(st.sampled_from(NUMBERS), st.binary(max_size=70)), max_size=6), st.data())
def test_no_content_of_a_checked_frame_upsets_the_reader(messages, data):
    """Real frames with random bytes, and random frames."""
    frames = [frame((number << 4).to_bytes(2) + rest) for number, rest in messages]
    for whole in data.draw(st.lists(st.sampled_from(STREAM), max_size=4)):
        start, noise = data.draw(st.integers(5, 40)), data.draw(st.binary(max_size=30))
        frames.append(frame(whole[3:start] + noise + whole[start + len(noise) : -3]))
    found = read(msm(0), *frames)
    assert (np.diff(found.epoch_ns) > 0).all() and (np.diff(found.epoch_index) >= 0).all()
    assert not any(map(math.isinf, found.phase_cycles))
