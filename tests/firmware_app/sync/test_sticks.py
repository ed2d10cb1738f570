"""A folder as the office, and what goes wrong with USB sticks."""

import errno
import os
import re

import pytest

from drivers.remote import FolderRemote
from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.plan import publish_plan
from firmware_app.sync.run import (
    SyncBusyError,
    open_remote,
    sync,
    unsent_sessions,
    verified_segments,
)
from processing.basics.errors import HyokoError
from tests.firmware_app.recorder.support import logged
from tests.firmware_app.sync.crew import PLAN, flip, only_bundle, tree


def test_a_medium_that_spoils_what_it_is_given_gets_no_manifest(crew, office):
    class BadStick(FolderRemote):
        def write(self, path, start, chunks):
            super().write(path, start, chunks)
            if "/raw/" in path and self.size(path):
                flip(self.root / path)

    crew.observe()
    report = sync(crew.folder, BadStick(office))
    assert "raw/00000001.ubx was damaged on its way" in report.problems[0].en
    assert not find_bundles(office) and not verified_segments(crew.folder)
    crew.sync(office)
    assert not list(office.rglob(".*"))


@pytest.mark.parametrize("garbage", [False, True])
def test_an_interrupted_file_resumes_unless_its_start_is_garbage(crew, office, garbage):
    class PulledStick(FolderRemote):
        def write(self, path, start, chunks):
            if "/raw/" in path:
                super().write(path, start, [b"".join(chunks)[:20_000]])
                raise KeyboardInterrupt
            super().write(path, start, chunks)

    crew.observe(0, 590)
    with pytest.raises(KeyboardInterrupt):
        sync(crew.folder, PulledStick(office))
    if garbage:
        flip(next(office.rglob(".*.part")))
    sent = crew.sync(office).sent_bytes - only_bundle(office).manifest_file.stat().st_size
    assert sent == len(logged(crew.folder)) - (0 if garbage else 20_000)


def test_a_stick_pulled_out_midway_is_not_replaced_by_its_mount_point(crew, office):
    crew.observe(0, 590)
    crew.observe(1200, 1790)
    stick = office.with_name("in a pocket")

    def pull(_, done, total):
        if done and not stick.exists():
            office.rename(stick)
            office.mkdir()

    (problem,) = crew.try_sync(office, progress=pull).problems
    assert f"{office} went away" in problem.en
    assert not verified_segments(crew.folder) and not find_bundles(office)
    assert len(unsent_sessions(crew.folder)) == 2


@pytest.mark.parametrize(
    ("code", "words"),
    [(errno.ENOSPC, "is full"), (errno.EROFS, "is read-only"), (errno.EACCES, "Permission denied")],
)
def test_a_stick_that_takes_nothing_is_named_once_and_still_gives_the_plan(
    crew, office, code, words
):
    class Refusing(FolderRemote):
        def write(self, path, start, chunks):
            with self._local_path(path):
                raise OSError(code, os.strerror(code))

    publish_plan(open_remote(office), PLAN)
    crew.observe(0, 60)
    crew.observe(600, 660)
    report = sync(crew.folder, Refusing(office))
    (problem,) = report.problems
    assert words in problem.en and str(office) in problem.en and ".part" not in problem.en
    assert len(report.unsent) == 2 and report.plan_changed
    assert not crew.sync(office).unsent


def test_every_name_suits_a_fat_stick_that_is_mounted_as_ascii(crew, office, tmp_path):
    (table := tmp_path / "アンテナ.atx").write_text("a table")
    publish_plan(open_remote(office), PLAN, [table])
    crew.observe(0, 60, "新点:1/a?")
    for number, name in enumerate(("遠景*.jpg", "a.jpg", "A.JPG", "nul.jpg", "標" * 80 + ".jpg")):
        crew.attach_photo(name, bytes([number]))
    crew.sync(office)
    names = list(tree(office))
    assert all(re.fullmatch(r"[\w%./-]+\w", name, re.ASCII) for name in names)
    assert len({name.lower() for name in names}) == len(names)
    assert [path.suffix.lower() for path in only_bundle(office).photos] == [".jpg"] * 5


def test_one_sync_at_a_time(crew, office):
    crew.observe()
    tries = []

    def again(*_):
        with pytest.raises(SyncBusyError, match="Another sync"):
            crew.sync(office)
        tries.append(1)

    crew.sync(office, progress=again)
    assert tries


def test_only_an_office_folder_is_opened(tmp_path):
    for place in (tmp_path, tmp_path / "mistyped"):
        with pytest.raises(HyokoError, match=r"not an office folder.*--init"):
            open_remote(place)
    with pytest.raises(HyokoError, match="Is the stick or share mounted"):
        open_remote(tmp_path / "stick" / "hyoko", create=True)
    assert not list(tmp_path.iterdir())


def test_the_office_folder_above_or_below_is_pointed_out(office):
    (office / "sessions").mkdir()
    for place in (office.parent, office / "sessions"):
        with pytest.raises(HyokoError, match=f"not an office folder, but {office} is"):
            open_remote(place)


def test_a_bare_mount_point_is_not_made_an_office(tmp_path, monkeypatch):
    (stick := tmp_path / "media" / "stick").mkdir(parents=True)
    monkeypatch.setattr("drivers.remote._MOUNT_FOLDERS", (stick.parent,))
    for place in (stick, stick / "hyoko"):
        with pytest.raises(HyokoError, match=f"Nothing is mounted at {place}"):
            open_remote(place, create=True)
    assert not list(stick.iterdir())
