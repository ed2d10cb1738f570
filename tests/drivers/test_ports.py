import pytest

from drivers.ports import Port, PortLostError, find_ports, lasting_name
from tests.firmware_app.recorder.support import Wire, link, put


def plug(root, name, device):
    put(root, {f"dev/{device}": ""})
    return link(root / "dev/serial/by-id" / name, f"../../{device}")


def test_u_blox_comes_first_then_bridges_then_the_uart_and_a_modem_never(tmp_path):
    assert find_ports(tmp_path) == []
    uart = link(put(tmp_path, {"dev/ttyAMA0": ""}) / "dev/serial0", "ttyAMA0")
    plug(tmp_path, "usb-Quectel_EG25-G-if02-port0", "ttyUSB1")
    bridge = plug(tmp_path, "usb-FTDI_FT230X_Basic_UART_D30A1B2C-if00-port0", "ttyUSB0")
    receiver = plug(tmp_path, "usb-u-blox_AG_-_www.u-blox.com_u-blox_GNSS_receiver-if00", "ttyACM0")
    assert find_ports(tmp_path) == [receiver, bridge, uart]
    assert lasting_name(tmp_path / "dev/ttyACM0", tmp_path) == receiver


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
