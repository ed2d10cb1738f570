"""Whatever a user points at: pieces, folders and archives."""

import gzip
import io
import tarfile
import zipfile

import hatanaka
import ncompress
import pytest

from processing.basics.errors import HyokoError
from processing.formats import rinex_navigation, unpack
from processing.formats.load import load_contents, load_navigation, load_observations
from processing.formats.selection import Selection
from tests.processing.formats.samples import (
    at,
    epochs,
    header,
    measurements_of,
    navigation_file,
    observation_file,
    saved,
    seconds_of,
    slips_of,
    steady_log,
)
from tests.support import real_data

PLAIN = observation_file(seconds=range(0, 3000, 30)).encode()


def compressed(content):
    return ncompress.compress(content)


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(**members):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return buffer.getvalue()


@pytest.fixture
def load(tmp_path):
    def observations(*contents, **options):
        paths = [saved(tmp_path, content, f"piece{n}") for n, content in enumerate(contents)]
        return load_observations(paths, **options)[0]

    return observations


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        lambda plain: gzip.compress(plain[:999]) + gzip.compress(plain[999:]) + bytes(9),
        compressed,
        hatanaka.rnx2crx,
        lambda plain: hatanaka.rnx2crx(plain).replace(b"\n", b"\r\n"),
        lambda plain: compressed(hatanaka.rnx2crx(plain)),
        lambda plain: zipped(**{"a/b": gzip.compress(hatanaka.rnx2crx(plain)), "a/.b": b"x"}),
        lambda plain: tarred(data=plain),
    ],
    ids=["gz", "two-gz-members", "Z", "crx", "crx-CRLF", "crx.Z", "crx.gz.zip", "tar.gz"],
)
def test_every_packing_reads_the_same_whatever_the_name(load, pack):
    found = load(pack(PLAIN))
    assert measurements_of(found) == measurements_of(load(PLAIN))
    assert found.notes == ()


@pytest.mark.parametrize("pack", [gzip.compress, hatanaka.rnx2crx])
def test_a_packed_file_that_is_cut_gives_what_it_has(load, pack):
    packed = pack(PLAIN)
    found = load(packed[: len(packed) * 3 // 4])
    assert 30 < len(found.epoch_ns) < 100
    assert measurements_of(found) == measurements_of(load(PLAIN, end_ns=found.epoch_ns[-1]))
    assert "cut short" in found.notes[0]


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(PLAIN)[:-8] + bytes(8),
        zipped(data=PLAIN)[:-30],
        b"\x1f\x9d\x90" + b"\xff" * 99,
        hatanaka.rnx2crx(PLAIN).replace(b"3&2", b"2", 1),
    ],
    ids=["gz", "zip", "Z", "crx"],
)
def test_a_damaged_packed_file_is_named(load, content):
    with pytest.raises(HyokoError, match=r"piece0: the .* file cannot be unpacked"):
        load(content)


def test_a_folder_gives_observations_and_ephemerides_and_names_the_rest(tmp_path):
    saved(tmp_path, PLAIN, "088/0001088a.26o")
    saved(tmp_path, tarred(n=navigation_file().encode()), "088/0001088a.26N.tar.gz")
    saved(tmp_path, "notes", "readme.txt")
    observations, navigation = load_observations([tmp_path])
    assert (len(observations.epoch_ns), len(navigation)) == (100, 3)
    assert "readme.txt: skipped" in observations.notes[0]
    assert len(load_navigation([tmp_path])) == 3


def test_segments_are_one_stream(tmp_path):
    stream = b"\xfe\x00" * 50 + steady_log(range(100))
    for number, (start, end) in enumerate([(0, 100), (100, 5001), (5001, 5001), (5001, -7)]):
        saved(tmp_path, stream[start:end], f"{number}.ubx")
    saved(tmp_path, stream[-7:], "4.ubx")
    for paths in ([tmp_path], sorted(tmp_path.iterdir())):
        assert seconds_of(load_observations(paths)[0]) == list(range(100))


def test_pieces_join_across_the_week_in_any_order_and_overlapping(load):
    pieces = [observation_file(2.11, range(*ends, 30)) for ends in [(90, 300), (-90, 30), (0, 150)]]
    whole = load(observation_file(3, range(-90, 300, 30)))
    assert measurements_of(load(*pieces)) == measurements_of(whole)


def test_a_slip_at_the_end_of_one_piece_reaches_the_next(load):
    first = header() + epochs(3, range(60), slip_at=59)
    assert slips_of(load(observation_file(3, range(60, 99)), first, interval_s=30)) == [(60, 5)]


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (observation_file(seconds=[90], marker="0002"), "'0001', then '0002'"),
        (observation_file(seconds=[90], height=1.6), "1.5000 m, then 1.6000 m"),
        (observation_file(seconds=[90]).replace("-3959400", "-3958400"), "1000 m apart"),
        (observation_file().replace("000000.000", "000100.000"), "different measurements"),
    ],
    ids=["marker", "height", "position", "measurements"],
)
def test_pieces_of_different_set_ups_are_refused(load, other, words):
    with pytest.raises(HyokoError, match=rf"piece0 and .*piece1 are not from one set-up.*{words}"):
        load(observation_file(), other)


def test_a_long_and_a_short_name_are_one_station(load):
    later = observation_file(seconds=[90], marker="aira")
    assert load(observation_file(marker="AIRA00JPN"), later).station.name == "AIRA00JPN"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"%PDF-1.7", {}, "neither RINEX nor a u-blox UBX log"),
        (b"", {}, "no epochs .* empty"),
        (navigation_file(), {}, "no epochs of observations"),
        (b"$GNGGA,,,,,,0*66\r\n", {}, "no epochs .* RXM-RAWX"),
        (PLAIN, {"start_ns": at(9000)}, "runs from 2026-03-29T00:00:00 to 2026-03-29T00:49:30"),
        (steady_log([3, 8, 13]), {"interval_s": 30}, "multiple of 30 s"),
    ],
    ids=["other", "empty", "navigation", "NMEA", "window", "grid"],
)
def test_nothing_to_work_with_says_why(load, content, options, message):
    with pytest.raises(HyokoError, match=f"piece0: .*{message}"):
        load(content, **options)


def test_the_wrong_file_for_ephemerides_is_named(tmp_path):
    with pytest.raises(HyokoError, match="without ephemerides"):
        load_navigation([saved(tmp_path, PLAIN)])
    with pytest.raises(HyokoError, match="absent: No such file"):
        load_navigation([tmp_path / "absent"])


@pytest.mark.parametrize(
    "pack", [gzip.compress, compressed, lambda x: zipped(a=x), lambda x: tarred(a=x)]
)
def test_what_unpacks_to_far_too_much_is_refused(load, monkeypatch, pack):
    monkeypatch.setattr(unpack, "FREE_EXPANSION_BYTES", 1 << 20)
    with pytest.raises(HyokoError, match="limit of 100 times its size"):
        load(pack(steady_log([0]) + bytes(8 << 20)))


def test_the_other_limits(load, monkeypatch):
    nested = PLAIN
    for _ in range(6):
        nested = gzip.compress(nested)
    with pytest.raises(HyokoError, match="5 layers"):
        load(nested)
    with pytest.raises(HyokoError, match=r"line 9: .* limit of 2 MiB"):
        load(header() + "x" * (3 << 20))
    with pytest.raises(HyokoError, match="limit of 3,000,000 lines"):
        load(navigation_file() + "\n" * 3_000_000)
    monkeypatch.setattr(rinex_navigation, "MAX_NAVIGATION_BYTES", 1000)
    with pytest.raises(HyokoError, match="larger than the limit"):
        load(navigation_file())
    monkeypatch.setattr(unpack, "MAX_MEMBERS", 1)
    with pytest.raises(HyokoError, match="limit of 1 files"):
        load(zipped(a=PLAIN, b=PLAIN))
    monkeypatch.setattr(unpack, "MAX_FILE_BYTES", 1000)
    with pytest.raises(HyokoError, match="larger than the limit"):
        load(PLAIN)


@pytest.mark.parametrize("folder", ["rinex", "baselines"])
def test_every_real_file_reads_whole(folder):
    paths = [path for path in real_data(folder).rglob("*") if path.suffix in (".gz", ".crx")]
    assert len(paths) >= 6
    for path in paths:
        contents = load_contents([path], Selection())
        observations = contents.observations
        assert len(observations.satellite) or len(contents.navigation), path
        if ".ubx" not in path.name:
            assert observations.notes == ()
