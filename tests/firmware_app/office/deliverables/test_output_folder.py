import json
import os
import shutil
from pathlib import Path

import pytest

from firmware_app.office.deliverables.output_folder import new_draft
from processing.basics.errors import HyokoError
from tests.support import ROOT


def publish(folder, files):
    with new_draft(folder) as draft:
        for path, text in files.items():
            draft.add(path, text.encode())
        return draft.publish({})


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "manifest.json")
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture
def folder(tmp_path):
    publish(tmp_path / "deliverables", {"a.pdf": "old a", "rinex/x/b.rnx": "old b"})
    return tmp_path / "deliverables"


def test_nothing_stale_is_left(folder):
    assert publish(folder, {"a.pdf": "new a"}) == []
    assert contents(folder) == {"a.pdf": "new a"}
    assert not (folder / "rinex").exists()
    assert list(folder.parent.iterdir()) == [folder]


@pytest.mark.skipif(os.name == "nt", reason="Wine makes no symbolic links")
def test_a_persons_files_stay_where_they_are(folder, tmp_path):
    (tmp_path / "scans").mkdir()
    (tmp_path / "scans/one.png").write_text("scan")
    (folder / "scans").symlink_to(tmp_path / "scans")
    (folder / "rinex/x/note.txt").write_text("mine")
    (folder / "empty").mkdir()
    assert publish(folder, {"a.pdf": "new a"}) == ["empty", "rinex/x/note.txt", "scans"]
    assert (folder / "rinex/x/note.txt").read_text() == "mine"
    assert (folder / "scans").is_symlink()
    assert (folder / "scans/one.png").read_text() == "scan"


def test_a_form_that_someone_has_changed_is_kept_aside_each_time(folder):
    for text in ("signed", "signed again"):
        (folder / "a.pdf").write_text(text)
        publish(folder, {"a.pdf": "new a"})
    expected = {"a.pdf": "new a", "kept/a.pdf": "signed", "kept-2/a.pdf": "signed again"}
    assert contents(folder) == expected


def test_a_persons_file_gives_way_to_a_new_file_or_folder_of_its_name(folder):
    for name in ("c.pdf", "data"):
        (folder / name).write_text("mine")
    publish(folder, {"c.pdf": "c", "data/d": "d"})
    expected = {"c.pdf": "c", "data/d": "d", "kept/c.pdf": "mine", "kept/data": "mine"}
    assert contents(folder) == expected


@pytest.mark.parametrize("manifest", ["", "[1]", '{"format": "hyoko deliverables"}', "[" * 9999])
def test_without_a_sound_manifest_only_exact_copies_go(folder, manifest):
    (folder / "manifest.json").write_text(manifest)
    publish(folder, {"a.pdf": "old a"})
    assert contents(folder) == {"a.pdf": "old a", "rinex/x/b.rnx": "old b"}
    assert (folder / "kept/manifest.json").read_text() == manifest


def test_a_failed_run_changes_nothing(folder):
    before = contents(folder)
    with pytest.raises(KeyboardInterrupt), new_draft(folder) as draft:
        draft.add("a.pdf", b"half")
        raise KeyboardInterrupt
    assert contents(folder) == before
    assert list(folder.parent.iterdir()) == [folder]


@pytest.mark.parametrize("renames", [1, 2])
def test_the_next_run_mends_one_that_was_cut_short(folder, monkeypatch, renames):
    (folder / "note.txt").write_text("mine")
    rename, allowed = Path.rename, iter(range(renames))

    def until_the_cut(path, target):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        return rename(path, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "rename", until_the_cut)
        publish(folder, {"c.pdf": "c"})
    publish(folder, {"a.pdf": "new a"})
    assert contents(folder) == {"a.pdf": "new a", "note.txt": "mine"}
    assert list(folder.parent.iterdir()) == [folder]


def test_two_runs_at_once_do_not_publish_half_a_set(folder):
    with pytest.raises(HyokoError, match="another"), new_draft(folder) as first:
        first.add("a.pdf", b"first")
        publish(folder, {"a.pdf": "second"})
        first.publish({})
    assert contents(folder) == {"a.pdf": "second"}


@pytest.mark.skipif(os.name == "nt", reason="Wine makes no symbolic links")
def test_a_link_to_a_share_stays_a_link(folder, tmp_path):
    link = tmp_path / "link"
    link.symlink_to(folder)
    publish(link, {"a.pdf": "new a"})
    assert link.is_symlink()
    assert contents(folder) == {"a.pdf": "new a"}


def test_a_file_in_the_folders_place_is_refused(tmp_path):
    (tmp_path / "deliverables").write_text("mine")
    with pytest.raises(HyokoError, match="this is a file"):
        publish(tmp_path / "deliverables", {})
    assert (tmp_path / "deliverables").read_text() == "mine"


def test_a_folder_that_cannot_be_written_is_named_as_the_user_knows_it(folder, monkeypatch):
    def refuse(_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("firmware_app.office.deliverables.output_folder.make_folder", refuse)
    with pytest.raises(HyokoError, match=f"{folder.name} cannot be written"), new_draft(folder):
        pass


def test_a_newer_format_is_refused_by_name(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    (folder / "manifest.json").write_text(json.dumps(manifest | {"version": 2}))
    with pytest.raises(HyokoError, match="deliverables format 2"):
        publish(folder, {})


def test_a_set_of_format_1_is_recognised(tmp_path):
    folder = shutil.copytree(ROOT / "tests/samples/deliverables-v1", tmp_path / "deliverables")
    assert contents(folder)
    assert publish(folder, {}) == []
    assert contents(folder) == {}


def refusing(name, winerror, times=99):
    """`os.rename` as Windows does it while `name` is open."""
    rename, refusals = os.rename, iter(range(times))

    def on_windows(source, target):
        if Path(source).name == name and next(refusals, None) is not None:
            error = PermissionError(13, "Access is denied")
            error.winerror = winerror
            raise error
        rename(source, target)

    return on_windows


@pytest.mark.parametrize(
    ("name", "winerror", "words"),
    [("b.rnx", 32, "another program: rinex/x/b.rnx"), ("deliverables", 5, "Close any window")],
)
def test_what_windows_holds_open_is_named_and_nothing_changes(
    folder, monkeypatch, name, winerror, words
):
    before = contents(folder)
    monkeypatch.setattr(os, "rename", refusing(name, winerror))
    with pytest.raises(HyokoError, match=words):
        publish(folder, {"a.pdf": "new a"})
    assert contents(folder) == before
    assert list(folder.parent.iterdir()) == [folder]


@pytest.mark.parametrize(("name", "winerror"), [("b.rnx", 32), ("deliverables", 5)])
def test_a_scanner_that_lets_go_is_waited_for(folder, monkeypatch, name, winerror):
    monkeypatch.setattr(os, "rename", refusing(name, winerror, times=1))
    publish(folder, {"a.pdf": "new a"})
    assert contents(folder) == {"a.pdf": "new a"}


if os.name == "nt":  # only Windows holds an open file; `make test-windows` runs this

    def test_a_file_that_is_really_open(folder):
        with (folder / "a.pdf").open("rb"), pytest.raises(HyokoError, match=r"program: a\.pdf"):
            publish(folder, {"a.pdf": "new a"})
        assert contents(folder)["a.pdf"] == "old a"


def test_what_excel_leaves_beside_a_workbook_is_nobodys_file(folder):
    (folder / "~$成果.xlsx").write_text("x" * 165)
    (folder / ".~lock.成果.xlsx#").write_text("x")
    (folder / "~$mine.xlsx").write_text("x" * 5000)
    assert publish(folder, {"a.pdf": "new a"}) == ["~$mine.xlsx"]
