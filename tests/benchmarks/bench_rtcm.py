"""RTCM 3: five hours of 1 Hz MSM7 against convbin, and the recorder's memory and processor time.

Each log is a real one, repeated with its time moved on.
"""

import gzip
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from firmware_app.folder import DataFolder
from processing.formats.rtcm.frames import RtcmFramer, frame, message_number, payload_of
from processing.formats.rtcm.layout import OBSERVATION_MESSAGES, SYSTEM_PARAMETERS
from processing.formats.rtcm.messages import read_header
from tests.benchmarks.bench_convert import cost
from tests.benchmarks.bench_recorder import memory_mb, processor_s
from tests.firmware_app.recorder.support import record_command, status_when
from tests.support import HYOKO, peer, real_data

LOGS = ("netr9-2021-08-09", "oem729-2022-12-13")
SECONDS, REAL_TIME_S = 5 * 3600, 60
MOST_OF_CONVBINS_TIME, MOST_PEAK_MB = 1 / 2, 100
MOST_RECORDER_MB, MOST_OF_A_CORE = 30, 0.01


def seconds_of(name, count):
    """The bytes of each second. No log crosses midnight in Moscow or the week's end."""
    frames = RtcmFramer().feed(gzip.decompress(real_data(f"rtcm3/{name}.rtcm3.gz").read_bytes()))
    epochs = [[]]
    for whole in frames:
        number = message_number(whole)
        epochs[-1].append(whole)
        if number in OBSERVATION_MESSAGES and not read_header(whole, number).more_follow:
            epochs.append([])
    epochs = epochs[1:-1]  # the ends may be incomplete
    for second in range(count):
        rounds, index = divmod(second, len(epochs))
        yield b"".join(later(whole, rounds * len(epochs)) for whole in epochs[index])


def later(whole, seconds):
    payload, number = payload_of(whole), message_number(whole)
    if number in OBSERVATION_MESSAGES:
        step = 1000 * seconds << 64 - 54
    elif number == SYSTEM_PARAMETERS:
        step = seconds << 64 - 57
    else:
        return whole
    return frame((int.from_bytes(payload[:8]) + step).to_bytes(8) + payload[8:])


def convert(folder, name):
    log, date = folder / "log.rtcm3", name[-10:].replace("-", "/")
    with log.open("wb") as file:
        file.writelines(seconds_of(name, SECONDS))
    ours = [HYOKO, "convert", log, "--output", folder, "--interval", "30", "--overwrite"]
    theirs = [peer("convbin"), "-r", "rtcm3", "-tr", date, "12:00:00", "-v", "3.04", "-od", "-os"]
    (our_s, peak_mb), (their_s, _) = cost(ours, 3), cost([*theirs, "-ti", "30", log], 3)
    print(
        f"{name}, {log.stat().st_size / 1e6:.0f} MB, to 30 s RINEX: hyoko {our_s:.2f} s, "
        f"convbin {their_s:.2f} s, ratio {our_s / their_s:.2f} (at most {MOST_OF_CONVBINS_TIME}); "
        f"peak {peak_mb:.0f} MB (at most {MOST_PEAK_MB})"
    )
    return our_s <= MOST_OF_CONVBINS_TIME * their_s and peak_mb <= MOST_PEAK_MB


def record(folder, name):
    """A minute at real speed over TCP, then five hours as fast as they are read."""
    data, seconds = DataFolder(folder / "data"), seconds_of(name, SECONDS)
    with socket.create_server(("127.0.0.1", 0)) as server:
        link = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        with (
            record_command(data, "--port", link, stderr=subprocess.DEVNULL) as recorder,
            server.accept()[0] as connection,
        ):
            connection.sendall(b"".join(next(seconds) for _ in range(60)))
            status_when(data, lambda now: now.recording)
            before_s, began_s = processor_s(recorder), time.monotonic()
            for _ in range(REAL_TIME_S):
                connection.sendall(next(seconds))
                time.sleep(1)
            share = (processor_s(recorder) - before_s) / (time.monotonic() - began_s)
            for second in seconds:
                connection.sendall(second)
            status = status_when(data, lambda now: now.epochs_on_disk == SECONDS)
            peak_mb = memory_mb(recorder, "VmHWM")
    print(
        f"The recorder, {name} over TCP: {share:.2%} of a core at real 1 Hz "
        f"(under {MOST_OF_A_CORE:.0%}); after {status.epochs_on_disk:,} epochs, "
        f"peak {peak_mb:.1f} MB (under {MOST_RECORDER_MB})"
    )
    return share < MOST_OF_A_CORE and peak_mb < MOST_RECORDER_MB


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        met = [convert(Path(scratch), name) for name in LOGS] + [record(Path(scratch), LOGS[-1])]
    sys.exit(0 if all(met) else 1)
