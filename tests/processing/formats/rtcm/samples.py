"""Small RTCM streams. Messages of observations are packed here, not by the product's writer."""

from drivers.simulator.rtcm_firmware import RtcmFirmware
from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated_rtcm
from processing.formats.load import load_contents
from processing.formats.rtcm.writer import frame_of_fields
from processing.formats.selection import Selection
from processing.gnss.time import SECOND_NS, WEEK_NS, parse_time

START_NS = parse_time("2026-04-01T00:00:00")  # a Wednesday
DATING = (1013, 1019, 1020, 1044)


def at(second):
    return START_NS + round(second * SECOND_NS)


def time_ms(second):
    return at(second) % WEEK_NS // 1_000_000


def msm(
    second, number=1074, *, satellite=5, lock=15, half=0, more=0, flags=0, station=0, time=None
):
    """One satellite with signal id 2, at 70.5 ms. `flags` are those of steering and smoothing."""
    kind = number % 10
    fields = [(number, 12), (station, 12), (time_ms(second) if time is None else time, 30)]
    fields += [(more, 1), (0, 10), (flags, 8), (1 << 64 - satellite, 64), (1 << 30, 32), (1, 1)]
    has_rate = kind in (5, 7)
    fields += [(70, 8), (9, 4), (512, 10), (100, 14)] if has_rate else [(70, 8), (512, 10)]
    if kind < 6:
        fields += [(100, 15), (-200, 22), (lock, 4), (half, 1), (45, 6)]
    else:
        fields += [(3200, 20), (-800, 24), (lock, 10), (half, 1), (720, 10)]
    return frame_of_fields([*fields, (5000, 15)] if has_rate else fields)


def glonass_time(second, weekday=3):
    return weekday << 27 | (time_ms(second) - 18_000 + 3 * 3_600_000) % 86_400_000


def legacy(second, phase_m=0.0, lock=127, more=0):
    """Message 1004 with G05."""
    head = [(1004, 12), (0, 12), (time_ms(second), 30), (more, 1), (1, 5), (0, 4)]
    l1 = [
        (5, 6),
        (0, 1),
        (1_000_000, 24),
        (round(phase_m / 0.0005), 20),
        (lock, 7),
        (70, 8),
        (180, 8),
    ]
    return frame_of_fields([*head, *l1, (3, 2), (50, 14), (0, 20), (lock, 7), (160, 8)])


def simulated(start="2026-04-01T00:00:00", duration_s=60, interval_s=10, kind=7, **options):
    """The bytes of each epoch of a generated site."""
    epochs = generated_rtcm(Scenario(parse_time(start)), DEFAULT_SITE, duration_s, interval_s)
    return list(map(RtcmFirmware(kind, **options).observe, epochs))


def loaded(folder, stream, name="log", **selection):
    (folder / name).write_bytes(stream if isinstance(stream, bytes) else b"".join(stream))
    return load_contents([folder / name], Selection(**selection))


def rows_of(observations):
    columns = observations.satellite, observations.signal, observations.code_m
    times_ns = observations.epoch_ns[observations.epoch_index]
    return {
        *zip(
            *(each.tolist() for each in (times_ns, *columns, observations.phase_cycles)),
            strict=True,
        )
    }
