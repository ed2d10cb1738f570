"""The simulated receiver's output: replies to commands, and epochs according to its settings."""

from __future__ import annotations

import struct
from collections.abc import Mapping
from functools import reduce
from operator import xor

import numpy as np

from drivers.receiver_reports import RadioStatus
from drivers.simulator.configuration import ReceiverConfiguration
from drivers.simulator.legacy import LEGACY_MESSAGES, LegacyReply
from drivers.simulator.models import ReceiverModel
from drivers.ublox import messages as ubx
from processing.formats.ubx.frames import frame, payload_of
from processing.formats.ubx.layout import LONGEST_LOCK_MS
from processing.formats.ubx.writer import UbxEpoch
from processing.gnss.time import SECOND_NS, to_jst

RAWX, SFRBX = "UBX_RXM_RAWX", "UBX_RXM_SFRBX"
QUIET_RADIO = RadioStatus("ok", 7, "ok")

_CFG_CLASS = 0x06
_BUFFER_BYTES = 8192  # of output, shared by all ports
_REPORTS = {"UBX_MON_RF": ubx.MON_RF, "UBX_MON_HW": ubx.MON_HW, "UBX_SEC_SIG": ubx.SEC_SIG}
_DETECTORS = {"short": "HW_ANT_CFG_SHORTDET", "open": "HW_ANT_CFG_OPENDET"}
_JAMMING_CODES = {name: code for code, name in ubx.JAMMING_STATES.items()}
_ANTENNA_CODES = {name: code for code, name in ubx.ANTENNA_STATES.items()}


def logging_settings(model: ReceiverModel, interface: str) -> dict[str, int]:
    """Saved settings with which a receiver sends raw data from power-on."""
    settings = {f"MSGOUT_{message}_{interface}": 1 for message in (RAWX, SFRBX)}
    settings |= {f"SIGNAL_{name}_ENA": 1 for name in ("QZSS", "GPS_L5") if name in model.off}
    return settings | {f"{interface}OUTPROT_NMEA": 0, f"{interface}OUTPROT_UBX": 1}


class Firmware:
    """`interface` is the receiver's port that the computer is on: USB, UART1 or UART2."""

    def __init__(self, model: ReceiverModel, interface: str, saved: Mapping[str, int]) -> None:
        self.configuration = ReceiverConfiguration(model, saved)
        self.interface = interface
        self.radio = QUIET_RADIO
        self.antenna = "ok"  # the true state; reported only if the supervisor is on
        self.signal_changes = 0
        self.withheld: set[str] = set()  # acknowledged, and never sent
        self.restarts = 0
        self._epochs = 0
        self._last_ns: int | None = None
        self._locked_ns: int | None = None  # when tracking last began again
        self.relocks = 0
        self._backlog_bytes = {"UART1": 0.0, "UART2": 0.0}
        self._update_tracked_signals()

    @property
    def baud(self) -> int | None:
        return self.configuration.ram.get(f"{self.interface}_BAUDRATE")

    def sends(self, message: str) -> int:
        return 0 if message in self.withheld else self.configuration.sends(message, self.interface)

    def restart(self) -> None:
        """Forget the settings in RAM, and lose lock on every satellite."""
        self.configuration.forget()
        self.withheld.clear()
        self.restarts += 1
        self._update_tracked_signals()
        self._lose_lock()

    def answer(self, command: bytes) -> bytes:
        kind, payload = ubx.kind_of(command), payload_of(command)
        if kind == ubx.CFG_RST:  # never acknowledged
            self.restart()
            return b""
        if kind[0] == _CFG_CLASS:
            answer = self._configure(kind, payload)
            reply = _frame(kind, answer) if isinstance(answer, bytes) else b""
            reply += _frame(ubx.ACK_ACK if answer else ubx.ACK_NAK, kind)
        else:
            reply = b"" if payload else self._report(kind)
        return reply if self.configuration.ram[f"{self.interface}OUTPROT_UBX"] else b""

    def version(self) -> bytes:
        """MON-VER. Its last line permanently marks the log as simulated."""
        model = self.configuration.model
        lines = (
            "ROM BASE 0x118B2060",
            f"FWVER={model.firmware}",
            f"PROTVER={model.protocol}",
            f"MOD={model.module}",
            "GPS;GLO;GAL;BDS",
            "SBAS;QZSS",
            "SIM=hyoko",
        )
        start = struct.pack("30s10s", model.software.encode(), model.hardware.encode())
        return _frame(ubx.MON_VER, start + b"".join(struct.pack("30s", s.encode()) for s in lines))

    def idle(self, time_ns: int) -> bytes:
        """One second's output other than raw data. The position is left empty."""
        self._epochs += 1
        output = b""
        if self._is_due("NMEA_ID_GGA"):
            jst = to_jst(time_ns + SECOND_NS // 2)
            output += _sentence(
                f"GNGGA,{(jst.hour - 9) % 24:02d}{jst:%M%S}.00,,,,,0,00,99.99,,,,,,"
            )
        for message, kind in _REPORTS.items():
            output += self._report(kind) if self._is_due(message) else b""
        return output

    def observe(self, epoch: UbxEpoch) -> bytes:
        step_s = (epoch.time_ns - (self._last_ns or epoch.time_ns)) / SECOND_NS
        self._last_ns = epoch.time_ns
        ram = self.configuration.ram
        period_s = max(ram["RATE_MEAS"] * ram["RATE_NAV"] // 1000, 1)
        output = b""
        if (epoch.time_ns + SECOND_NS // 2) // SECOND_NS % period_s == 0:
            output = self.idle(epoch.time_ns)
            rawx = self._tracked_epoch(epoch).rawx()
            if self._overflows(len(rawx), max(step_s, period_s)):
                output += self._overflow_message()
            elif self._is_due(RAWX):
                output += rawx
        if self.sends(SFRBX):
            output += b"".join(
                subframe for subframe in epoch.subframes if self._tracked[subframe[6], subframe[8]]
            )
        return output

    def _is_due(self, message: str) -> bool:
        every = self.sends(message)
        return every > 0 and self._epochs % every == 0

    def _configure(self, kind: bytes, payload: bytes) -> LegacyReply:
        configuration, answer = self.configuration, False
        if kind == ubx.CFG_VALGET and configuration.model.has_keys:
            return configuration.valget(payload) or False
        before = self._tracked
        if kind in LEGACY_MESSAGES and configuration.model.has_legacy:
            legacy = LEGACY_MESSAGES[kind](configuration, self.interface, payload)
            if isinstance(legacy, bytes):
                return legacy
            answer = legacy
        elif kind == ubx.CFG_VALSET and configuration.model.has_keys:
            answer = configuration.valset(payload)
        self._update_tracked_signals()
        if not np.array_equal(before, self._tracked):
            self.signal_changes += 1
            self._lose_lock()
        return answer

    def _update_tracked_signals(self) -> None:
        self._tracked = np.zeros((256, 256), bool)  # by gnssId and sigId
        for signal in self.configuration.tracked():
            self._tracked[signal] = True

    def _lose_lock(self) -> None:
        self._locked_ns = self._last_ns
        if self._last_ns is not None:
            self.relocks += 1

    def _tracked_epoch(self, epoch: UbxEpoch) -> UbxEpoch:
        tracked = epoch.measurements
        tracked = tracked[self._tracked[tracked["gnss_id"], tracked["sig_id"]]]
        if self._locked_ns is not None:
            # After a relock, every signal gets a new integer ambiguity.
            channel = tracked["sv_id"].astype(int) * 16 + tracked["sig_id"]
            cycles = (channel * self.relocks * 7919) % 1009 + self.relocks
            tracked["phase_cycles"] += cycles * (tracked["phase_cycles"] != 0)
            lock_ms = (epoch.time_ns - self._locked_ns - SECOND_NS) // 1_000_000
            tracked["lock_ms"] = tracked["lock_ms"].clip(0, min(max(lock_ms, 0), LONGEST_LOCK_MS))
        return epoch._replace(measurements=tracked)

    def _overflows(self, rawx_bytes: int, step_s: float) -> bool:
        """A UART that cannot keep up fills the buffer, and RAWX is then lost on every port."""
        wanted = {}
        for uart, backlog in self._backlog_bytes.items():
            sent_bytes = self.configuration.ram[f"{uart}_BAUDRATE"] / 10 * step_s
            if self.configuration.sends(RAWX, uart):
                self._backlog_bytes[uart] = max(backlog - sent_bytes, 0)
                wanted[uart] = self._backlog_bytes[uart] + rawx_bytes
            else:
                self._backlog_bytes[uart] = wanted[uart] = 0
        if sum(wanted.values()) > _BUFFER_BYTES:
            return True
        self._backlog_bytes = wanted
        return False

    def _overflow_message(self) -> bytes:
        ram, port = self.configuration.ram, self.interface
        output = b""
        if ram[f"{port}OUTPROT_NMEA"] and ram[f"INFMSG_NMEA_{port}"] & 1:
            output += _sentence(f"GNTXT,01,01,00,{ubx.OVERFLOW_TEXT.decode()}")
        if ram[f"{port}OUTPROT_UBX"] and ram[f"INFMSG_UBX_{port}"] & 1:
            output += _frame(ubx.INF_ERROR, ubx.OVERFLOW_TEXT)
        return output

    def _report(self, kind: bytes) -> bytes:
        """A MON message, or SEC-SIG. Any other poll goes unanswered."""
        model, interference = self.configuration.model, self.radio.interference
        jamming = _JAMMING_CODES.get(self.radio.jamming, 0)
        if kind == ubx.SEC_SIG and model.has_keys:
            flags = 1 | jamming << 1  # the detector is on
            is_new = model.jamming_in_sec_sig
            return _frame(
                kind, bytes([2, flags, 0, 0] if is_new else [1, 0, 0, 0, flags, *[0] * 7])
            )
        if model.jamming_in_sec_sig:
            jamming = 0
        ram = self.configuration.ram
        is_noticed = ram["HW_ANT_CFG_VOLTCTRL"] and ram.get(_DETECTORS.get(self.antenna, ""))
        antenna = _ANTENNA_CODES.get(self.antenna if is_noticed else self.radio.antenna, 1)
        noise, gain = 92, 1404
        if kind == ubx.MON_VER:
            return self.version()
        if kind == ubx.MON_RF and model.has_keys:
            block = struct.pack("<xBBB8xHHB7x", jamming, antenna, 1, noise, gain, interference)
            return _frame(kind, b"\x00\x01\x00\x00" + block)
        if kind == ubx.MON_HW:
            state = (noise, gain, antenna, 1, jamming << 2, interference)
            return _frame(kind, struct.pack("<16xHHBBB22xB14x", *state))
        return b""


def _frame(kind: bytes, payload: bytes) -> bytes:
    return frame(kind[0], kind[1], payload)


def _sentence(body: str) -> bytes:
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()
