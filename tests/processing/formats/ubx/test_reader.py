import tracemalloc

import numpy as np
import pytest

from drivers.ublox.messages import epoch_time_ns
from processing.basics.errors import HyokoError
from processing.formats.ubx.frames import frame
from processing.formats.ubx.reader import read_ubx
from processing.gnss.signals import satellite_name
from tests.processing.formats.samples import (
    at,
    measurement,
    measurements_of,
    rawx,
    seconds_of,
    slips_of,
    steady_log,
)

FILLER = frame(1, 7, bytes(8000)) * 270  # more than the reader takes at a time


def notes_of(log):
    assert all(note.text.ja != note.text.en for note in log.observations.notes)
    return " ".join(log.observations.notes)


def test_satellites_and_signals_get_their_rinex_names():
    ids = [(0, 5, 3), (5, 2, 12), (5, 10, 5), (6, 11, 2), (2, 36, 6), (3, 20, 7), (1, 137, 0)]
    rows = read_ubx([rawx(0, *(measurement(*each, channel=-4) for each in ids))]).observations
    names = [
        satellite_name(s) + c.decode() for s, c in zip(rows.satellite, rows.signal, strict=True)
    ]
    assert names == ["G052L", "J021E", "J102L", "R112C", "E367Q", "C205P", "S371C"]
    assert rows.glonass_channels == {211: -4}
    assert (rows.code_m[0], rows.doppler_hz[0], rows.snr_dbhz[0]) == (2.1e7, -1.5, 44)


def test_invalid_values_are_missing_and_an_unresolved_half_cycle_is_flagged():
    flags = [measurement(sv=n + 1, tracking=bits) for n, bits in enumerate([0, 1, 3, 6])]
    rows = read_ubx([rawx(0, *flags)]).observations
    assert rows.satellite.tolist() == [2, 3, 4]
    assert np.isfinite(rows.code_m).tolist() == [True, True, False]
    assert np.isfinite(rows.phase_cycles).tolist() == [False, True, True]
    assert rows.lli.tolist() == [0, 2, 0]


def test_the_length_gives_the_count_of_measurements():
    payload = bytearray(rawx(1, measurement(), measurement(sv=7))[6:-2])
    payload[11] |= 0x80
    miscounted, cut = frame(2, 0x15, bytes(payload)), frame(2, 0x15, bytes(payload[:-1]))
    log = read_ubx([steady_log([0]), miscounted, cut])
    assert (log.epochs, len(log.observations.satellite)) == (2, 4)
    assert "read by their length instead: 1." in notes_of(log)
    assert "of the wrong length skipped: 1." in notes_of(log)
    assert (epoch_time_ns(miscounted), epoch_time_ns(cut)) == (log.every_epoch_ns[1], None)


def test_all_that_is_skipped_is_counted():
    whole = rawx(3, measurement(), measurement(6, 255), measurement(0, 5, 9))
    stream = rawx(0, measurement(), week=0) + rawx(1) + whole[:30] + whole + whole[:-5]
    log = read_ubx([stream + b"$GNTXT,01,01,00,txbuf alloc*61\r\n"])
    assert log.epochs == 1
    for words in (
        "without a week number skipped: 1.",
        "without measurements skipped: 1.",
        "damaged or cut frames skipped: 2.",
        "(gnssId 6, svId 255) skipped: 1.",
        "(gnssId 0, sigId 9) skipped: 1.",
        "(txbuf alloc): 1.",
    ):
        assert words in notes_of(log)


@pytest.mark.parametrize("filler", [b"", FILLER], ids=["one block", "several blocks"])
@pytest.mark.parametrize(
    "change",
    [
        lambda s: {"lock_ms": 64_500 if s < 41 else (s - 41) * 1000 + 300},
        lambda s: {"tracking": 15 if s >= 41 else 7},
        lambda s: {"tracking": 3 if 41 <= s < 45 else 7},
        lambda s: {"tracking": 1 if 41 <= s < 45 else 7, "lock_ms": (s - 44 * (s > 44)) * 1000 + 1},
    ],
    ids=["lock reset", "half cycle subtracted", "half cycle lost", "reset while phase is invalid"],
)
def test_a_slip_between_kept_epochs_reaches_the_next_kept_phase(change, filler):
    chunks = [
        rawx(s, measurement(**change(s)), measurement(sv=7)) + filler * (s in (40, 50))
        for s in range(1, 100)
    ]
    log = read_ubx(chunks, interval_s=30)
    assert seconds_of(log.observations) == [30, 60, 90]
    assert slips_of(log.observations) == [(60, 5)]
    assert log.epochs == len(log.every_epoch_ns) == 99


def test_a_lock_that_is_younger_than_a_gap_is_a_slip_though_it_grew():
    stream = rawx(0, measurement(lock_ms=5000)) + rawx(20, measurement(lock_ms=9000))
    assert slips_of(read_ubx([stream + rawx(40, measurement(lock_ms=29_000))]).observations) == [
        (20, 5)
    ]


def test_tags_that_miss_the_second_are_kept_as_they_are():
    stream = steady_log(np.arange(100) - 0.013)
    log = read_ubx([stream], interval_s=30, start_ns=at(30), end_ns=at(90))
    assert seconds_of(log.observations) == pytest.approx([29.987, 59.987, 89.987], abs=1e-9)
    assert log.epochs == 61


def test_the_result_does_not_depend_on_the_chunks_or_their_order():
    first, second = steady_log(range(50)), steady_log(range(50, 99))
    whole = measurements_of(read_ubx([first + second]).observations)
    assert measurements_of(read_ubx(bytes([b]) for b in first + second).observations) == whole
    assert measurements_of(read_ubx([first, second, first]).observations) == whole
    assert seconds_of(read_ubx([second, first]).observations) == list(range(99))


@pytest.mark.parametrize("offset_s", [0, 0.004])
def test_two_receivers_are_not_taken_for_one(offset_s):
    logs = [steady_log(range(9)), rawx(0) + steady_log(np.arange(9) + offset_s, code=2.3e7)]
    with pytest.raises(HyokoError, match="different measurements for 2026-03-29"):
        read_ubx(logs)


def test_the_receiver_names_itself():
    texts = [b"FWVER=HPG 1.32", b"MOD=ZED-F9P"]
    version = b"EXT CORE".ljust(40, b"\0") + b"".join(text.ljust(30, b"\0") for text in texts)
    station = read_ubx([frame(0x0A, 0x04, version), steady_log([0])]).observations.station
    assert (station.receiver, station.receiver_version) == ("U-BLOX ZED-F9P", "HPG 1.32")


def test_no_data_is_no_error():
    log = read_ubx([])
    assert (log.epochs, len(log.observations.epoch_ns), len(log.navigation)) == (0, 0, 0)
    assert "RXM-RAWX" in notes_of(log)


def test_memory_does_not_grow_with_what_is_dropped():
    tracemalloc.start()
    log = read_ubx(FILLER + steady_log([second]) for second in range(40))
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert log.epochs == 40
    assert peak_bytes < 10 * len(FILLER)
