"""The simulated receiver's answers, against those of real ZED-F9Ps."""

import gzip
import io
import struct
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyubx2 import UBXMessage, UBXReader

from drivers.simulator.firmware import Firmware, logging_settings
from drivers.simulator.models import MODELS
from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated
from drivers.ublox import messages as ubx
from processing.formats.ubx.frames import Framer, frame, payload_of
from processing.formats.ubx.reader import read_ubx
from processing.gnss.observations import LOST_LOCK
from tests.support import real_data

F9P = MODELS["ZED-F9P"]


def real_frames(name):
    return Framer().feed(gzip.decompress(real_data(f"ubx/{name}.ubx.gz").read_bytes()))


def ask(firmware, command):
    return Framer().feed(firmware.answer(command))


def valset(firmware, layers=1, **settings):
    pairs = [(f"CFG_{name}", value) for name, value in settings.items()]
    (reply,) = ask(firmware, UBXMessage.config_set(layers, 0, pairs).serialize())
    return ubx.kind_of(reply) == ubx.ACK_ACK


def values_in(frames):
    values = {}
    for reply in frames:
        if ubx.kind_of(reply) == ubx.CFG_VALGET and payload_of(reply)[0] == 1:
            values |= {k: v for k, v in vars(UBXReader.parse(reply)).items() if k[:4] == "CFG_"}
    return values


@pytest.fixture
def f9p():
    return Firmware(F9P, "USB", {})


@pytest.fixture(scope="module")
def epochs():
    return list(generated(Scenario(), DEFAULT_SITE, 40))


def test_mon_ver_is_a_real_ones_with_one_more_line(f9p):
    frames = real_frames("f9p-config-replies")
    poll, real = [found for found in frames if ubx.kind_of(found) == ubx.MON_VER][:2]
    (ours,) = ask(f9p, poll)
    assert payload_of(ours) == payload_of(real) + b"SIM=hyoko".ljust(30, b"\0")
    assert ubx.read_receiver(ours).simulated


def test_the_real_dump_of_all_keys_is_answered_page_by_page_with_the_same_defaults(f9p):
    frames = real_frames("f9p-config-replies")
    polls = [f for f in frames if ubx.kind_of(f) == ubx.CFG_VALGET and payload_of(f)[0] == 0]
    pages = [ask(f9p, poll) for poll in polls]
    real = next(f for f in frames if ubx.kind_of(f) == ubx.CFG_VALGET and payload_of(f)[0] == 1)
    assert payload_of(pages[0][0])[:4] == payload_of(real)[:4]
    assert len(values_in(pages[0])) == len(values_in([real])) == 64
    assert pages[0][1] == next(f for f in frames if ubx.kind_of(f) == ubx.ACK_ACK)

    acted_on = ("SIGNAL_", "OUTPROT_", "CFG_RATE_", "_BAUDRATE", "RXM_RAWX", "RXM_SFRBX", "INFMSG")
    theirs, ours = values_in(frames), values_in([reply for page in pages for reply in page])
    names = {name for name in theirs | ours if any(word in name for word in acted_on)}
    assert len(names) > 50
    assert {name: ours.get(name) for name in names} == {name: theirs.get(name) for name in names}


def test_legacy_commands_are_taken_and_refused_as_the_real_f9p_did(f9p):
    frames = [found for found in real_frames("f9p-config-replies") if found[2] in (5, 6)]
    undocumented = 0x0C, 0x0A  # classes with debugging messages, which the simulator lacks
    exchanges = [
        (command, reply)
        for command, reply in pairwise(frames)
        if ubx.kind_of(command) in (ubx.CFG_MSG, ubx.CFG_INF) and command[6] not in undocumented
    ]
    assert {ubx.kind_of(reply) for _, reply in exchanges} == {ubx.ACK_ACK, ubx.ACK_NAK}
    for command, reply in exchanges:
        assert ask(f9p, command) == [reply]


@pytest.mark.parametrize("kind", [ubx.MON_RF, ubx.MON_HW])
def test_monitor_replies_have_the_real_layout(f9p, kind):
    real = next(f for f in real_frames("f9p-monitor-replies") if ubx.kind_of(f) == kind)
    f9p.radio = ubx.RadioStatus("critical", 200, "short")
    (ours,) = ask(f9p, frame(*kind, b""))
    assert len(ours) == len(real)
    fields = {name.removesuffix("_01"): v for name, v in vars(UBXReader.parse(ours)).items()}
    antenna = fields.get("antStatus", fields.get("aStatus"))
    assert (fields["jammingState"], fields["jamInd"], antenna) == (3, 200, 3)


def test_one_unknown_key_refuses_the_whole_valset(f9p):
    assert not valset(f9p, RATE_MEAS=500, SIGNAL_GPS_L5_ENA=1)
    assert not valset(f9p, RATE_MEAS=24)
    assert not valset(f9p, layers=0, RATE_MEAS=500)
    assert f9p.configuration.ram["RATE_MEAS"] == 1000


def test_a_restart_keeps_only_what_was_saved(f9p):
    assert valset(f9p, RATE_MEAS=500) and valset(f9p, layers=5, RATE_NAV=2)
    assert ask(f9p, frame(*ubx.CFG_RST, b"\0\0\1\0")) == []
    reply, _ = ask(f9p, frame(*ubx.CFG_RATE, b""))
    assert struct.unpack("<3H", payload_of(reply)) == (1000, 2, 1)


def test_an_m8_has_no_keys_and_an_x20_no_legacy_messages():
    assert not valset(Firmware(MODELS["NEO-M8T"], "USB", {}), RATE_MEAS=500)
    (reply,) = ask(Firmware(MODELS["ZED-X20P"], "USB", {}), frame(*ubx.CFG_RATE, b""))
    assert ubx.kind_of(reply) == ubx.ACK_NAK


def test_from_the_factory_it_sends_only_nmea(f9p, epochs):
    output = f9p.observe(epochs[20])
    assert output.startswith(b"$GNGGA,000002.00,") and not Framer().feed(output)
    assert UBXReader(io.BytesIO(output), quitonerror=2).read()[1].identity == "GNGGA"


def test_a_restart_is_a_flagged_slip_on_every_signal(epochs):
    firmware = Firmware(F9P, "USB", logging_settings(F9P, "USB"))
    before = [firmware.observe(epoch) for epoch in epochs[:20]]
    firmware.restart()
    seen = read_ubx(before + [firmware.observe(epoch) for epoch in epochs[20:]]).observations
    clean = read_ubx([epoch.frames() for epoch in epochs]).observations
    cycles, after = seen.phase_cycles - clean.phase_cycles, seen.epoch_index >= 20
    assert not cycles[~after].any() and (cycles[after] > 0.5).all()
    assert abs(cycles - cycles.round()).max() < 1e-6
    assert (seen.lli[seen.epoch_index == 20] & LOST_LOCK).all()


@given(
    st.sampled_from(sorted(MODELS)),
    st.lists(st.tuples(st.sampled_from([0, 1, 2, 4, 8, 0x3E, 0x8A, 0x8B]), st.binary(max_size=24))),
)
def test_any_command_gets_an_answer_or_none_and_the_epochs_go_on(epochs, model, commands):
    firmware = Firmware(MODELS[model], "UART1", {})
    for message_id, payload in commands:
        replies = ask(firmware, frame(0x06, message_id, payload))
        assert not replies or payload_of(replies[-1]) == bytes([6, message_id])
    assert isinstance(firmware.observe(epochs[0]), bytes)
