"""A receiver's settings, and CFG-VALSET and CFG-VALGET (F9 HPG 1.32 interface description, 3.10).

Settings use pyubx2's key names without CFG_. The legacy messages change the same settings.
"""

from __future__ import annotations

from collections.abc import Mapping

from pyubx2 import UBX_CONFIG_DATABASE

from drivers.simulator.models import SIGNAL_IDS, ReceiverModel
from drivers.ublox.link import BAUDS
from drivers.ublox.messages import VALUE_BYTES

INTERFACES = ("I2C", "UART1", "UART2", "USB", "SPI")  # in the order of their portID

_MOST_KEYS = 64
_RAM, _KEPT = 1, 2 | 4  # layers of CFG-VALSET; battery-backed RAM and flash outlast a reset
_ALL_ITEMS, _ALL_GROUPS = 0xFFFF, 0xFFF
_SHORTEST_PERIOD_MS = 25
_OF_OTHER_PRODUCTS = (
    "MSGOUT_UBX_ESF_",
    "MSGOUT_UBX_NAV_AOPSTATUS",
    "MSGOUT_UBX_NAV_SVINFO",
    "RATE_NAV_PRIO",
)


class ReceiverConfiguration:
    def __init__(self, model: ReceiverModel, saved: Mapping[str, int]) -> None:
        self.model = model
        self._factory = _factory_settings(model)
        self._names = {UBX_CONFIG_DATABASE[f"CFG_{name}"][0]: name for name in self._factory}
        if unknown := saved.keys() - self._factory.keys():
            raise KeyError(f"a {model.module} has no setting {min(unknown)}")
        self.saved = dict(saved)
        self.ram = self._factory | self.saved

    def forget(self) -> None:
        self.ram = self._factory | self.saved

    def change(self, changes: Mapping[str, int]) -> bool:
        """Apply all changes, or none if the result would be invalid."""
        if changes.keys() - self.ram.keys():
            return False
        new = self.ram | dict(changes)
        valid = (
            new["RATE_MEAS"] >= _SHORTEST_PERIOD_MS
            and 1 <= new["RATE_NAV"] <= 127
            and all(new[f"{uart}_BAUDRATE"] in BAUDS for uart in ("UART1", "UART2"))
            and not any(new[f"SIGNAL_{name}_ENA"] for name in self.model.unheard)
        )
        if valid:
            self.ram = new
        return valid

    def sends(self, message: str, interface: str) -> int:
        """The output interval in epochs of a message such as UBX_RXM_RAWX; 0 for never."""
        protocol = message.partition("_")[0]
        allowed = self.ram[f"{interface}OUTPROT_{protocol}"]
        return allowed and self.ram[f"MSGOUT_{message}_{interface}"]

    def tracked(self) -> set[tuple[int, int]]:
        """The gnssId and sigId of every signal that is supported and enabled."""
        return {
            (SIGNAL_IDS[name][0], sig_id)
            for name in self.model.signals
            if self.ram[f"SIGNAL_{name}_ENA"] and self.ram[f"SIGNAL_{name.split('_')[0]}_ENA"]
            for sig_id in SIGNAL_IDS[name][1]
        }

    def valset(self, payload: bytes) -> bool:
        """Apply CFG-VALSET. The whole message is refused if one key is unknown."""
        changes, at = {}, 4
        while at < len(payload):
            key = int.from_bytes(payload[at : at + 4], "little")
            if key not in self._names or (end := at + 4 + _size(key)) > len(payload):
                return False
            changes[self._names[key]] = int.from_bytes(payload[at + 4 : end], "little")
            at = end
        if not 0 < len(changes) <= _MOST_KEYS or not payload[1] & (_RAM | _KEPT):
            return False
        if payload[1] & _RAM and not self.change(changes):
            return False
        if payload[1] & _KEPT:
            self.saved |= changes
        return True

    def valget(self, payload: bytes) -> bytes | None:
        """The answer's payload, or None for a refusal."""
        if len(payload) % 4 or not 4 < len(payload) <= 4 + 4 * _MOST_KEYS:
            return None
        layer = {0: self.ram, 1: self.saved, 2: self.saved, 7: self._factory}.get(payload[1], {})
        keys: list[int] = []
        for at in range(4, len(payload), 4):
            matches = self._matching(int.from_bytes(payload[at : at + 4], "little"))
            if not matches:
                return None
            keys += [key for key in matches if self._names[key] in layer]
        first = int.from_bytes(payload[2:4], "little")
        pairs = [
            key.to_bytes(4, "little") + layer[self._names[key]].to_bytes(_size(key), "little")
            for key in keys[first : first + _MOST_KEYS]
        ]
        return b"\x01" + payload[1:4] + b"".join(pairs) if pairs else None

    def _matching(self, key: int) -> list[int]:
        group = key >> 16 & _ALL_GROUPS
        if group != _ALL_GROUPS and key & _ALL_ITEMS != _ALL_ITEMS:
            return [key] if key in self._names else []
        return sorted(k for k in self._names if group in (_ALL_GROUPS, k >> 16 & _ALL_GROUPS))


def _size(key: int) -> int:
    return VALUE_BYTES[key >> 28 & 7]


def _factory_settings(model: ReceiverModel) -> dict[str, int]:
    """Settings that the simulator does not act on are kept, and start at 0."""
    names = (name.removeprefix("CFG_") for name in UBX_CONFIG_DATABASE)
    absent = ("SIGNAL_", *_OF_OTHER_PRODUCTS, *model.missing_keys)
    settings = {name: 0 for name in names if not name.startswith(absent)}
    for signal in (*model.unheard, *model.signals):
        for name in (signal, signal.split("_")[0]):
            on = signal in model.signals and name not in (*model.off, "QZSS_L1S")
            settings[f"SIGNAL_{name}_ENA"] = int(on)
    if "GPS_L5" in model.signals:
        settings["SIGNAL_HEALTH_L5"] = 0
    for interface in INTERFACES:
        settings[f"{interface}OUTPROT_RTCM3X"] = 1
        for protocol in ("UBX", "NMEA"):
            settings[f"{interface}OUTPROT_{protocol}"] = int(interface != "UART2")
        settings[f"MSGOUT_NMEA_ID_GGA_{interface}"] = 1
        settings[f"INFMSG_NMEA_{interface}"] = 7
    settings |= {"UART1_BAUDRATE": model.baud, "UART2_BAUDRATE": model.baud}
    return settings | {"RATE_MEAS": 1000, "RATE_NAV": 1, "RATE_TIMEREF": 1}
