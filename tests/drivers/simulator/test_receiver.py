"""The simulated receiver on its pseudo-terminal: time, back-pressure and the link."""

import math
import os
import time
from contextlib import closing

import pytest

from drivers.ports import Port, PortLostError
from drivers.simulator.receiver import SimulatedReceiver
from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated
from drivers.ublox.link import UbloxLink
from drivers.ublox.messages import RXM_RAWX, epoch_time_ns, kind_of
from drivers.ublox.setup import set_up
from processing.basics.errors import HyokoError
from processing.formats.ubx.frames import Framer
from processing.gnss.time import SECOND_NS


@pytest.fixture(scope="module")
def epochs():
    return list(generated(Scenario(), DEFAULT_SITE, 300))


class Reader:
    def __init__(self, path):
        self.seconds, self._framer = [], Framer()
        self.link = UbloxLink(Port(path), self._take)

    def read_to(self, second):
        deadline_s = time.monotonic() + 120
        while second not in self.seconds[-99:]:
            assert time.monotonic() < deadline_s
            self.link.receive(0.1)

    def close(self):
        self.link.port.close()

    def _take(self, data):
        frames = self._framer.feed(data)
        times_ns = [epoch_time_ns(found) for found in frames if kind_of(found) == RXM_RAWX]
        self.seconds += [round((at - Scenario().start_ns) / SECOND_NS) for at in times_ns]
        return frames


def test_full_speed_waits_for_the_set_up_and_for_a_slow_reader(tmp_path, epochs):
    with SimulatedReceiver(tmp_path / "port", epochs, math.inf) as receiver:
        assert receiver.link.is_char_device()
        with closing(Reader(receiver.link)) as reader:
            assert reader.link.identify(60).simulated and receiver.time_ns is None
            set_up(reader.link, reader.link.identify(60))
            reader.read_to(0)
            with pytest.raises(TimeoutError):
                receiver.wait_finished(timeout_s=0.3)
            reader.read_to(len(epochs) - 1)
            receiver.wait_finished()
    assert reader.seconds == list(range(len(epochs)))
    assert not receiver.link.is_symlink()


def test_it_can_be_held_skipped_and_slowed(tmp_path, epochs):
    with SimulatedReceiver(tmp_path / "port", epochs, math.inf, configured=True) as receiver:
        receiver.hold_at(epochs[9].time_ns)
        with closing(Reader(receiver.link)) as reader:
            reader.read_to(9)
            receiver.wait_until(epochs[9].time_ns)
            receiver.skip(20)
            receiver.speed, began_s = 50, time.monotonic()
            receiver.hold_at(None)
            reader.read_to(70)
            assert time.monotonic() - began_s > 0.75  # 41 epochs
    assert reader.seconds[:51] == [*range(10), *range(30, 71)]


def test_it_comes_back_as_another_device_that_has_forgotten_its_settings(tmp_path, epochs):
    with SimulatedReceiver(tmp_path / "port", epochs, 20) as receiver:
        with closing(Reader(receiver.link)) as reader:
            set_up(reader.link, reader.link.identify(60))
            reader.read_to(0)
            first = os.path.realpath(receiver.link)
            receiver.unplug()
            with pytest.raises(PortLostError):
                reader.read_to(299)
        receiver.plug()
        assert os.path.realpath(receiver.link) != first
        assert not receiver.firmware.sends("UBX_RXM_RAWX")


def test_a_uart_makes_sense_only_at_its_rate(tmp_path, epochs):
    receiver = SimulatedReceiver(tmp_path / "port", epochs, baud=115_200)
    with receiver, closing(Reader(receiver.link)) as reader:
        assert reader.link.identify(0.5) is None and not reader.link.has_valid_data
        reader.link.set_baud(115_200)
        assert reader.link.identify(60)


def test_the_link_replaces_nothing_but_a_dangling_link(tmp_path, epochs):
    path = tmp_path / "port"
    path.write_text("notes")
    with pytest.raises(HyokoError, match="exists"), SimulatedReceiver(path, epochs):
        pass
    assert path.read_text() == "notes"
    path.unlink()
    path.symlink_to(tmp_path / "gone")
    with SimulatedReceiver(path, epochs):
        assert path.is_char_device()


def test_a_source_that_fails_is_not_waited_for_for_ever(tmp_path, epochs):
    source = (epochs[0] if second == 0 else epochs[999] for second in range(2))
    receiver = SimulatedReceiver(tmp_path / "port", source, configured=True)
    with receiver, closing(Reader(receiver.link)), pytest.raises(IndexError):
        receiver.wait_finished()
