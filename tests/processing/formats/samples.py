"""Small files made here, written from the specifications and not by the product."""

import struct

from processing.formats.ubx.frames import frame
from processing.gnss.time import SECOND_NS, WEEK_NS, parse_time, to_datetime

WEEK = 2412
START_NS = WEEK * WEEK_NS  # 2026-03-29, a Sunday at midnight
assert parse_time("2026-03-29T00:00:00") == START_NS


def at(second):
    return START_NS + round(second * SECOND_NS)


def measurement(
    gnss=0, sv=5, signal=0, *, code=2.1e7, phase=1.1e8, lock_ms=64_500, tracking=7, channel=-7
):
    identity = gnss, sv, signal, channel + 7
    return struct.pack("<ddf4BH6B", code, phase, -1.5, *identity, lock_ms, 44, 3, 2, 5, tracking, 0)


def rawx(second, *measurements, week=WEEK):
    header = struct.pack("<dHbBBBH", second, week, 18, len(measurements), 1, 1, 0)
    return frame(0x02, 0x15, header + b"".join(measurements))


def steady_log(seconds, code=2.1e7):
    return b"".join(rawx(s, measurement(code=code + s), measurement(sv=7)) for s in seconds)


def line(content, label):
    return f"{content:60}{label}\n"


def header(version=3, *extra, marker="0001", height=1.5, system="GPS"):
    if version >= 3:
        types = line("G    4 C1C L1C C2W L2W", "SYS / # / OBS TYPES")
    else:
        types = line("     4    C1    L1    P2    L2", "# / TYPES OF OBSERV")
    return (
        line(f"{version:9.2f}           OBSERVATION DATA    M", "RINEX VERSION / TYPE")
        + line(marker, "MARKER NAME")
        + line("1                   TRM59800.00     NONE", "ANT # / TYPE")
        + line(" -3959400.6310  3385704.5330  3667523.1110", "APPROX POSITION XYZ")
        + line(f"{height:14.4f}{0:14.4f}{0:14.4f}", "ANTENNA: DELTA H/E/N")
        + types
        + line(f"  2026     3    29     0     0    0.0000000     {system}", "TIME OF FIRST OBS")
        + "".join(extra)
        + line("", "END OF HEADER")
    )


def epoch(version, second, satellites, flag=0):
    """`satellites`: {name: values}; a value is a number, None, or (number, loss-of-lock)."""

    def field(value):
        number, lli = value if isinstance(value, tuple) else (value, " ")
        return " " * 16 if number is None else f"{number:14.3f}{lli} "

    when = to_datetime(at(second))
    rest = f"{when.second + when.microsecond / 1e6:11.7f}  {flag}{len(satellites):3d}"
    if version >= 3:
        lines = [name + "".join(map(field, values)) for name, values in satellites.items()]
        lines.insert(0, f"> {when:%Y %m %d %H %M}{rest}")
    else:
        names = "".join(satellites)
        lines = [" " * 32 + names[start : start + 36] for start in range(0, len(names), 36)]
        lines[0] = f" {when:%y %m %d %H %M}{rest}{names[:36]}"
        for values in satellites.values():
            lines += ["".join(map(field, values[n : n + 5])) for n in range(0, len(values), 5)]
    return "".join(text.rstrip() + "\n" for text in lines)


def event(version, flag, *lines):
    return (
        (">" + " " * 30 if version >= 3 else " " * 28) + f"{flag}{len(lines):3d}\n" + "".join(lines)
    )


def epochs(version, seconds, slip_at=None):
    def satellites(second):
        phase = (1.1e8 + second, 1 if second == slip_at else " ")
        return {"G05": [2.1e7 + second, phase, 2.1e7, -8.5e7], "G07": [2.2e7, 1.2e8, None, None]}

    return "".join(epoch(version, second, satellites(second)) for second in seconds)


def observation_file(version=3, seconds=(0, 30, 60), **facts):
    return header(version, **facts) + epochs(version, seconds)


GPS_VALUES = [
    -1.25e-4, 2e-11, 0, 100, 8, 4e-9, 1.5, 3e-7, 5e-3, 9e-6, 5153.5, 7200, -1e-7, 1.25, -3e-8,
    0.98, 218, 1.1, -8e-9, 4e-10, 1, WEEK, 0, 2, 0, 2e-9, 100, -18, 4,
]  # fmt: skip
GLONASS_VALUES = [7e-6, 0, 870, 10246.5, 0.5, 0, 0, -20342.25, -1.25, 0, -4, 11499.75, -3, 0, 1]


def navigation_record(opening, values, indent=4):
    fields = [opening, *(f"{value:19.12E}".replace("E", "D") for value in values)]
    return ("\n" + " " * indent).join(
        "".join(fields[n : n + 4]) for n in range(0, len(fields), 4)
    ) + "\n"


def navigation_header(version, kind="N: GNSS NAV DATA    M", *extra):
    first = line(f"{version:9.2f}           {kind}", "RINEX VERSION / TYPE")
    return first + "".join(extra) + line("", "END OF HEADER")


def navigation_file():
    return (
        navigation_header(3.04)
        + navigation_record("G05 2026 03 29 02 00 00", GPS_VALUES)
        + navigation_record("E11 2026 03 29 02 00 00", GPS_VALUES)
        + navigation_record("R03 2026 03 29 00 15 00", GLONASS_VALUES)
        + navigation_record("J02 2026 03 29 02 00 00", [*GPS_VALUES[:-1], 0])
    )


def antex(*antennas, kind="A"):
    opening = line("     1.4            M", "ANTEX VERSION / SYST") + line(
        kind, "PCV TYPE / REFANT"
    )
    return opening + line("", "END OF HEADER") + "".join(antennas)


def antex_entry(name, up_mm=60.0, serial="", azimuths=()):
    text = line("", "START OF ANTENNA") + line(f"{name:20}{serial}", "TYPE / SERIAL NO")
    text += line("     0.0  90.0  45.0", "ZEN1 / ZEN2 / DZEN")
    for code in ("G01", "G02"):
        text += line(f"   {code}", "START OF FREQUENCY")
        text += line(f"      1.00      2.00{up_mm:10.2f}", "NORTH / EAST / UP")
        text += "   NOAZI    0.00   -3.00    5.00\n"
        text += "".join(f"{a:8.1f}    0.00{a / 100:8.2f}    5.00\n" for a in azimuths)
        text += line(f"   {code}", "END OF FREQUENCY")
    return text + line("", "END OF ANTENNA")


def ngs_entry(name, l1_up_mm=110.0, l2_up_mm=128.0):
    pattern = "   0.0" * 10 + "\n" + "   0.0" * 9 + "\n"
    offsets = [f"       0.0       0.0{up_mm:10.1f}\n" for up_mm in (l1_up_mm, l2_up_mm)]
    return f"{name:20}Choke ring                                IGS (  1) 05/07/01\n" + "".join(
        offset + pattern for offset in offsets
    )


def saved(folder, content, name="file"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def seconds_of(observations):
    return ((observations.epoch_ns - START_NS) / SECOND_NS).tolist()


def slips_of(observations):
    """(second, satellite) of each row that says it lost lock."""
    rows = observations.select_rows(observations.lli & 1 == 1)
    seconds = seconds_of(observations)
    return [(seconds[n], int(s)) for n, s in zip(rows.epoch_index, rows.satellite, strict=True)]


def measurements_of(observations):
    """All that was measured, in a form that can be compared."""
    columns = "epoch_ns", "epoch_index", "satellite", "signal", "code_m", "phase_cycles", "lli"
    return {name: str(getattr(observations, name).tolist()) for name in columns}
