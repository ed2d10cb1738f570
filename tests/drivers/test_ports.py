import pytest

from drivers.ports import Port, PortLostError, find_ports, stable_name
from tests.firmware_app.recorder.support import Wire, link, plug_usb, put


def plug(root, name, device):
    put(root, {f"dev/{device}": ""})
    return link(root / "dev/serial/by-id" / name, f"../../{device}")


def test_usb_ids_decide_and_not_names(tmp_path):
    uart = link(put(tmp_path, {"dev/ttyAMA0": ""}) / "dev/serial0", "ttyAMA0")
    unknown = plug_usb(tmp_path, "ttyACM0", "2e8a:000a", "usb-A_Pico-if00")
    ftdi = plug_usb(tmp_path, "ttyUSB0", "0403:6015", "usb-Maker_RTK_Board-if00", driver="ftdi_sio")
    plug_usb(tmp_path, "ttyUSB1", "0403:6015", "", driver="ftdi_sio")  # its twin has no name
    receiver = plug_usb(tmp_path, "ttyACM1", "1546:01a9", "usb-Renamed_GNSS-if00")
    plug_usb(tmp_path, "ttyACM2", "1546:1146", "usb-u-blox_LTE_Modem-if00")
    plug_usb(tmp_path, "ttyUSB2", "2c7c:0125", "usb-Android-if02", driver="option1")
    plug_usb(tmp_path, "ttyUSB3", "1c9e:9b05", "usb-Dongle-if02", driver="option1")
    assert find_ports(tmp_path) == [receiver, ftdi, tmp_path / "dev/ttyUSB1", uart, unknown]


@pytest.mark.parametrize(("ids", "is_own"), [("1546:01a9", True), ("1a86:55d4", False)])
def test_a_ttyacm_is_the_receivers_own_usb_only_by_its_ids(tmp_path, ids, is_own):
    with Wire(tmp_path / "port") as wire:
        port = Port(plug_usb(tmp_path, "ttyACM0", ids, "usb-Board-if00", wire.link), root=tmp_path)
        port.close()
    assert port.is_usb is is_own


def test_without_sys_the_names_decide(tmp_path):
    assert find_ports(tmp_path) == []
    uart = link(put(tmp_path, {"dev/ttyAMA0": ""}) / "dev/serial0", "ttyAMA0")
    plug(tmp_path, "usb-Quectel_EG25-G-if02-port0", "ttyUSB1")
    bridge = plug(tmp_path, "usb-FTDI_FT230X_Basic_UART_D30A1B2C-if00-port0", "ttyUSB0")
    receiver = plug(tmp_path, "usb-u-blox_AG_-_www.u-blox.com_u-blox_GNSS_receiver-if00", "ttyACM0")
    assert find_ports(tmp_path) == [receiver, bridge, uart]
    assert stable_name(tmp_path / "dev/ttyACM0", tmp_path) == receiver


def test_on_a_pi_5_the_header_is_taken_and_not_the_debug_socket(tmp_path):
    link(put(tmp_path, {"dev/ttyAMA0": "", "dev/ttyAMA10": ""}) / "dev/serial0", "ttyAMA10")
    assert find_ports(tmp_path) == [tmp_path / "dev/ttyAMA0"]


def test_every_use_of_an_unplugged_port_says_so(tmp_path):
    with Wire(tmp_path / "port") as wire:
        port = Port(wire.link)
    for use in (lambda: port.read(1), lambda: port.write(b"x"), lambda: port.set_baud(9600)):
        with pytest.raises(PortLostError):
            use()
    port.close()


def test_a_receiver_that_reads_nothing_cannot_block_us(tmp_path):
    with Wire(tmp_path / "port") as wire:
        port = Port(wire.link)
        for _ in range(200):
            port.write(bytes(4096))
        wire.send(b"still here")
        assert port.read(60) == b"still here"
        port.close()
