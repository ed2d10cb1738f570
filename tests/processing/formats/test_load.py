"""Whatever a user points at: pieces, folders and archives."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import hatanaka
import ncompress
import numpy as np
import pytest

from processing.basics.errors import HyokoError
from processing.formats.archives import unpack
from processing.formats.archives.extract import extract_files
from processing.formats.load import load_contents, load_navigation, load_observations
from processing.formats.rinex import navigation as rinex_navigation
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
        lambda plain: bz2.compress(plain[:999]) + bz2.compress(plain[999:]),
        lzma.compress,
        lambda plain: hatanaka.rnx2crx(plain) + b"\n\n",
        lambda plain: (
            hatanaka.rnx2crx(PLAIN[: PLAIN.index(b"> 2026 03 29 00 20")]) + hatanaka.rnx2crx(plain)
        ),
    ],
    ids=[
        "gz",
        "gz+gz",
        "Z",
        "crx",
        "crx-CRLF",
        "crx.Z",
        "crx.gz.zip",
        "tar.gz",
        "bz2",
        "xz",
        "crx-blank-lines",
        "crx+crx",
    ],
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
        hatanaka.rnx2crx(PLAIN).replace(b"3.0 ", b"9.0 ", 1),
        bz2.compress(PLAIN)[:99] + bytes(999),
    ],
    ids=["gz", "zip", "Z", "crx", "bz2"],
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


@pytest.mark.parametrize("is_folder", [True, False], ids=["folder", "zip"])
def test_a_bad_file_among_others_costs_only_itself(tmp_path, is_folder):
    files = {"a": gzip.compress(PLAIN)[:-8] + bytes(8), "b": PLAIN[:300], "c": PLAIN}
    for name, content in files.items() if is_folder else [("all.zip", zipped(**files))]:
        saved(tmp_path, content, name)
    found, _ = load_observations([tmp_path if is_folder else tmp_path / "all.zip"])
    assert len(found.epoch_ns) == 100
    assert [note.endswith("That file was left out.") for note in found.notes] == [True, True]


def test_a_cut_tar_gives_its_whole_members(load):
    later = observation_file(seconds=range(3000, 9000, 30)).encode()
    found = load(gzip.decompress(tarred(a=PLAIN, b=later))[: len(PLAIN) + 3000])
    assert len(found.epoch_ns) == 100 and "cut short" in found.notes[0]


@pytest.mark.parametrize("edit", ["lost", "doubled"])
def test_hatanaka_never_gives_a_spoilt_epoch_and_goes_on_where_it_can(load, edit):
    lines = hatanaka.rnx2crx(PLAIN, reinit_every_nth=50).splitlines(keepends=True)
    for index in range(90, 98):
        edited = lines[:index] + lines[index : index + 1] * 2 * (edit == "doubled")
        found = load(b"".join(edited + lines[index + 1 :]))
        assert 67 <= len(found.epoch_ns) <= 72 and "read again from line" in found.notes[0]
        clean = load(PLAIN)
        clean = clean.select_epochs(np.isin(clean.epoch_ns, found.epoch_ns))
        assert measurements_of(found) == measurements_of(clean)


@pytest.mark.parametrize("joint", ["\n", "", "\n\x1a\ufeff"], ids=["newline", "none", "copy /b"])
def test_files_of_any_kinds_may_be_appended_to_each_other(tmp_path, joint):
    texts = [navigation_file(), observation_file(), observation_file(2.11, [90]), navigation_file()]
    for order in (texts, texts[1:]):
        path = saved(tmp_path, joint.join(text.rstrip("\n") for text in order).encode())
        observations, navigation = load_observations([path])
        assert (seconds_of(observations), observations.notes) == ([0, 30, 60, 90], ())
        assert len(navigation) == len(load_navigation([path])) == 3
    other_height = joint.join([observation_file()[:-1], observation_file(3, [90], height=1.6)])
    with pytest.raises(HyokoError, match=r"1.5000 m, then 1.6000 m"):
        load_observations([saved(tmp_path, other_height.encode())])


def test_an_archive_becomes_loose_files_that_stay_in_their_folder(tmp_path):
    inner = {"観測/a.26o.gz": gzip.compress(PLAIN), "/b:c": tarred(n=b"x"), "..\\..\\d": b"y"}
    plain, archive = (
        saved(tmp_path, PLAIN, "in/plain"),
        saved(tmp_path, zipped(**inner), "in/z.zip"),
    )
    found = extract_files(archive.parent, tmp_path / "out", notes := [])
    assert (found[0], notes, found[-1].read_bytes()) == (plain, [], PLAIN)
    inside = [path.relative_to(tmp_path / "out/z.zip").as_posix() for path in found[1:]]
    assert inside == ["_/b_c/n", "観測/a.26o"]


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


@pytest.mark.long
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
