"""Derives the receiver's state and alarms from its frames. It never changes what is logged."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from dataclasses import replace

from drivers.ublox import messages as ubx
from firmware_app.recorder.alarms import Alarm, GapCause
from firmware_app.recorder.disk_space import USUAL_BYTES_PER_S
from firmware_app.recorder.health import HealthLog
from firmware_app.recorder.status import SatelliteStatus
from processing.gnss.time import SECOND_NS

_NEVER_S = float("-inf")
_SILENCE_S = 3.0
_HOLD_NS = 30 * SECOND_NS  # how long a temporary fault stays on the screen
_LISTED_GAP_NS = 5 * SECOND_NS  # shorter ones are only counted
_SFRBX_TIMEOUT_NS = 120 * SECOND_NS  # every GPS satellite sends a subframe in 6 s
_STRONG_INTERFERENCE = 128  # half of the indicator's scale
_WEAK_DBHZ = 38  # under an open sky the best four reach 45 or more


class StreamMonitor:
    def __init__(self, health: HealthLog, last_logged_ns: int | None) -> None:
        self.receiver: ubx.Receiver | None = None
        self.radio: ubx.RadioStatus | None = None
        self.last_epoch_ns: int | None = None
        self.last_frame_s = self.last_rawx_s = self.last_epoch_s = _NEVER_S
        self.missed_epochs = 0
        self._health = health
        self._before_ns = last_logged_ns
        self._cause: GapCause | None = GapCause.NOT_RUNNING
        self._rawx = b""
        self._steps_ns: deque[int] = deque(maxlen=8)
        self._waits_s: deque[float] = deque(maxlen=3)
        self._last_miss_ns = 0
        self._received_sfrbx = False
        self._without_sfrbx_ns = 0
        self._ephemeris_parts: dict[str, set[int]] = {}
        self._bands: set[str] = set()
        self._alarm_times_ns: dict[Alarm, int] = {}
        self._tail = b""
        self._jamming = "unknown"  # by SEC-SIG
        self._has_antenna_supervisor = False
        self._bytes = self._logged_ns = 0

    def take(self, data: bytes, frames: Iterable[bytes], now_s: float) -> list[int]:
        """Process the frames and return the times of their epochs."""
        epochs_ns = []
        for frame in frames:
            kind = ubx.kind_of(frame)
            self.last_frame_s = now_s
            if kind == ubx.RXM_SFRBX:
                self._take_sfrbx(frame)
            elif kind == ubx.RXM_RAWX:
                if time_ns := self._take_rawx(frame, now_s):
                    epochs_ns.append(time_ns)
            elif kind in (ubx.MON_RF, ubx.MON_HW):
                self._take_radio(ubx.read_radio(frame))
            elif kind == ubx.SEC_SIG:
                self._take_jamming(ubx.read_jamming(frame))
            elif kind in (ubx.CFG_VALGET, ubx.CFG_ANT):
                if (watches := ubx.antenna_supervisor_is_on(frame)) is not None:
                    self._has_antenna_supervisor = watches
            elif kind == ubx.MON_VER:
                self.receiver = ubx.read_receiver(frame) or self.receiver
        self._bytes += len(data)
        searched = self._tail + data
        self._tail = searched[1 - len(ubx.OVERFLOW_TEXT) :]
        if ubx.OVERFLOW_TEXT in searched:
            self._raise_alarm(Alarm.OVERFLOW, now_s)
        return epochs_ns

    def interrupted(self, cause: GapCause) -> None:
        """Set the cause of a gap. The first cause is logged when epochs arrive again."""
        self._cause = self._cause or cause

    def lost(self) -> None:
        """Reset after a disconnection, because another receiver may be connected next."""
        self.interrupted(GapCause.UNPLUGGED)
        self.radio, self._rawx = None, b""
        self._jamming, self._has_antenna_supervisor = "unknown", False
        self.last_frame_s = self.last_rawx_s = _NEVER_S
        self._bands.clear()

    @property
    def silence_s(self) -> float:
        """The timeout for RAWX. A receiver that we do not set up may have a long interval."""
        return max(_SILENCE_S, 1.5 * min(self._waits_s)) if len(self._waits_s) > 1 else _SILENCE_S

    def has_rawx(self, now_s: float) -> bool:
        return now_s - self.last_rawx_s <= self.silence_s

    def has_epochs(self, now_s: float) -> bool:
        return self.has_rawx(now_s) and now_s - self.last_epoch_s <= self.silence_s

    @property
    def sfrbx_overdue(self) -> bool:
        return self._without_sfrbx_ns > _SFRBX_TIMEOUT_NS

    @property
    def has_sfrbx(self) -> bool:
        return self._received_sfrbx and not self.sfrbx_overdue

    @property
    def bands(self) -> tuple[str, ...]:
        return tuple(sorted(self._bands))

    @property
    def bytes_per_s(self) -> float:
        if self._logged_ns < 30 * SECOND_NS:
            return USUAL_BYTES_PER_S
        return self._bytes * SECOND_NS / self._logged_ns

    def now_ns(self, now_s: float) -> int | None:
        if self.last_epoch_ns is None:
            return None
        return self.last_epoch_ns + round((now_s - self.last_epoch_s) * SECOND_NS)

    def update_satellites(self, now_s: float) -> tuple[SatelliteStatus, ...]:
        """Return the last epoch's satellites. Also update the bands and check signal strength."""
        signals = ubx.read_signals(self._rawx) if self._rawx and self.has_epochs(now_s) else []
        self._bands.update(signal.band for signal in signals if signal.satellite[0] != "R")
        strengths: dict[str, dict[str, int]] = {}
        for signal in signals:
            strengths.setdefault(signal.satellite, {})[signal.band] = signal.snr_dbhz
        best = sorted(max(bands.values()) for bands in strengths.values())[-4:]
        if 0 < sum(best) < _WEAK_DBHZ * len(best):
            self._raise_alarm(Alarm.WEAK_SIGNALS, now_s)
        with_phase = {signal.satellite for signal in signals if signal.has_phase}
        return tuple(
            SatelliteStatus(name, bands, name in with_phase, self._has_ephemeris(name))
            for name, bands in sorted(strengths.items())
        )

    def alarms(self, now_s: float) -> set[Alarm]:
        now_ns = self.now_ns(now_s) or round(now_s * SECOND_NS)
        held = {alarm for alarm, at in self._alarm_times_ns.items() if abs(now_ns - at) <= _HOLD_NS}
        return held | {Alarm.NO_SFRBX} if self.sfrbx_overdue else held

    def _has_ephemeris(self, satellite: str) -> bool:
        return ubx.ephemeris_parts_needed(satellite) <= self._ephemeris_parts.get(satellite, set())

    def _raise_alarm(self, alarm: Alarm, now_s: float) -> None:
        now_ns = self.now_ns(now_s)
        self._alarm_times_ns[alarm] = now_ns or round(now_s * SECOND_NS)
        if now_ns:
            self._health.note_alarm(alarm, now_ns)

    def _take_sfrbx(self, sfrbx: bytes) -> None:
        self._received_sfrbx, self._without_sfrbx_ns = True, 0
        if part := ubx.ephemeris_part(sfrbx):
            self._ephemeris_parts.setdefault(part[0], set()).add(part[1])

    def _take_jamming(self, jamming: str) -> None:
        self._jamming = jamming
        if self.radio and jamming != "unknown":
            self.radio = replace(self.radio, jamming=jamming)
        if jamming in ("warning", "critical"):
            self._raise_alarm(Alarm.JAMMING, self.last_frame_s)

    def _take_radio(self, radio: ubx.RadioStatus | None) -> None:
        if radio is None:
            return
        if radio.jamming == "unknown":
            radio = replace(radio, jamming=self._jamming)
        if radio.antenna == "ok" and not self._has_antenna_supervisor:
            radio = replace(radio, antenna="unknown")
        self.radio = radio
        if radio.jamming in ("warning", "critical") or radio.interference >= _STRONG_INTERFERENCE:
            self._raise_alarm(Alarm.JAMMING, self.last_frame_s)
        if radio.antenna in ("short", "open"):
            alarm = Alarm.ANTENNA_SHORT if radio.antenna == "short" else Alarm.ANTENNA_OPEN
            self._raise_alarm(alarm, self.last_frame_s)

    def _take_rawx(self, rawx: bytes, now_s: float) -> int | None:
        self._waits_s.append(min(now_s - self.last_rawx_s, 60.0))
        self.last_rawx_s = now_s
        time_ns = ubx.epoch_time_ns(rawx)
        if time_ns is None:
            self.interrupted(GapCause.NO_SATELLITES)
            return None
        self._rawx, self.last_epoch_ns, self.last_epoch_s = rawx, time_ns, now_s
        if self._before_ns is not None and time_ns > self._before_ns:
            self._take_step(self._before_ns, time_ns, now_s)
        self._before_ns, self._cause = time_ns, None
        return time_ns

    def _take_step(self, before_ns: int, time_ns: int, now_s: float) -> None:
        step_ns = time_ns - before_ns
        if self._cause is None:
            self._steps_ns.append(step_ns)
        interval_ns = min(self._steps_ns, default=SECOND_NS)
        if step_ns < 1.5 * interval_ns:
            self._logged_ns += step_ns
            self._without_sfrbx_ns += step_ns
            return
        if self._cause is not GapCause.NOT_RUNNING:
            self.missed_epochs += round(step_ns / interval_ns) - 1
        if step_ns >= _LISTED_GAP_NS:
            self._health.note_gap(self._cause or GapCause.NO_RAWX, before_ns, time_ns)
        if time_ns - self._last_miss_ns <= _HOLD_NS:  # a single gap raises no alarm
            self._raise_alarm(Alarm.EPOCHS_MISSED, now_s)
        self._last_miss_ns = time_ns
