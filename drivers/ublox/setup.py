"""Sets a receiver up for static logging: RAWX and SFRBX at 1 Hz from GPS, QZSS and GLONASS.

Everything goes to RAM, so a power cycle restores the owner's settings. Settings are read before
they are written: repeating the set-up on a working receiver changes nothing and loses no lock.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from pyubx2 import SET_LAYER_RAM, UBXMessage, cfgname2key

from drivers.receiver_reports import Receiver
from drivers.ublox import legacy_setup
from drivers.ublox.legacy_setup import BULKY_MESSAGES, RADIO_EVERY_EPOCHS, SIGNAL_RESTART_S
from drivers.ublox.link import LOGGING_BAUD, NoReplyError, UbloxLink, require_reply
from drivers.ublox.messages import (
    CFG_PRT,
    CFG_VALGET,
    CFG_VALSET,
    SUPERVISOR_KEYS,
    read_values,
)

ReceiverSettings = Mapping[str, int]  # pyubx2's key names without CFG_

# By the portID of CFG-PRT.
_INTERFACES = {0: "I2C", 1: "UART1", 2: "UART2", 3: "USB", 4: "SPI"}
_BAUD_CHANGE_S = 0.2

_L1 = ("GPS", "GPS_L1CA", "QZSS", "QZSS_L1CA", "GLO", "GLO_L1")
_L2 = ("GPS_L2C", "QZSS_L2C", "GLO_L2")
_L5 = ("GPS_L5", "QZSS_L5")


@dataclass(frozen=True)
class ReceiverSetupResult:
    interface: str  # the receiver's name for the port that we are on
    refused: tuple[str, ...]  # settings that it refused, or that read back differently
    is_finished: bool = True  # False if the receiver stopped answering; that is not a refusal


def set_up(link: UbloxLink, receiver: Receiver, attempt: int = 0) -> ReceiverSetupResult:
    """`attempt` counts the earlier set-ups that brought no RAWX."""
    own_port = link.poll(CFG_PRT) or b""
    known = _INTERFACES.get(own_port[0]) if len(own_port) == 20 else None
    guesses = ("USB", "UART1", "UART2") if link.port.is_usb else ("UART1", "UART2", "USB")
    interface = known or guesses[attempt % len(guesses)]
    try:
        if receiver.has_keys:
            return ReceiverSetupResult(interface, _set_keys(link, receiver, interface))
        _raise_baud(link, interface, lambda: legacy_setup.change_baud(link, own_port))
        return ReceiverSetupResult(interface, legacy_setup.set_up(link))
    except NoReplyError:
        return ReceiverSetupResult(interface, (), is_finished=False)


def _set_keys(link: UbloxLink, receiver: Receiver, interface: str) -> tuple[str, ...]:
    baud = _valset({f"{interface}_BAUDRATE": LOGGING_BAUD}) if "UART" in interface else b""
    _raise_baud(link, interface, lambda: link.send(CFG_VALSET, baud))
    for settings in _optional_settings(interface):
        _ensure(link, settings)
    # Only read, for the log: the supervisor needs a circuit that few boards have, on varying pins.
    _read(link, dict.fromkeys(SUPERVISOR_KEYS, 1))
    refused = _ensure_signals(link, _signals(link, receiver))
    refused += _ensure(link, {"RATE_MEAS": 1000, "RATE_NAV": 1, "RATE_TIMEREF": 1})
    raw = {f"MSGOUT_UBX_RXM_{message}_{interface}": 1 for message in ("SFRBX", "RAWX")}
    return tuple(refused + _ensure(link, raw, unknown_is_refused=True))


def _raise_baud(link: UbloxLink, interface: str, ask: Callable[[], None]) -> None:
    old_baud = link.port.baud
    # Behind Bluetooth or TCP is a module that would not follow a change of the rate.
    if "UART" not in interface or old_baud >= LOGGING_BAUD or link.port.address:
        return
    for _ in range(2):  # the command may be lost, and its ACK cannot be waited for
        ask()
        link.wait(_BAUD_CHANGE_S)
        link.set_baud(LOGGING_BAUD)
        if link.identify() or link.identify():
            return
        link.set_baud(old_baud)
        if not link.identify_with_retries():  # it did change, and both answers were lost
            link.set_baud(LOGGING_BAUD)
            return


def _optional_settings(interface: str) -> list[ReceiverSettings]:
    groups: list[ReceiverSettings] = [
        {f"{interface}OUTPROT_NMEA": 0, f"{interface}OUTPROT_RTCM3X": 0},
        # With NMEA off, "txbuf alloc" comes as INF-ERROR.
        {f"INFMSG_UBX_{interface}": 1, f"MSGOUT_UBX_MON_RF_{interface}": RADIO_EVERY_EPOCHS},
        {f"MSGOUT_UBX_SEC_SIG_{interface}": 1},  # its warnings may last a single epoch
        {"NAVSPG_DYNMODEL": 2, "ITFM_ENABLE": 1},  # stationary; older firmware's jamming monitor
    ]
    # The ports share one buffer, so unread output on other ports can block ours. They keep UBX, so
    # that they still answer. After a wrong guess of our port, the next set-up undoes this.
    for other in (name for name in _INTERFACES.values() if name != interface):
        groups.append({f"{other}OUTPROT_{name}": 0 for name in ("NMEA", "RTCM3X")})
        groups.append({f"MSGOUT_UBX_{name}_{other}": 0 for name in BULKY_MESSAGES})
    return groups


def _signals(link: UbloxLink, receiver: Receiver) -> tuple[str, ...]:
    if "L1L5" in receiver.firmware:
        return _L1 + _L5
    if "X20" in receiver.model:
        return _L1 + _L2 + _L5
    if "F9T" in receiver.model or "TIM" in receiver.firmware:
        # The second band is L2 or L5, depending on the board. Only a refusal shows which.
        on_l5 = _read(link, {"SIGNAL_GPS_L5_ENA": 1}) == {"SIGNAL_GPS_L5_ENA": 1}
        l2 = {"SIGNAL_GPS_L2C_ENA": 1}
        if on_l5 or _ensure(link, l2, settle_s=SIGNAL_RESTART_S, unknown_is_refused=True):
            return _L1 + _L5
    return _L1 + _L2


def _ensure_signals(link: UbloxLink, signals: tuple[str, ...]) -> list[str]:
    """Enable one system at a time, because one unsupported signal fails the whole set."""
    refused = []
    for system in ("GPS", "QZSS", "GLO"):
        settings = {f"SIGNAL_{name}_ENA": 1 for name in signals if name.startswith(system)}
        failed = _ensure(link, settings, settle_s=SIGNAL_RESTART_S)
        refused += failed if system != "GLO" else []  # Art. 13 does not require GLONASS
    # The newer QZSS satellites send L1C/B in place of L1C/A.
    _ensure(link, {"SIGNAL_QZSS_L1CB_ENA": 1}, settle_s=SIGNAL_RESTART_S)
    if "GPS_L5" in signals:  # flagged unhealthy while it is pre-operational
        _ensure(link, {"SIGNAL_HEALTH_L5": 1}, settle_s=SIGNAL_RESTART_S)
    return refused


def _ensure(
    link: UbloxLink,
    settings: ReceiverSettings,
    *,
    settle_s: float = 0.0,
    unknown_is_refused: bool = False,
) -> list[str]:
    """Write what differs and read it back. Returns the keys that still differ."""
    present = _read(link, settings)
    if present is None:  # no reply, so write without comparing
        return [] if require_reply(link.command(CFG_VALSET, _valset(settings))) else list(settings)
    unknown = [name for name in settings if name not in present and unknown_is_refused]
    changes = {name: settings[name] for name in present if present[name] != settings[name]}
    if not changes:
        return unknown
    if link.command(CFG_VALSET, _valset(changes)) is False:
        return unknown + list(changes)
    link.wait(settle_s)
    after = require_reply(_read(link, changes))
    return unknown + [name for name, value in changes.items() if after.get(name) != value]


def _read(link: UbloxLink, settings: ReceiverSettings) -> dict[str, int] | None:
    """The values in RAM of those keys that this firmware has. None when it does not answer."""
    names = {cfgname2key(f"CFG_{name}")[0]: name for name in settings}
    question = UBXMessage.config_poll(0, 0, list(names)).payload
    reply = link.poll(
        CFG_VALGET, question, lambda payload: read_values(payload).keys() == names.keys()
    )
    if reply is None:
        return None
    values = {names[key]: value for key, value in read_values(reply).items()}
    if not reply and len(settings) > 1:  # one unknown key fails the whole poll
        for name in settings:
            values |= require_reply(_read(link, {name: settings[name]}))
    return values


def _valset(settings: ReceiverSettings) -> bytes:
    pairs = [(f"CFG_{name}", _typed(name, value)) for name, value in settings.items()]
    return bytes(UBXMessage.config_set(SET_LAYER_RAM, 0, pairs).payload)


def _typed(name: str, value: int) -> int | bytes:
    """pyubx2 takes a bit field as bytes."""
    return bytes([value]) if cfgname2key(f"CFG_{name}")[1] == "X001" else value
