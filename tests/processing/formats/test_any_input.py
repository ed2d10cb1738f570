"""Whatever the bytes, a reader gives a sound result or a HyokoError."""

import bz2
import gzip
from contextlib import suppress

import hatanaka
import ncompress
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processing.basics.errors import HyokoError
from processing.formats.antennas.table import load_antenna_table
from processing.formats.load import load_contents
from processing.formats.rinex.writer import navigation_to_rinex, observations_to_rinex
from processing.formats.selection import Selection
from processing.formats.ubx.frames import frame
from tests.processing.formats import samples
from tests.processing.formats.test_load import tarred, zipped

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

OBSERVATIONS = samples.observation_file(3, range(9)).encode()
FILES = {
    "RINEX 2": samples.observation_file(2.11) + samples.event(2, 4) + samples.epochs(2, [90]),
    "RINEX 3": samples.observation_file(3.04) + samples.event(3, 3) + samples.epochs(3, [90]),
    "navigation": samples.navigation_file(),
    "UBX": samples.steady_log(range(9)),
    "gzip": gzip.compress(OBSERVATIONS, mtime=0),
    "bzip2": bz2.compress(OBSERVATIONS),
    "compress": ncompress.compress(OBSERVATIONS),
    "Hatanaka": hatanaka.rnx2crx(OBSERVATIONS),
    "zip": zipped(a=OBSERVATIONS),
    "tar": gzip.decompress(tarred(a=OBSERVATIONS))[:3072],
}
TABLES = {
    "ANTEX": samples.antex(samples.antex_entry("X", azimuths=[0, 180, 360])),
    "NGS": "FILE=\n" + samples.ngs_entry("X") + samples.ngs_entry("AOAD/M_T"),
}
WORDS = [b"", b"\n", b" ", b"-", b".", b"0", b"9", b"999", b"nan", b"1e999", b"\0", b"\xff", b">"]
# Where, how many bytes to take out, and what to put in.
edits = st.lists(
    st.tuples(
        st.integers(0, 9999),
        st.sampled_from([0, 1, 1, 1, 3, 80, 9999]),
        st.sampled_from(WORDS) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=4,
)


def edited(content, changes):
    content = content.encode() if isinstance(content, str) else content
    for place, length, new in changes:
        at = place * 7919 % (len(content) + 1)  # spreads the small numbers that Hypothesis favours
        content = content[:at] + new + content[at + length :]
    return content


def read_and_write(path, interval_s=None):
    with suppress(HyokoError):
        contents = load_contents([path], Selection(interval_s))
        found = contents.observations
        assert (np.diff(found.epoch_ns) > 0).all()
        assert (np.diff(found.epoch_index) >= 0).all()
        assert ((found.satellite > 0) & (found.satellite < 700)).all()
        navigation_to_rinex(contents.navigation, program="test")
        observations_to_rinex(found, program="test")


@pytest.mark.long
@pytest.mark.parametrize("kind", FILES)
@settings(max_examples=120)
@given(changes=edits, interval_s=st.sampled_from([None, 30]))
def test_edited_data(tmp_path_factory, kind, changes, interval_s):
    path = samples.saved(tmp_path_factory.getbasetemp(), edited(FILES[kind], changes))
    read_and_write(path, interval_s)


@pytest.mark.parametrize("kind", TABLES)
@settings(max_examples=200)
@given(changes=edits)
def test_edited_antenna_tables(tmp_path_factory, kind, changes):
    path = samples.saved(tmp_path_factory.getbasetemp(), edited(TABLES[kind], changes))
    with suppress(HyokoError):
        table = load_antenna_table(path)
        for name in table.names:
            for centre in table.find(name).centres.values():
                assert np.isfinite(centre.range_correction_m(np.ones(1), np.ones(1))).all()


def sized(size):
    return st.binary(min_size=size, max_size=size)


def sfrbx(gnss_id, words):
    header = bytes([gnss_id, 5, 0, 7, words, 0, 2, 0])
    return sized(4 * words).map(lambda data: frame(0x02, 0x13, header + data))


messages = st.one_of(
    st.builds(frame, st.just(2), st.sampled_from([0x13, 0x15]), st.binary(max_size=60)),
    st.builds(frame, st.just(0x0A), st.just(4), st.binary(max_size=100)),
    st.builds(samples.rawx, st.floats(), sized(32), week=st.integers(0, 65_535)),
    st.builds(
        samples.rawx,
        st.floats(0, 99),
        st.builds(samples.measurement, code=st.floats(), phase=st.floats()),
        sized(12).map(
            lambda data: samples.measurement(sv=9)[:8] + data + samples.measurement()[20:]
        ),
    ),
    sfrbx(0, 10),
    sfrbx(6, 4),
)


@settings(max_examples=200)
@given(frames=st.lists(messages, max_size=12))
def test_good_frames_with_any_content(tmp_path_factory, frames):
    read_and_write(samples.saved(tmp_path_factory.getbasetemp(), b"".join(frames)))
