"""Against real replies, with pyubx2 and the bulk decoder as the second opinions."""

import gzip

import pytest
from pyubx2 import UBXReader

from drivers.ublox import messages as ubx
from processing.formats.ubx.frames import Framer, frame
from processing.formats.ubx.reader import read_ubx
from processing.gnss.signals import satellite_name
from tests.support import real_data


def frames(name, kind):
    data = gzip.decompress(real_data(f"ubx/{name}.ubx.gz").read_bytes())
    return [found for found in Framer().feed(data) if ubx.kind_of(found) == kind]


def test_a_real_mon_ver():
    (reply,) = frames("f9p-monitor-replies", ubx.MON_VER)
    assert ubx.read_receiver(reply) == ubx.Receiver("ZED-F9P", "HPG 1.50", 27.5, simulated=False)


def test_a_poll_is_no_answer_and_old_firmware_has_no_keys():
    assert ubx.read_receiver(frame(0x0A, 0x04, b"")) is None
    payload = b"2.01 (75331)".ljust(40, b"\0") + b"PROTVER 15.00\x1b".ljust(30, b"\0")
    old = ubx.read_receiver(frame(0x0A, 0x04, payload))
    assert (str(old), old.protocol, old.has_keys) == ("u-blox (2.01 (75331))", 15, False)


@pytest.mark.parametrize("name", ["cold-start", "f9p-hongkong-walk", "f9p-monitor-replies"])
def test_the_radio_reads_as_pyubx2_reads_it(name):
    antennas = {2: "ok"}
    for reply in frames(name, ubx.MON_RF)[::40]:
        theirs, ours = vars(UBXReader.parse(reply)), ubx.read_radio(reply)
        assert ours.interference == max(v for key, v in theirs.items() if key.startswith("jamInd"))
        assert ours.antenna == antennas.get(theirs["antStatus_01"], "unknown")
    reply = frames(name, ubx.MON_HW)[0]
    theirs, ours = UBXReader.parse(reply), ubx.read_radio(reply)
    assert ours == ubx.RadioStatus(
        "unknown", theirs.jamInd, antennas.get(theirs.aStatus, "unknown")
    )


@pytest.mark.parametrize("name", ["f9p-hiroshima-qzss", "triple-band-walk"])
def test_an_epoch_reads_as_the_bulk_decoder_reads_it(name):
    rawx = frames(name, ubx.RXM_RAWX)[20]
    bulk = read_ubx([rawx]).observations
    assert abs(ubx.epoch_time_ns(rawx) - bulk.epoch_ns[0]) < 1000
    rows = zip(map(satellite_name, bulk.satellite), bulk.signal, bulk.snr_dbhz, strict=True)
    theirs = {(sv, f"L{code.decode()[0]}", snr) for sv, code, snr in rows if sv[0] in "GJR"}
    assert {signal[:3] for signal in ubx.read_signals(rawx)} == theirs


@pytest.mark.parametrize("name", ["cold-start", "f9p-hongkong-walk"])
def test_sec_sig_reads_as_pyubx2_reads_it(name):
    for reply in set(frames(name, ubx.SEC_SIG)):
        assert ubx.read_jamming(reply) == ubx.JAMMING_STATES[UBXReader.parse(reply).jammingState]


@pytest.mark.parametrize(
    ("payload", "jamming"),
    [
        (b"\1\0\0\0\7" + bytes(7), "critical"),
        (b"\2\6\0\0", "unknown"),
        (b"\2", "unknown"),
        (b"", "unknown"),
    ],
)
def test_sec_sig_of_the_first_version_without_a_detector_or_cut_short(payload, jamming):
    assert ubx.read_jamming(frame(*ubx.SEC_SIG, payload)) == jamming


@pytest.mark.parametrize("name", ["f9p-config-replies", "f9p-hongkong-walk"])
def test_real_receivers_have_their_antenna_supervisor_off(name):
    assert {ubx.antenna_supervisor_is_on(reply) for reply in frames(name, ubx.CFG_VALGET)} == {
        None,
        False,
    }


@pytest.mark.parametrize("version", [2, 3])
def test_sec_sig_version_3_is_laid_out_as_version_2(version):
    assert ubx.read_jamming(frame(0x27, 0x09, bytes([version, 1 | 2 << 1, 0, 0]))) == "warning"
