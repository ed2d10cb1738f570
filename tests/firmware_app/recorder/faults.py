"""Real `hyoko record` processes, a simulated receiver, and everything that can go wrong."""

import random
import signal
import subprocess
import sys
import time
from bisect import bisect_right
from contextlib import contextmanager
from itertools import pairwise

from drivers.simulator.firmware import RAWX
from drivers.simulator.receiver import SimulatedReceiver, SimulatedRtcmReceiver
from drivers.simulator.rtcm_firmware import RtcmFirmware
from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated, generated_rtcm
from firmware_app.folder import DataFolder
from firmware_app.raw_log.index import segment_paths
from firmware_app.recorder.status import RecorderState, read_status
from tests.firmware_app.recorder import card
from tests.firmware_app.recorder.support import free_tcp_link, logged, status_when, wait_for
from tests.support import ROOT

FAULTS = (
    "sigkill", "power_cut", "unplug", "reset", "garbage", "silence", "no_rawx", "full_disk",
    "clock_jump",
)  # fmt: skip


class Rig:
    """Each fault is a context manager, and lasts for as long as its block."""

    unplugged_words = "no such"
    false_start = b"\xb5\x62\x02\x15\xf0\x1f"
    generate = staticmethod(generated)

    def __init__(self, scratch, source, speed, seed=0):
        self.folder = DataFolder(scratch / "data")
        self.folder.root.mkdir()
        self.receiver = self._receiver(scratch, source, speed)
        self.random = random.Random(seed)
        self.longest_loss_s = 0.0  # to a power cut, in real time
        self._control = scratch / "card"
        self._card = card.Card(self._control)
        self._sent, self._sent_at = bytearray(), []
        self._breaks = [0]  # places in the log where bytes on their way may have been lost
        self._closed = {}

    def __enter__(self):
        self.receiver.__enter__()
        self._start()
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()
        self.receiver.__exit__()

    def wait_recording(self):
        since_ns = self.receiver.time_ns or 0
        return self.status_when(lambda now: now.recording and now.on_disk_ns > since_ns)

    def wait_set_up(self):
        wait_for(lambda: self.receiver.firmware.sends(RAWX))

    def status_when(self, condition):
        def met(now):
            return now.pid == self._process.pid and condition(now)

        return status_when(self.folder, met)

    def finish(self):
        """Stop the recorder, and check that the log is what the receiver sent, in order."""
        self._process.terminate()
        assert self._process.wait() == 0
        self._check_closed_segments()
        log, at = logged(self.folder), 0
        for start, end in pairwise([*self._breaks, len(log)]):
            at = self._sent.find(log[start:end], at)
            assert at >= 0, f"bytes {start} to {end} of the log are not what the receiver sent"
            at += end - start
        return len(log)

    def sigkill(self):
        return self._dead(cut_power=False)

    def power_cut(self):
        return self._dead(cut_power=True)

    @contextmanager
    def unplug(self):
        self.receiver.unplug()
        since_s = time.monotonic()
        self.status_when(
            lambda now: now.written_at_s > since_s and self.unplugged_words in str(now.alarms)
        )
        self._breaks.append(self._log_bytes())
        yield
        self.receiver.plug()

    @contextmanager
    def reset(self):
        self.receiver.reset()
        yield

    @contextmanager
    def garbage(self):
        not_utf8 = b"$G\xff\xfe,1\r\n"
        self.receiver.send_garbage(self.random.randrange(1, 20_000))
        self.receiver.send_garbage(self.random.choice([self.false_start, not_utf8]))
        yield

    @contextmanager
    def silence(self):
        self.receiver.silence()
        self.status_when(lambda now: not now.recording)
        yield
        self.receiver.clear_faults()

    @contextmanager
    def no_rawx(self):
        self.receiver.withhold()
        self.status_when(lambda now: not now.recording)
        yield
        self.receiver.clear_faults()

    @contextmanager
    def full_disk(self):
        self._card.fail()
        yield
        self.status_when(lambda now: now.state is RecorderState.DISK_FAILED)
        self._card.clear_faults()
        self.status_when(lambda now: now.state is not RecorderState.DISK_FAILED)

    @contextmanager
    def clock_jump(self):
        self._card.set_clock(self.random.randrange(1 << 32))
        yield

    @contextmanager
    def _dead(self, *, cut_power):
        self._process.send_signal(signal.SIGSTOP)
        stopped_s, status = time.monotonic(), read_status(self.folder)
        self._process.kill()
        assert self._process.wait() == -signal.SIGKILL, "the recorder had died by itself"
        if cut_power:
            self._card.cut_power(self.folder.root)
            self._note_loss(stopped_s)
            self.receiver.reset()
        reported = status.bytes_on_disk if status and status.pid == self._process.pid else 0
        assert self._log_bytes() >= self._start_bytes + reported, "reported bytes are gone"
        self._check_closed_segments()
        self._breaks.append(self._log_bytes())
        yield
        self._start()

    def _receiver(self, scratch, source, speed):
        return SimulatedReceiver(scratch / "port", source, speed, tap=self._note_sent)

    def _start(self):
        self._start_bytes = self._log_bytes()
        command = [sys.executable, "-m", card.__name__, self._control, "record"]
        options = ["--data", self.folder.root, "--port", self.receiver.link, "--wait"]
        self._process = subprocess.Popen(command + options, cwd=ROOT, stderr=subprocess.DEVNULL)
        self.status_when(lambda now: True)

    def _check_closed_segments(self):
        """With no recorder running, they all are."""
        now = {path.name: hash(path.read_bytes()) for path in segment_paths(self.folder)}
        assert self._closed.items() <= now.items(), "a closed segment has changed"
        self._closed = {name: content for name, content in now.items() if content != hash(b"")}

    def _log_bytes(self):
        return sum(path.stat().st_size for path in segment_paths(self.folder))

    def _note_sent(self, data):
        self._sent += data
        self._sent_at.append((len(self._sent), time.monotonic()))

    def _note_loss(self, cut_s):
        """How long before the cut the first byte that did not survive was sent."""
        if kept := logged(self.folder)[self._breaks[-1] :][-20_000:]:
            first = bisect_right(self._sent_at, (self._sent.rfind(kept) + len(kept), cut_s))
            for _, sent_s in self._sent_at[first : first + 1]:
                self.longest_loss_s = max(self.longest_loss_s, cut_s - sent_s)


class RtcmRig(Rig):
    """MSM7 over TCP on loopback."""

    unplugged_words = "no connection"
    false_start = b"\xd3\x03\xff\x43"
    generate = staticmethod(generated_rtcm)

    def _receiver(self, scratch, source, speed):
        firmware = RtcmFirmware(7)
        return SimulatedRtcmReceiver(free_tcp_link(), source, firmware, speed, tap=self._note_sent)


def survive(scratch, count, seed, kind=Rig):
    """Every kind in turn, shuffled. One in three strikes before the last has been recovered from.

    Returns the rig, the size of its log, and each recovery's fault and time.
    """
    recoveries = []
    with kind(scratch, kind.generate(Scenario(seed=seed), DEFAULT_SITE), 20, seed) as rig:
        faults = (FAULTS * count)[:count]
        rig.wait_recording()
        for fault in rig.random.sample(faults, count):
            time.sleep(rig.random.uniform(0, 4 if fault == "power_cut" else 0.7))
            with getattr(rig, fault)():
                time.sleep(rig.random.uniform(0, 0.5))
            if rig.random.random() > 1 / 3:
                began_s = time.monotonic()
                rig.wait_recording()
                recoveries.append((fault, time.monotonic() - began_s))
        rig.wait_recording()
        return rig, rig.finish(), recoveries
