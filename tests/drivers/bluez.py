"""A stand-in for BlueZ on a private D-Bus, written from BlueZ's description of its interface.

It has one adapter and one receiver. The serial connection that it hands over is a socket pair.
"""

import socket
import subprocess
import threading
from contextlib import contextmanager, suppress

from jeepney import (
    DBusAddress,
    HeaderFields,
    MessageType,
    new_error,
    new_method_call,
    new_method_return,
)
from jeepney.bus_messages import message_bus
from jeepney.io.blocking import open_dbus_connection

from drivers import bluetooth
from tests.support import peer

ADDRESS = "00:11:22:AA:BB:CC"
ADAPTER, DEVICE = "/org/bluez/hci0", "/org/bluez/hci0/dev_00_11_22_AA_BB_CC"
CONFIGURATION = """<busconfig><listen>unix:path={path}</listen><auth>EXTERNAL</auth>
<policy context="default"><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
</policy></busconfig>"""


class Refusal(Exception):
    pass


class StandInBluez:
    def __init__(self, address):
        self.is_in_reach, self.is_paired, self.pin = True, False, "1234"
        self.line = None  # the receiver's end of the connection
        self._is_powered = self._is_seen = False
        self._agents, self._profiles = {}, {}
        self._bus = open_dbus_connection(address, enable_fds=True)
        self._bus.send_and_get_reply(message_bus.RequestName("org.bluez"))

    def serve(self):
        with suppress(OSError), self._bus:
            while True:
                call = self._bus.receive()
                if call.header.message_type is MessageType.method_call:
                    fields = call.header.fields
                    try:
                        answer = self._answer(
                            fields[HeaderFields.member], fields[HeaderFields.sender], call.body
                        )
                        self._bus.send(new_method_return(call, *answer or ()))
                    except Refusal as why:
                        self._bus.send(new_error(call, "org.bluez.Error.Failed", "s", why.args))

    def go_out_of_reach(self):
        self.is_in_reach, line, self.line = False, self.line, None
        line.close()

    def _answer(self, method, sender, body):
        match method, body:
            case "GetManagedObjects", ():
                return "a{oa{sa{sv}}}", (self._objects(),)
            case "Set", ("org.bluez.Adapter1", "Powered", ("b", True)):
                self._is_powered = True
            case "StartDiscovery", () if self._is_powered:
                self._is_seen |= self.is_in_reach
            case "SetDiscoveryFilter" | "StopDiscovery", _:
                pass
            case "RemoveDevice", (path,) if path == DEVICE:
                self._is_seen = self.is_paired = False
            case "RegisterAgent", (path, "KeyboardDisplay"):
                self._agents[sender] = DBusAddress(path, sender, "org.bluez.Agent1")
            case "RegisterProfile", (
                path,
                "00001101-0000-1000-8000-00805f9b34fb",
                {"Role": ("s", "client")},
            ):
                self._profiles[sender] = DBusAddress(path, sender, "org.bluez.Profile1")
            case "Pair", ():
                self._pair(self._agents[sender])
            case "ConnectProfile", (_,):
                self._connect(self._profiles[sender])
            case _:
                raise Refusal(f"{method} is not expected")
        return None

    def _objects(self):
        objects = {ADAPTER: {"org.bluez.Adapter1": {"Powered": ("b", self._is_powered)}}}
        device = {
            "Address": ("s", ADDRESS),
            "Name": ("s", "R10 <b>"),
            "Paired": ("b", self.is_paired),
        }
        return (
            objects | {DEVICE: {"org.bluez.Device1": device}}
            if self._is_seen or self.is_paired
            else objects
        )

    def _pair(self, agent):
        reply = self._bus.send_and_get_reply(
            new_method_call(agent, "RequestPinCode", "o", (DEVICE,))
        )
        if reply.body != (self.pin,):
            raise Refusal("Authentication Failed")
        self.is_paired = True

    def _connect(self, profile):
        if not (self.is_in_reach and self.is_paired and self._is_powered):
            raise Refusal("br-connection-page-timeout")
        ours, theirs = socket.socketpair()
        with theirs:
            self._bus.send_and_get_reply(
                new_method_call(profile, "NewConnection", "oha{sv}", (DEVICE, theirs, {}))
            )
        self.line = ours


@contextmanager
def stand_in_bluez(folder, monkeypatch):
    """`folder` must have a short path, for the socket."""
    (folder / "bus.conf").write_text(CONFIGURATION.format(path=folder / "bus"))
    command = peer("dbus-daemon"), f"--config-file={folder / 'bus.conf'}", "--print-address"
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
        try:
            address = daemon.stdout.readline().strip()
            monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
            monkeypatch.setattr(bluetooth, "SEARCH_S", 0.05)
            bluez = StandInBluez(address)
            threading.Thread(target=bluez.serve, daemon=True).start()
            yield bluez
        finally:
            daemon.terminate()
