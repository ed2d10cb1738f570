"""Stores and monitors the bytes that the recorder reads, and publishes its status."""

from __future__ import annotations

import errno
import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from drivers.families import UBLOX
from drivers.pi.health import HOT_C, PiHealth, read_pi_health, tell_systemd
from drivers.ports import PortLostError
from firmware_app.folder import DataFolder
from firmware_app.raw_log.write import RawLogWriter
from firmware_app.recorder.alarms import REMARKS, Alarm, GapCause
from firmware_app.recorder.crew_choices import take_date
from firmware_app.recorder.disk_space import SESSION_HOURS, DiskSpaceMonitor
from firmware_app.recorder.health import HealthLog
from firmware_app.recorder.status import RecorderState, RecorderStatus, publish_status
from firmware_app.recorder.stream_monitor import StreamMonitor
from processing.basics.text import NO_TEXT, Text

_REPORT_S = 1.0
_SOONEST_REPORT_S = 0.1
_RECENT_S = 15
_USABLE_BAUD = 0.8
_BITS_PER_BYTE = 10  # with the start and stop bits
_FRAME_END_BYTES = 8

_INTERNAL_ERROR = Text(
    "Logging goes on after an internal error.", "内部エラーが起きましたが、記録は続けます。"
)

_log = logging.getLogger(__name__)
_reported_bugs: set[str] = set()


@contextmanager
def log_and_ignore_errors() -> Iterator[None]:
    """Log each type of error once and continue. A decoding bug must never stop the recording."""
    try:
        yield
    except PortLostError:
        raise
    except Exception as error:
        if (name := type(error).__name__) not in _reported_bugs:
            _reported_bugs.add(name)
            _log.exception("%s", _INTERNAL_ERROR)


@dataclass
class ConnectionState:
    """The state of the connection to the receiver."""

    state: RecorderState = RecorderState.SEARCHING
    port: str = ""
    baud: int | None = None
    trouble: Text = NO_TEXT  # why there is no port
    alarms: set[Alarm] = field(default_factory=set)
    overdue: bool = False  # RAWX should have come by now
    only_nmea: bool = False  # the receiver sends data but does not reply
    is_remote: bool = False  # over TCP or Bluetooth


class Intake:
    def __init__(self, folder: DataFolder, root: Path) -> None:
        self.connection = ConnectionState()
        self.segments_closed = 0
        self.is_port_fixed = False
        self.link_trouble = NO_TEXT  # why the crew's choice of a link is not followed
        self._folder = folder
        self._root = root
        self._writer = RawLogWriter(folder)
        self._health = HealthLog(folder)
        self._disk_monitor = DiskSpaceMonitor(folder)
        self._status = RecorderStatus(RecorderState.STALLED)
        self._epochs_synced_s = float("-inf")
        self._lost_since_ns: int | None = None
        self.stream = StreamMonitor(
            self._health, self._writer.last_logged_ns(), self._writer.family
        )
        take_date(folder)  # one that was left from before may be of another week

    def take(self, data: bytes) -> list[bytes]:
        """Log these bytes, which may be none, and return the frames that they complete."""
        now_s, frames = time.monotonic(), []
        if data:
            with log_and_ignore_errors():
                frames = self.stream.detector.find_frames(data)
            self._store(data, frames, now_s)
        self._writer.poll(now_s)
        age_s = now_s - self._status.written_at_s
        if age_s >= _REPORT_S or (age_s >= _SOONEST_REPORT_S and self._status_changed(now_s)):
            with log_and_ignore_errors():
                self._report(time.monotonic())
        return frames

    def close(self) -> int:
        """Close the log and return how many bytes could not be written."""
        unsaved_bytes = self._writer.close(time.monotonic())
        self._health.flush()
        return unsaved_bytes

    def _store(self, data: bytes, frames: list[bytes], now_s: float) -> None:
        if frames and self._writer.segment_is_full(now_s):
            cut, later = 0, frames
            with log_and_ignore_errors():
                cut, later = self._cut(data, frames)
            if cut:
                self._append(data[:cut], [each for each in frames if each not in later], now_s)
                self._writer.close_segment(now_s)
                self.segments_closed += 1
                data, frames = data[cut:], later
        if data:
            self._append(data, frames, now_s)

    def _cut(self, data: bytes, frames: list[bytes]) -> tuple[int, list[bytes]]:
        """Where a segment can end so that it can be read alone, and the frames after that."""
        own = self.stream.detector.own_frames(frames)
        last = self.stream.detector.decoder.last_to_cut_after(own)
        if last is None or (end := data.rfind(last[-_FRAME_END_BYTES:])) < 0:
            return 0, frames
        return end + _FRAME_END_BYTES, own[len(own) - own[::-1].index(last) :]

    def _append(self, data: bytes, frames: list[bytes], now_s: float) -> None:
        kept = self._writer.append(data, now_s)
        with log_and_ignore_errors():
            self._watch(data, frames, kept, now_s)

    def _watch(self, data: bytes, frames: list[bytes], kept: bool, now_s: float) -> None:
        stream, writer = self.stream, self._writer
        before_ns, datings = stream.last_epoch_ns, stream.datings
        epochs_ns = stream.take(data, frames, now_s)
        if stream.detector.family is not writer.family:
            writer.set_family(stream.detector.family, now_s)
        if stream.datings != datings and stream.last_epoch_ns:
            writer.set_date(stream.last_epoch_ns, now_s)
        if not kept:
            self._lost_since_ns = self._lost_since_ns or before_ns
        elif epochs_ns:
            writer.count_epochs(epochs_ns)
            if self._lost_since_ns:
                self._health.note_gap(GapCause.DISK, self._lost_since_ns, epochs_ns[0])
                self._lost_since_ns = None

    def _status_changed(self, now_s: float) -> bool:
        synced = self._writer.on_disk.size_bytes != self._status.bytes_on_disk
        return synced or self._state(now_s) is not self._status.state

    def _state(self, now_s: float) -> RecorderState:
        if self._writer.error:
            return RecorderState.DISK_FAILED
        reaching_disk = now_s - self._epochs_synced_s <= self.stream.silence_s + 5
        if reaching_disk and self.stream.has_epochs(now_s):
            return (
                RecorderState.RECORDING
                if self.stream.has_sfrbx
                else RecorderState.OBSERVATIONS_ONLY
            )
        return RecorderState.UNDATED if self.stream.is_undated(now_s) else self.connection.state

    def _report(self, now_s: float) -> None:
        tell_systemd("WATCHDOG=1")
        stream, on_disk, connection = self.stream, self._writer.on_disk, self.connection
        if on_disk.epochs != self._status.epochs_on_disk:
            self._epochs_synced_s = now_s
        decoder = stream.detector.decoder
        if decoder.time_of_week_ns is not None and (given := take_date(self._folder)):
            decoder.give_date(*given)
        satellites = stream.update_satellites(now_s)
        computer = read_pi_health(self._root)
        free_hours = self._disk_monitor.poll(stream.bytes_per_s, now_s)
        lasting = self._session_alarms(computer, now_s)
        now_ns = stream.now_ns(now_s)
        if now_ns:
            for alarm in lasting:
                self._health.note_alarm(alarm, now_ns)
        self._health.flush()
        alarms = lasting | stream.alarms(now_s) | self._no_data_alarms(now_s)
        if free_hours is not None and free_hours < SESSION_HOURS:
            alarms.add(Alarm.LOW_SPACE)
        raised = [alarm for alarm in Alarm if alarm in alarms]
        texts = connection.trouble, self.link_trouble, *(a.text for a in raised if a not in REMARKS)
        status = RecorderStatus(
            state=self._state(now_s),
            pid=os.getpid(),
            port=connection.port,
            baud=connection.baud,
            receiver=stream.receiver,
            bands=stream.bands,
            now_ns=now_ns,
            last_epoch_ns=stream.last_epoch_ns,
            on_disk_ns=on_disk.last_epoch_ns,
            epochs_on_disk=on_disk.epochs,
            bytes_on_disk=on_disk.size_bytes,
            missed_epochs=stream.missed_epochs,
            damaged_frames=decoder.damaged_frames,
            satellites=satellites,
            radio=stream.radio,
            computer=computer,
            free_hours=free_hours,
            alarms=tuple(filter(None, texts)),
            written_at_s=now_s,
            remarks=tuple(alarm.text for alarm in raised if alarm in REMARKS),
            family=stream.detector.family.name if stream.detector.is_heard(now_s) else "",
            week_source=decoder.week_source,
            time_of_week_ns=decoder.time_of_week_ns,
            is_port_fixed=self.is_port_fixed,
        )
        _log_changes(self._status, status)
        self._status = status
        publish_status(self._folder, status)

    def _session_alarms(self, computer: PiHealth, now_s: float) -> set[Alarm]:
        """The alarms that are stored with the session."""
        error, baud = self._writer.error, self.connection.baud
        full = error is not None and error.errno in (errno.ENOSPC, errno.EDQUOT)
        needed_baud = self.stream.bytes_per_s * _BITS_PER_BYTE / _USABLE_BAUD
        conditions = {
            Alarm.DISK_FULL: full,
            Alarm.DISK_FAILED: error and not full,
            Alarm.UNDER_VOLTAGE: computer.under_voltage,
            Alarm.HOT: (computer.temperature_c or 0) >= HOT_C,
            Alarm.SLOW_BAUD: baud and baud < needed_baud and self.stream.has_epochs(now_s),
        }
        holding = {alarm for alarm, holds in conditions.items() if holds}
        return holding | self.stream.lacks(now_s) | self.connection.alarms

    def _no_data_alarms(self, now_s: float) -> set[Alarm]:
        """The alarms that explain why no epoch arrives. The session stores only the gap."""
        stream = self.stream
        if stream.has_rawx(now_s):
            is_tracking = stream.has_epochs(now_s) or stream.is_undated(now_s)
            return set() if is_tracking else {Alarm.NO_SATELLITES}
        if not self.connection.overdue:
            return set()
        if now_s - stream.last_frame_s < _RECENT_S:
            return {Alarm.NO_RAWX if stream.detector.family is UBLOX else Alarm.NO_MSM}
        if self.connection.only_nmea:
            return {Alarm.ONLY_NMEA}
        # On a serial line, such bytes may only be at the wrong baud rate.
        is_talking = self.connection.is_remote and now_s - stream.last_data_s < _RECENT_S
        return {Alarm.UNKNOWN_FORMAT if is_talking else Alarm.NO_ANSWER}


def _log_changes(old: RecorderStatus, new: RecorderStatus) -> None:
    if new.receiver and new.receiver != old.receiver:
        _log.info("%s at %s%s", new.receiver, new.port, " (simulated)" if new.simulated else "")
    if new.state is not old.state and not (new.alarms and new.alarms == old.alarms):
        _log.info("%s", new.state.label)
    if new.allowance and new.allowance != old.allowance:
        _log.info("%s", new.allowance)
    for alarm in (*new.alarms, *new.remarks):
        if alarm not in (*old.alarms, *old.remarks):
            _log.warning("%s", alarm)
