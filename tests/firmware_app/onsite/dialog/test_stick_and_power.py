"""The stick and shutting down, with the test in the place of systemd."""

import shutil
import socket
import threading
from dataclasses import replace

import pytest

from firmware_app.folder import DataFolder
from firmware_app.onsite.dialog.model.address import HOME
from firmware_app.onsite.dialog.model.views import FileView
from firmware_app.onsite.pi_controls import PiControls
from firmware_app.sync.office_folder import is_office, open_remote
from firmware_app.sync.run import sync_lock
from processing.basics.errors import HyokoError
from tests.firmware_app.onsite.dialog.test_views import FINE, DialogUser
from tests.firmware_app.recorder.support import put


class System:
    def __init__(self, root):
        self.root, self.asked, self.answer, self.points = root, [], b"done\n", []
        (root / "run").mkdir()
        self.servers = []
        for name in ("eject", "shutdown"):
            path = str(root / f"run/hyoko-{name}.socket")
            self.servers.append(socket.create_server(path, family=socket.AF_UNIX))
            threading.Thread(target=self._serve, args=(self.servers[-1], name), daemon=True).start()

    def plug(self, name="stick", kind="vfat"):
        self.points.append(f"/dev/sda1 /media/{name} {kind} rw,nosuid 0 0\n")
        put(self.root, {"proc/self/mounts": "".join(self.points), f"media/{name}/写真.jpg": "kept"})
        return self.root / "media" / name

    def pull(self):
        self.points.clear()
        put(self.root, {"proc/self/mounts": "/dev/mmcblk0p1 /boot/firmware vfat rw 0 0\n"})

    def _serve(self, server, name):
        while True:
            try:
                connection, _ = server.accept()
            except OSError:
                return
            with connection:
                self.asked.append(name)
                if self.answer == b"done\n":
                    self.pull()
                connection.sendall(self.answer)


@pytest.fixture
def system(tmp_path_factory):
    system = System(tmp_path_factory.mktemp("box"))  # a socket's path must be short
    yield system
    for server in system.servers:
        server.shutdown(socket.SHUT_RDWR)
        server.close()


@pytest.fixture
def user(tmp_path, system, monkeypatch):
    user = DialogUser(DataFolder(tmp_path))
    user.context, user.synced = replace(user.context, pi_controls=PiControls(system.root)), []
    monkeypatch.setattr(user.context.watcher, "sync_now", user.synced.append)
    return user


def banner(user):
    return user.view.banner()[1].en


@pytest.mark.parametrize("kind", ["vfat", "exfat"])
def test_a_new_stick_is_made_an_office_folder_synced_and_ejected(user, system, kind):
    user.press("sync", "stick")
    assert banner(user) == "Plug a stick in"
    stick = system.plug(kind=kind)
    assert "not an office folder" in banner(user)
    assert user.press("make_office") == "sync"
    assert is_office(stick) and (stick / "写真.jpg").read_text() == "kept"
    assert user.press("stick", "sync") == "sync" and user.synced == [str(stick)] * 2
    user.press("eject")
    assert (system.asked, banner(user)) == (["eject"], "The stick may be pulled out")
    system.plug()
    assert banner(user) == "The stick is ready"


def test_the_office_folder_that_a_stick_has_is_used_and_no_second_is_made(user, system):
    blank, office = system.plug(), system.plug("stick2") / "堤防"
    open_remote(office, create=True).close()
    user.press("sync", "stick")
    assert str(blank) in user.view.blocks()[1].words.en
    user.press("sync")
    assert user.synced == [str(office)] and not is_office(blank) and not is_office(office.parent)


def test_nothing_is_written_where_a_stick_was(user, system):
    stick = system.plug()
    user.press("sync", "stick")
    make_office = user.view.actions()[0]
    system.pull()
    shutil.rmtree(stick)
    stick.mkdir()
    with pytest.raises(HyokoError, match="no longer there"):
        make_office.run()
    assert not any(stick.iterdir()) and not user.synced


@pytest.mark.parametrize(
    ("answer", "words"), [(b"busy\n", "in use"), (b"failed\n", "not be written"), (b"", "confirm")]
)
def test_a_stick_that_was_not_ejected_is_never_said_to_be(user, system, answer, words):
    system.plug()
    system.answer = answer
    with pytest.raises(HyokoError, match=words):
        user.press("sync", "eject")


def test_a_stick_is_not_ejected_during_a_sync(user, system):
    system.plug()
    with sync_lock(user.context.watcher.folder), pytest.raises(HyokoError, match="sync is running"):
        user.press("sync", "eject")
    assert system.asked == []


def test_shutting_down_asks_first_and_warns_of_a_running_session(user, system):
    user.to_weather().answer(FINE)
    user.fill(first="1523", second="1523")
    user.press("start")
    user.fill(start="2026-04-01 09:00")
    user.press("menu", "main_menu", "shut_down")
    assert "N1 is running" in user.view.question.en and system.asked == []
    user.press("shut_down")
    assert (system.asked, banner(user)) == (["shutdown"], "Shutting down")
    user.context = replace(
        user.context, pi_controls=PiControls(system.root)
    )  # the page, after the next boot
    assert "Shut the Pi down?" in user.view.question.en and system.asked == ["shutdown"]


def test_a_practice_and_another_computer_offer_neither(user, system, tmp_path):
    system.plug()
    for changes in (
        {"is_practice": True},
        {"is_practice": False, "pi_controls": PiControls(tmp_path)},
    ):
        user.context = replace(user.context, **changes)
        user.go(HOME)
        user.press("menu")
        assert "shut_down" not in [choice.key for choice in user.view.choices]
        user.go(HOME)
        user.press("sync", "stick")
        assert isinstance(user.view, FileView)
