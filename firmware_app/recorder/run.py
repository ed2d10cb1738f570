"""The recorder: keeps a receiver connected and set up, and logs every byte that it sends.

It does not use sessions and never reads the computer's date.
"""

from __future__ import annotations

import logging
import threading
import time
from collections import Counter
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

from drivers.disk import make_folder
from drivers.families import RTCM, UBLOX
from drivers.families.base import ReceiverFamily
from drivers.link_address import LinkAddress, parse_link
from drivers.pi.health import tell_systemd
from drivers.ports import FACTORY_BAUD, SYSTEM_ROOT, Port, PortLostError, processes_using
from drivers.ublox.link import UbloxLink
from firmware_app.folder import DataFolder
from firmware_app.recorder.alarms import Alarm, GapCause
from firmware_app.recorder.crew_choices import chosen_link
from firmware_app.recorder.intake import ConnectionState, Intake, log_and_ignore_errors
from firmware_app.recorder.port import BufferedPort, PortFinder
from firmware_app.recorder.status import RecorderState, recorder_lock
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text

_TICK_S = 0.1
_SEARCH_S = 0.2
_RECONNECT_S = 1.0
_READ_CHOICE_S = 1.0
_RESTART_RECEIVER_S = 60.0
_SET_UP_AGAIN_S = 30.0
_SET_UPS_PER_TURN = 3  # one for each receiver interface that we may be connected to

_UNSAVED = Text(
    "{folder}: {count:,} bytes could not be written. The disk is full, read-only or failing.",
    "{folder} に {count:,} バイトを書き込めませんでした。空きがないか、読み取り専用か、故障です。",
)
_RESTARTING = Text(
    "The receiver takes its settings but sends no RAWX: restarting it.",
    "受信機が設定を受け付けても観測データ（RAWX）を送らないため、再起動します。",
)
_REFUSED = Text("The receiver refused {names}.", "受信機が設定 {names} を拒否しました。")

_log = logging.getLogger(__name__)


class _Stopped(BaseException):
    """Aborts any exchange with the receiver when the recorder is stopped."""


class _LinkChanged(BaseException):
    """Aborts any exchange with the receiver when the crew chooses another link."""


class Recorder:
    """Without `port` it uses the link that the crew chose, or else searches for the receiver.

    `root` is where /dev, /proc and /sys are.
    """

    def __init__(
        self,
        folder: DataFolder,
        port: Path | None = None,
        *,
        listen_only: bool = False,
        wait: bool = False,
        baud: int = FACTORY_BAUD,
        root: Path = SYSTEM_ROOT,
    ) -> None:
        if port:
            parse_link(port)  # waiting would not mend a wrong address
        self._folder = folder
        self._is_port_fixed = port is not None
        self._choice: LinkAddress | None = None
        self._choice_read_s = float("-inf")
        self._finder = PortFinder(port, baud, root)
        self._listen_only = listen_only
        self._wait = wait or port is None
        self._root = root
        self._stopping = False
        # Kept when the port is reopened, so that the next set-up tries another interface.
        self._failures: Counter[Path] = Counter()  # set-ups that brought no RAWX
        self._restarted_s = time.monotonic()
        self._is_set_up = True
        self._family: ReceiverFamily = UBLOX  # as which the receiver is spoken to
        self._has_answered = False  # on this connection

    def stop(self) -> None:
        """Safe from a signal handler or another thread."""
        self._stopping = True

    def run(self) -> None:
        """Record until stopped. On return, everything is on the disk."""
        port = None if self._wait else self._finder.open_next()
        try:
            make_folder(self._folder.root)
            with recorder_lock(self._folder):
                self._intake = Intake(self._folder, self._root)
                self._intake.is_port_fixed = self._is_port_fixed
                self._follow_choice()
                tell_systemd("READY=1")
                with suppress(_Stopped):
                    while True:
                        first, port = port, None
                        with suppress(_LinkChanged):
                            self._use(first or self._search())
                unsaved_bytes = self._intake.close()
        finally:
            if port:
                port.finish()
        if unsaved_bytes:
            raise HyokoError(_UNSAVED.format(folder=self._folder.raw, count=unsaved_bytes))

    def _take(self, data: bytes) -> list[bytes]:
        frames = self._intake.take(data)
        if self._stopping:
            raise _Stopped
        if self._follow_choice():
            raise _LinkChanged
        return frames

    def _follow_choice(self) -> bool:
        """Return whether the crew has chosen another link."""
        if self._is_port_fixed or time.monotonic() - self._choice_read_s < _READ_CHOICE_S:
            return False
        self._choice_read_s, before = time.monotonic(), self._choice
        try:
            self._choice, self._intake.link_trouble = chosen_link(self._folder), NO_TEXT
        except HyokoError as error:
            self._choice, self._intake.link_trouble = None, error.text
        if self._choice == before:
            return False
        self._finder.use_link(self._choice)
        self._intake.connection, self._family = ConnectionState(), UBLOX
        self._intake.stream.lost()
        return True

    def _search(self) -> BufferedPort:
        while True:
            try:
                return self._connect() if self._finder.is_remote else self._finder.open_next()
            except HyokoError as error:
                self._intake.connection = ConnectionState(trouble=error.text)
            self._pause()

    def _connect(self) -> BufferedPort:
        """Connect in a thread, because it can take half a minute and the status must stay fresh."""
        opened: Future[BufferedPort] = Future()

        def connect() -> None:
            try:
                opened.set_result(self._finder.open_next())
            except Exception as error:
                opened.set_exception(error)

        threading.Thread(target=connect, daemon=True).start()
        try:
            while True:
                with suppress(TimeoutError):
                    return opened.result(_TICK_S)
                self._take(b"")
        except (_Stopped, _LinkChanged):
            opened.add_done_callback(lambda done: done.exception() or done.result().finish())
            raise

    def _pause(self) -> None:
        for _ in range(round(_RECONNECT_S / _SEARCH_S) if self._finder.is_remote else 1):
            self._take(b"")
            time.sleep(_SEARCH_S)

    def _use(self, port: BufferedPort) -> None:
        intake = self._intake
        overdue = intake.connection.overdue
        intake.connection = ConnectionState(
            RecorderState.SEARCHING, str(port), overdue=overdue, is_remote=bool(port.address)
        )
        link, self._has_answered = UbloxLink(port, self._take), False
        try:
            self._keep_logging(link, port)
        except PortLostError:
            if link.has_valid_data:
                self._finder.found(port)
            self._failures.pop(port.path, None)
            intake.connection = ConnectionState()
            intake.stream.lost()
        finally:
            for data in port.finish():
                intake.take(data)
        self._pause()

    def _keep_logging(self, link: UbloxLink, port: BufferedPort) -> None:
        """Log from this port. Return when it is better to reopen it or to try another."""
        stream, connection = self._intake.stream, self._intake.connection
        failures = self._failures
        if port.path not in failures:
            failures[port.path], self._restarted_s = 0, time.monotonic()
        while True:
            began_s = time.monotonic()
            answered = self._prepare(link, failures[port.path])
            if not link.has_valid_data and self._finder.should_reopen(port):
                connection.overdue = True
                return
            self._watch(link)
            if not stream.has_rawx(time.monotonic()):
                stream.interrupted(GapCause.NO_RAWX)
                connection.overdue = True
            if stream.last_rawx_s > began_s:  # the set-up worked, so keep it
                self._finder.found(port)
                continue
            if answered:
                failures[port.path] += 1
            idle_s = time.monotonic() - max(stream.last_rawx_s, self._restarted_s)
            if answered and idle_s > _RESTART_RECEIVER_S:
                _log.warning("%s", _RESTARTING)
                link.restart_receiver()
                self._restarted_s = time.monotonic()
            attempts_used = not answered or failures[port.path] % _SET_UPS_PER_TURN == 0
            if attempts_used and self._finder.has_others(port):
                return

    def _prepare(self, link: UbloxLink, failures: int) -> bool:
        """Find the baud rate and set the receiver up. Returns whether it answered."""
        connection, port, finder = self._intake.connection, link.port, self._finder
        connection.alarms = {Alarm.PORT_SHARED} if self._is_shared(port) else set()
        self._family, self._is_set_up = self._family_on(link), True
        wake = not finder.is_unidentified(port)
        receiver = self._family.find(link, wake=wake, give_up=finder.has_new_port)
        on_uart = port.is_hardware and not port.is_usb
        if receiver:
            connection.state, self._has_answered = RecorderState.CONFIGURING, True
            with log_and_ignore_errors():
                if done := self._family.set_up(link, receiver, failures):
                    on_uart = done.interface != "USB" and not port.address
                    self._is_set_up = done.is_finished
                if done and done.refused:
                    _log.warning("%s", _REFUSED.format(names=", ".join(done.refused)))
                    connection.alarms.add(Alarm.SETTINGS_REFUSED)
        connection.baud = port.baud if on_uart else None
        connection.only_nmea = link.has_valid_data and not receiver
        connection.state = RecorderState.WAITING if link.has_valid_data else RecorderState.SEARCHING
        return receiver is not None

    def _family_on(self, link: UbloxLink) -> ReceiverFamily:
        """As which family to speak to the receiver. RTCM's way is to send nothing."""
        if self._listen_only:
            return RTCM
        if self._has_answered or link.port.is_usb:
            return UBLOX
        detector = self._intake.stream.detector
        if link.port.address and not link.has_valid_data:
            link.detect_baud_silently()  # only listen: it is most likely another maker's
        if detector.is_heard(time.monotonic()):
            return detector.family
        return self._family if link.port.address else UBLOX

    def _is_shared(self, port: Port) -> bool:
        """A simulator holds its own pseudo-terminal open."""
        return port.is_hardware and bool(processes_using(port.device, self._root))

    def _watch(self, link: UbloxLink) -> None:
        """Log until the epochs stop, or the set-up must be repeated (no SFRBX, or unfinished)."""
        intake, stream = self._intake, self._intake.stream
        began_s, version_segment = time.monotonic(), intake.segments_closed
        while True:
            link.receive(_TICK_S)
            now_s = time.monotonic()
            if now_s - max(stream.last_rawx_s, began_s) > stream.silence_s:
                return
            if not self._has_answered and (self._listen_only or stream.detector.family is RTCM):
                continue
            is_right = self._is_set_up and stream.detector.family is self._family
            if (stream.sfrbx_overdue or not is_right) and now_s - began_s > _SET_UP_AGAIN_S:
                return
            # Each segment says which receiver it is from.
            if version_segment != intake.segments_closed:
                version_segment = intake.segments_closed
                self._family.ask_identity(link)
