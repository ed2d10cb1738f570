"""Reading bundles, also those that no crew would have written."""

import hashlib
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.inbox import read_plan
from firmware_app.sync.manifest import (
    LARGEST_RECORD_BYTES,
    MOST_FILES,
    Manifest,
    encode_record,
    is_safe_name,
    parse_manifest,
    safe_name,
)
from firmware_app.sync.revisions import RevisionStore, StoredManifest
from processing.basics.errors import HyokoError
from tests.firmware_app.sync.crew import flip, tree
from tests.support import ROOT

FILE = {"role": "raw", "path": "raw/a.ubx", "size": 1, "sha256": "0" * 64}
GOOD = {"revision": 9, "files": [FILE], "extends": "", "final": True, "version": 1}


def name_for(content):
    return f"0009-{hashlib.sha256(content).hexdigest()[:16]}.json"


def parse(data):
    content = data if isinstance(data, bytes) else json.dumps(data).encode()
    return parse_manifest(content, name_for(content), "here.json")


def add_manifest(bundle, content):
    path = bundle.manifest_file.with_name(name_for(content))
    path.write_bytes(content)
    return path


@pytest.fixture
def bundle(crew, office):
    crew.observe()
    crew.sync(office)
    return find_bundles(office)[0]


def test_the_sample_of_format_1_opens(crew, tmp_path):
    office = shutil.copytree(ROOT / "tests" / "samples" / "bundle-v1", tmp_path / "sample")
    bundles = {bundle.session.point: bundle for bundle in find_bundles(office)}
    finished, running = bundles["A"], bundles["B"]
    for bundle, epochs, height_m in ((finished, 2, 1.499), (running, 4, 1.5)):
        bundle.verify()
        observations, navigation = bundle.load()
        assert (len(observations.epoch_ns), len(navigation)) == (epochs, 40)
        assert (bundle.revision, observations.station.antenna_height_m) == (2, height_m)
    assert finished.finished and not running.finished
    assert finished.session.photos == ("標石.txt",)
    assert len(finished.photos) == len(finished.raw_files) == 1
    crew.start()
    assert len(crew.sync(office).fetched) == 2
    assert read_plan(crew.folder).title == "試験地区"


def test_it_is_found_from_the_office_the_device_or_its_own_folder(bundle, office):
    for root in (office, bundle.folder.parent, bundle.folder):
        assert find_bundles(root) == [bundle]
    assert find_bundles(office / "absent") == []


def test_a_copy_is_whole_and_safe_to_repeat(bundle, office, tmp_path):
    job = tmp_path / "job"
    assert bundle.copy_to(job) == bundle.copy_to(job) == find_bundles(job)[0]
    assert tree(job / "sessions") == tree(office / "sessions")


def test_a_corrupted_file_is_refused_by_name_and_leaves_no_bundle(bundle, tmp_path):
    flip(bundle.raw_files[1])
    for action in (bundle.verify, lambda: bundle.copy_to(tmp_path / "job")):
        with pytest.raises(HyokoError, match=f"{bundle.raw_files[1]} is damaged"):
            action()
    assert not find_bundles(tmp_path / "job")


def test_an_older_revision_never_stands_in_for_a_broken_one(bundle, crew, office):
    crew.correct(1490)
    crew.sync(office)
    (victim,) = find_bundles(office)[0].observation_files
    victim.unlink()
    with pytest.raises(HyokoError, match=f"{victim} is missing"):
        find_bundles(office)
    refused = []
    assert find_bundles(office, refused.append) == [] and len(refused) == 1


def test_a_newer_format_is_refused_by_name(bundle, office):
    path = add_manifest(bundle, b'{"version": 2, "something": "else"}')
    with pytest.raises(HyokoError, match=f"{path} is in bundle format 2.*Update hyoko"):
        find_bundles(office)


def test_what_other_systems_leave_in_a_folder_is_passed_over(bundle, office):
    for name in (".DS_Store", "Thumbs.db", f"._{bundle.manifest_file.name}", "9999 (copy).json"):
        bundle.manifest_file.with_name(name).write_text("x")
    assert find_bundles(office) == [bundle]


@pytest.mark.parametrize(
    "path",
    ["../a", "/a", "a/../../b", "a\\..\\b", "C:a", "", "a//b", ".a", "a\0", "NUL.txt", "a.",
     "\ud800", "x" * 300, "Revisions/a", "a/b/c/d/e"],
    ids=range(15),
)  # fmt: skip
def test_a_name_cannot_leave_its_folder(path):
    with pytest.raises(HyokoError, match=r"here\.json: .* is not a name inside the bundle"):
        parse(GOOD | {"files": [FILE | {"path": path}]})


def test_an_entry_cannot_name_a_folder_elsewhere(bundle, office):
    revision_store = RevisionStore.local(bundle.folder, "")
    record = encode_record(replace(bundle.session, device="../.."))
    revision_store.commit(
        StoredManifest.of(Manifest(9, (revision_store.put_bytes("entry", "e.json", record),)))
    )
    with pytest.raises(HyokoError, match="cannot be the name of a folder"):
        find_bundles(office)


def test_links_and_pipes_are_not_followed(bundle, office, tmp_path):
    victim = bundle.raw_files[0]
    victim.symlink_to(shutil.move(victim, tmp_path))
    with pytest.raises(HyokoError, match="is a link that leads out"):
        find_bundles(office)
    victim.unlink()
    os.mkfifo(victim)
    with pytest.raises(HyokoError, match="is missing"):
        bundle.verify()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" " * (LARGEST_RECORD_BYTES + 1), "at most 4,194,304 bytes"),
        (
            json.dumps(GOOD | {"files": [FILE] * (MOST_FILES + 1)}).encode(),
            "more than 20,000 files",
        ),
        (json.dumps(GOOD | {"files": [FILE | {"size": 1 << 60}]}).encode(), "must be between"),
        (json.dumps(GOOD | {"extends": "0009-" + "0" * 16 + ".json"}).encode(), "not an earlier"),
        (json.dumps(GOOD | {"extends": "0008-" + "0" * 16 + ".json"}).encode(), "is missing"),
        (json.dumps(GOOD).encode(), "no field book entry"),
        (b"[" * 100_000, "not valid JSON"),
    ],
    ids=["size", "count", "file size", "loop", "broken chain", "no entry", "depth"],
)
def test_limits(bundle, office, content, message):
    add_manifest(bundle, content)
    with pytest.raises(HyokoError, match=message):
        find_bundles(office)


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("a./\\:", max_size=6),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(list(FILE)), inner),
    max_leaves=5,
)
CHANGED_FILES = st.builds(
    lambda k, v: {"files": [FILE | {k: v}]}, st.sampled_from(list(FILE)), VALUES
)
CHANGES = st.dictionaries(st.sampled_from(list(GOOD)), VALUES, max_size=2) | CHANGED_FILES


@given(st.binary(max_size=40) | VALUES | CHANGES.map(lambda change: GOOD | change))
def test_any_manifest_gives_safe_names_or_a_clear_error(data):
    try:
        manifest = parse(data)
    except HyokoError as error:
        assert "here.json" in str(error)
    else:
        assert all(os.path.normpath(f"/in/{f.path}") == f"/in/{f.path}" for f in manifest.files)


@given(st.data())
def test_any_changed_byte_is_noticed(data):
    content = json.dumps(GOOD).encode()
    changed = bytearray(content)
    changed[data.draw(st.integers(0, len(content) - 1))] ^= data.draw(st.integers(1, 255))
    with pytest.raises(HyokoError, match=r"here\.json is damaged"):
        parse_manifest(bytes(changed), name_for(content), "here.json")


@given(st.text(st.characters(), max_size=120) | st.text("./ conul1", max_size=6))
def test_every_name_has_a_safe_form(name):
    assert is_safe_name(safe_name(name))


def test_a_crews_folder_that_cannot_be_read_is_named(monkeypatch):
    office = ROOT / "tests/samples/bundle-v1"
    closed, iterdir = office / "sessions/sample-067c4712", Path.iterdir

    def as_another_user(folder):  # root, who may run the tests, can read anything
        if folder == closed:
            raise PermissionError(13, "Permission denied")
        return iterdir(folder)

    monkeypatch.setattr(Path, "iterdir", as_another_user)
    with pytest.raises(HyokoError, match="067c4712 cannot be read: Permission denied"):
        find_bundles(office)
    refused = []
    assert len(find_bundles(office, refused.append)) == len(refused) == 1
