"""Finds, pairs and connects a receiver with Bluetooth's serial port profile, through BlueZ.

BlueZ looks the receiver's channel up, makes the connection and hands it over on D-Bus. So the
recorder needs no Bluetooth socket of its own. See BlueZ's doc/org.bluez.*.rst.
"""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from jeepney import (
    DBusAddress,
    HeaderFields,
    Message,
    MessageType,
    new_error,
    new_method_call,
    new_method_return,
)
from jeepney.io.blocking import open_dbus_connection

from processing.basics.errors import HyokoError
from processing.basics.text import Text

SERIAL_PORT_PROFILE = "00001101-0000-1000-8000-00805f9b34fb"
SEARCH_S = 12.0  # an inquiry takes a little over ten seconds

_CALL_S = 10.0
_CONNECT_S = 30.0
_PAIR_S = 60.0
_OWN_PATH = "/hyoko"
_ADAPTER, _DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"

_UNAVAILABLE = Text(
    "Bluetooth is not available on this computer ({words}). It may be switched off.",
    "この本体では Bluetooth を使えません（{words}）。無効になっている可能性があります。",
)
_NOT_PAIRED = Text(
    "The receiver {device} is not paired. Pair it under Menu, Receiver.",
    "受信機 {device} はペアリングされていません。メニューの「受信機」でペアリングしてください。",
)
_NOT_FOUND = Text(
    "The receiver {device} was not found. Switch it on, and disconnect it from any phone or "
    "data collector.",
    "受信機 {device} が見つかりません。電源を入れ、"
    "スマホやコントローラーとの接続を切ってください。",
)
_NO_CONNECTION = Text(
    "No Bluetooth connection to the receiver {device} ({words}). Check that it is on and near, "
    "and that no phone or data collector is connected to it.",
    "受信機 {device} に Bluetooth で接続できません（{words}）。電源と距離を確認し、"
    "スマホやコントローラーが接続していないか確かめてください。",
)
_PAIRING_FAILED = Text(
    "Pairing with {device} failed ({words}). Check the PIN in the receiver's manual.",
    "{device} とペアリングできませんでした（{words}）。受信機の説明書で PIN を確認してください。",
)

# Answers a call from BlueZ: its reply's signature and values, or None to refuse.
_Handler = Callable[[str, tuple[Any, ...]], tuple[str | None, tuple[Any, ...]] | None]


class _BluezError(Exception):
    """Its text is BlueZ's or the system's, in English."""


@dataclass(frozen=True)
class BluetoothDevice:
    address: str
    name: str
    is_paired: bool


class BluetoothConnection:
    """BlueZ ends the connection when its profile's owner leaves the bus, so the bus stays open."""

    def __init__(self, device: str) -> None:
        self._descriptor = -1
        with _explained(_UNAVAILABLE):
            self._bluez = _Bluez()
        try:
            self._connect(device)
        except BaseException:
            self.close()
            raise

    def fileno(self) -> int:
        return self._descriptor

    def close(self) -> None:
        if self._descriptor >= 0:
            os.close(self._descriptor)
            self._descriptor = -1
        self._bluez.close()

    def _connect(self, device: str) -> None:
        bluez = self._bluez
        with _explained(_UNAVAILABLE):
            bluez.switch_on()
            path = bluez.device_path(device)
        if path is None:
            raise HyokoError(_NOT_PAIRED.format(device=device))

        def take(method: str, values: tuple[Any, ...]) -> tuple[None, tuple[()]] | None:
            if method != "NewConnection":
                return None
            if values[0] != path or self._descriptor >= 0:
                values[1].close()
                return None
            self._descriptor = values[1].to_raw_fd()
            return None, ()

        with _explained(_NO_CONNECTION, device):
            profile = _OWN_PATH, SERIAL_PORT_PROFILE, {"Role": ("s", "client")}
            bluez.call(
                "/org/bluez", "org.bluez.ProfileManager1.RegisterProfile", "osa{sv}", profile
            )
            bluez.handler = take
            bluez.call(path, f"{_DEVICE}.ConnectProfile", "s", (SERIAL_PORT_PROFILE,), _CONNECT_S)
            bluez.serve_until(lambda _: self._descriptor >= 0, _CALL_S)
        os.set_blocking(self._descriptor, False)


def search_devices() -> list[BluetoothDevice]:
    """The devices in reach, and those that are paired. It takes `SEARCH_S`."""
    with _explained(_UNAVAILABLE), closing(_Bluez()) as bluez, bluez.searching():
        time.sleep(SEARCH_S)
        found = bluez.objects(_DEVICE).values()
    devices = (
        BluetoothDevice(each["Address"], each.get("Name", ""), each.get("Paired", False))
        for each in found
    )
    return sorted(devices, key=lambda device: (not device.name, device.name, device.address))


def pair(device: str, pin: str) -> None:
    """Pair afresh. Only older receivers ask for the PIN."""
    with _explained(_UNAVAILABLE), closing(_Bluez()) as bluez:
        adapter = bluez.switch_on()
        if (path := bluez.device_path(device)) and bluez.objects(_DEVICE)[path].get("Paired"):
            bluez.call(adapter, f"{_ADAPTER}.RemoveDevice", "o", (path,))
        with bluez.searching():
            deadline_s = time.monotonic() + 2 * SEARCH_S
            while (path := bluez.device_path(device)) is None:
                if time.monotonic() > deadline_s:
                    raise HyokoError(_NOT_FOUND.format(device=device))
                time.sleep(SEARCH_S / 20)

        def answer(
            method: str, values: tuple[Any, ...]
        ) -> tuple[str | None, tuple[Any, ...]] | None:
            if values and values[0] != path:
                return None
            if method == "RequestPasskey":
                return ("u", (int(pin),)) if pin.isdecimal() and len(pin) <= 6 else None
            return ("s", (pin,)) if method == "RequestPinCode" else (None, ())

        with _explained(_PAIRING_FAILED, device):
            agent = _OWN_PATH, "KeyboardDisplay"
            bluez.call("/org/bluez", "org.bluez.AgentManager1.RegisterAgent", "os", agent)
            bluez.handler = answer
            bluez.call(path, f"{_DEVICE}.Pair", timeout_s=_PAIR_S)


@contextmanager
def _explained(message: Text, device: str = "") -> Iterator[None]:
    try:
        yield
    except (_BluezError, OSError) as error:
        words = str(error) or type(error).__name__
        raise HyokoError(message.format(device=device, words=words)) from None


class _Bluez:
    def __init__(self) -> None:
        self.handler: _Handler = lambda method, values: None
        self._service = ""  # BlueZ's own name on the bus; calls from others are refused
        if sys.platform == "win32":
            raise _BluezError("Windows")
        try:
            self._bus = open_dbus_connection("SYSTEM", enable_fds=True)
        except (ValueError, RuntimeError) as error:  # jeepney's, for an address or a refused login
            raise _BluezError(error) from None

    def close(self) -> None:
        self._bus.close()

    def call(
        self,
        path: str,
        method: str,
        signature: str | None = None,
        values: tuple[Any, ...] = (),
        timeout_s: float = _CALL_S,
    ) -> tuple[Any, ...]:
        interface, _, name = method.rpartition(".")
        target, serial = DBusAddress(path, "org.bluez", interface), next(self._bus.outgoing_serial)
        self._bus.send(new_method_call(target, name, signature, values), serial=serial)
        reply = self.serve_until(
            lambda got: bool(got and got.header.fields.get(HeaderFields.reply_serial) == serial),
            timeout_s,
        )
        assert reply
        if reply.header.message_type is MessageType.error:
            raise _BluezError(*reply.body[:1] or [reply.header.fields[HeaderFields.error_name]])
        self._service = reply.header.fields[HeaderFields.sender]
        return tuple(reply.body)

    def serve_until(
        self, is_done: Callable[[Message | None], bool], timeout_s: float
    ) -> Message | None:
        """Answer BlueZ's calls until the condition holds, and return the last message."""
        deadline_s, message = time.monotonic() + timeout_s, None
        while not is_done(message):
            message = self._bus.receive(timeout=max(deadline_s - time.monotonic(), 0))
            if message.header.message_type is MessageType.method_call:
                fields, answer = message.header.fields, None
                if fields.get(HeaderFields.sender) == self._service:
                    answer = self.handler(fields[HeaderFields.member], message.body)
                refusal = new_error(message, "org.bluez.Error.Rejected")
                self._bus.send(new_method_return(message, *answer) if answer else refusal)
        return message

    def objects(self, interface: str) -> dict[str, dict[str, Any]]:
        """By path, the properties of each object that has this interface."""
        (tree,) = self.call("/", "org.freedesktop.DBus.ObjectManager.GetManagedObjects")
        return {
            path: {name: value for name, (_, value) in interfaces[interface].items()}
            for path, interfaces in tree.items()
            if interface in interfaces
        }

    def device_path(self, address: str) -> str | None:
        devices = self.objects(_DEVICE)
        return next((path for path in devices if devices[path]["Address"] == address), None)

    def switch_on(self) -> str:
        """Return the path of the first adapter."""
        if not (adapters := self.objects(_ADAPTER)):
            raise _BluezError("no adapter")
        path = min(adapters)
        if not adapters[path].get("Powered"):
            powered = _ADAPTER, "Powered", ("b", True)
            self.call(path, "org.freedesktop.DBus.Properties.Set", "ssv", powered)
        return path

    @contextmanager
    def searching(self) -> Iterator[None]:
        adapter = self.switch_on()
        only_classic = ({"Transport": ("s", "bredr")},)  # low energy has no serial port profile
        self.call(adapter, f"{_ADAPTER}.SetDiscoveryFilter", "a{sv}", only_classic)
        self.call(adapter, f"{_ADAPTER}.StartDiscovery")
        try:
            yield
        finally:
            with suppress(_BluezError):
                self.call(adapter, f"{_ADAPTER}.StopDiscovery")
