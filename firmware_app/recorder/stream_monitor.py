"""Derives the receiver's state and alarms from its reports. It never changes what is logged."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from drivers.families import UBLOX
from drivers.families.base import ReceiverFamily
from drivers.receiver_reports import (
    EpochReport,
    MissingMessage,
    RadioStatus,
    Receiver,
    StreamEvent,
    WeekSource,
)
from firmware_app.recorder.alarms import Alarm, GapCause
from firmware_app.recorder.disk_space import USUAL_BYTES_PER_S
from firmware_app.recorder.family_detector import FamilyDetector
from firmware_app.recorder.health import HealthLog
from firmware_app.recorder.status import SatelliteStatus
from processing.gnss.time import SECOND_NS

_NEVER_S = float("-inf")
_SILENCE_S = 3.0
_HOLD_NS = 30 * SECOND_NS  # how long a temporary fault stays on the screen
_LISTED_GAP_NS = 5 * SECOND_NS  # shorter ones are only counted
_WEAK_DBHZ = 38  # under an open sky the best four reach 45 or more
_EVENT_ALARMS = {
    StreamEvent.DATE_CORRECTED: Alarm.DATE_CORRECTED,
    StreamEvent.OVERFLOW: Alarm.OVERFLOW,
    StreamEvent.JAMMING: Alarm.JAMMING,
    StreamEvent.ANTENNA_SHORT: Alarm.ANTENNA_SHORT,
    StreamEvent.ANTENNA_OPEN: Alarm.ANTENNA_OPEN,
}
_MISSING_ALARMS = {
    MissingMessage.DATE: Alarm.NO_DATE,
    MissingMessage.GLONASS_CHANNELS: Alarm.NO_GLONASS_CHANNELS,
    MissingMessage.DESCRIPTION: Alarm.NO_DESCRIPTION,
}
_WEEK_REMARKS = {
    WeekSource.CREW: Alarm.DATE_FROM_CREW,
    WeekSource.SYNC: Alarm.DATE_FROM_SYNC,
    WeekSource.LOG: Alarm.DATE_FROM_LOG,
}


class StreamMonitor:
    """RAWX and SFRBX in its names stand for the observations and ephemerides of any family."""

    def __init__(
        self, health: HealthLog, last_logged_ns: int | None, family: ReceiverFamily = UBLOX
    ) -> None:
        self.detector = FamilyDetector(last_logged_ns, family)
        self.last_epoch_ns: int | None = None
        self.last_data_s = self.last_frame_s = self.last_rawx_s = self.last_epoch_s = _NEVER_S
        self.missed_epochs = 0
        self.datings = 0  # how often the week has been found or changed
        self._health = health
        self._before_ns = last_logged_ns
        self._cause: GapCause | None = GapCause.NOT_RUNNING
        self._has_satellites = False
        self._steps_ns: deque[int] = deque(maxlen=8)
        self._waits_s: deque[float] = deque(maxlen=3)
        self._last_miss_ns = 0
        self._received_sfrbx = False
        self._without_sfrbx_ns = 0
        self._bands: set[str] = set()
        self._alarm_times_ns: dict[Alarm, int] = {}
        self._bytes = self._logged_ns = 0

    @property
    def receiver(self) -> Receiver | None:
        return self.detector.decoder.receiver

    @property
    def radio(self) -> RadioStatus | None:
        return self.detector.decoder.radio

    def take(self, data: bytes, frames: Sequence[bytes], now_s: float) -> list[int]:
        """Process the frames and return the times of their epochs."""
        self._bytes += len(data)
        self.last_data_s = now_s
        if frames:
            self.last_frame_s = now_s
        family, events, epochs_ns = self.detector.family, set(), []
        reports = self.detector.read(data, frames, now_s)
        if self.detector.family is not family:
            self._received_sfrbx, self._without_sfrbx_ns = False, 0
        for report in reports:
            if isinstance(report, EpochReport):
                epochs_ns += self._take_epoch(report, now_s)
                continue
            events.add(report)
            if report is StreamEvent.EPHEMERIS:
                self._received_sfrbx, self._without_sfrbx_ns = True, 0
            elif report is StreamEvent.DATE_CORRECTED:  # the step to the new week is no gap
                self._before_ns, epochs_ns = None, []
        if events & {StreamEvent.DATED, StreamEvent.DATE_CORRECTED}:
            self.datings += 1
        for event in events & _EVENT_ALARMS.keys():
            self._raise_alarm(_EVENT_ALARMS[event], now_s)
        return epochs_ns

    def interrupted(self, cause: GapCause) -> None:
        """Set the cause of a gap. The first cause is logged when epochs arrive again."""
        self._cause = self._cause or cause

    def lost(self) -> None:
        """Reset after a disconnection, because another receiver may be connected next."""
        self.interrupted(GapCause.UNPLUGGED)
        self.detector.disconnect()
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

    def is_undated(self, now_s: float) -> bool:
        """Whether epochs are coming, but their week is not known."""
        has_no_week = self.detector.decoder.week_source is WeekSource.NONE
        return has_no_week and self.has_rawx(now_s) and self._has_satellites

    @property
    def sfrbx_overdue(self) -> bool:
        return self._without_sfrbx_ns > self.detector.decoder.ephemeris_timeout_s * SECOND_NS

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
        decoder = self.detector.decoder
        signals = decoder.signals() if self.has_epochs(now_s) or self.is_undated(now_s) else []
        self._bands.update(signal.band for signal in signals if signal.satellite[0] != "R")
        strengths: dict[str, dict[str, int]] = {}
        for signal in signals:
            strengths.setdefault(signal.satellite, {})[signal.band] = signal.snr_dbhz
        best = sorted(max(bands.values()) for bands in strengths.values())[-4:]
        if 0 < sum(best) < _WEAK_DBHZ * len(best):
            self._raise_alarm(Alarm.WEAK_SIGNALS, now_s)
        with_phase = {signal.satellite for signal in signals if signal.has_phase}
        return tuple(
            SatelliteStatus(name, bands, name in with_phase, decoder.has_ephemeris(name))
            for name, bands in sorted(strengths.items())
        )

    def alarms(self, now_s: float) -> set[Alarm]:
        now_ns = self.now_ns(now_s) or round(now_s * SECOND_NS)
        held = {alarm for alarm, at in self._alarm_times_ns.items() if abs(now_ns - at) <= _HOLD_NS}
        return held | self.lacks(now_s)

    def lacks(self, now_s: float) -> set[Alarm]:
        """The messages that the receiver does not send, and what stands in for them."""
        decoder = self.detector.decoder
        lacks = {_MISSING_ALARMS[message] for message in decoder.missing(now_s)}
        if self.sfrbx_overdue:
            lacks.add(Alarm.NO_SFRBX if self.detector.family is UBLOX else Alarm.NO_EPHEMERIS)
        if decoder.week_source in _WEEK_REMARKS:
            lacks.add(_WEEK_REMARKS[decoder.week_source])
        return lacks

    def _raise_alarm(self, alarm: Alarm, now_s: float) -> None:
        now_ns = self.now_ns(now_s)
        self._alarm_times_ns[alarm] = now_ns or round(now_s * SECOND_NS)
        if now_ns:
            self._health.note_alarm(alarm, now_ns)

    def _take_epoch(self, report: EpochReport, now_s: float) -> list[int]:
        self._waits_s.append(min(now_s - self.last_rawx_s, 60.0))
        self.last_rawx_s, self._has_satellites, time_ns = (
            now_s,
            report.has_satellites,
            report.time_ns,
        )
        if not report.has_satellites:
            self.interrupted(GapCause.NO_SATELLITES)
        if time_ns is None:
            return []
        self.last_epoch_ns, self.last_epoch_s = time_ns, now_s
        if self._before_ns is not None and time_ns > self._before_ns:
            self._take_step(self._before_ns, time_ns, now_s)
        self._before_ns, self._cause = time_ns, None
        return [time_ns]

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
