"""`hyoko field` in a real terminal."""

import os
import signal
import subprocess
from contextlib import contextmanager

import pytest

from drivers.simulator.receiver import SimulatedReceiver
from drivers.simulator.scenario import DEFAULT_SITE, Scenario
from drivers.simulator.sources import generated
from firmware_app.folder import DataFolder
from firmware_app.recorder.status import read_status
from tests.firmware_app.recorder.support import status_when, wait_for
from tests.support import HYOKO, assert_refused, hyoko, peer

pytestmark = pytest.mark.early


class Terminal:
    def __init__(self, scratch):
        self._command = [peer("tmux"), "-u", "-f", os.devnull, "-S", "tmux"]
        self._scratch = scratch

    def tmux(self, *words):
        environment = os.environ | {"TMPDIR": str(self._scratch), "LC_ALL": "C.UTF-8"}
        environment |= {"COLUMNS": "80", "LINES": "24"}  # not the size of the terminal
        command = [*self._command, *map(str, words)]
        done = subprocess.run(command, capture_output=True, cwd=self._scratch, env=environment)
        return done.stdout.decode()

    def see(self, words):
        try:
            wait_for(lambda: words in self.tmux("capture-pane", "-p"), timeout_s=300)
        except AssertionError:
            raise AssertionError(self.tmux("capture-pane", "-p")) from None

    def on(self, words, *keys):
        self.see(words)
        self.tmux("send-keys", *keys)


@contextmanager
def field_in_tmux(scratch, *options):
    """Leaving hangs the terminal up, as a dropped SSH connection does."""
    terminal = Terminal(scratch)
    terminal.tmux("new-session", "-d", "-x", 48, "-y", 20, HYOKO, "field", *options)
    try:
        yield terminal
    finally:
        terminal.tmux("kill-server")


@pytest.mark.long
def test_the_practice_goes_through_to_a_pass_and_leaves_nothing(tmp_path):
    with field_in_tmux(tmp_path, "--simulate", "--speed", 2000, "--lang", "ja") as crew:
        crew.on("準備完了", "Enter")
        crew.on("N2", "N1", "Enter")
        crew.on("真上", "Enter")
        crew.on("SIM_PATCH", "山田", *["Enter"] * 8)
        crew.on("台風", "1nnnn")
        crew.on("1回目", "1.523", "Enter", "1524", "Enter")
        crew.on("5/5", "Enter")
        crew.on("同時観測", "Enter")
        crew.on("時間が足りました", "e")
        crew.on("台風", "nnnn")
        crew.on("1回目", "1523", "Enter", "1523", "Enter")
        crew.see("完了")
        crew.see("撤収できます")
        crew.see("模擬")
        assert list(tmp_path.glob("hyoko-practice-*"))
    wait_for(lambda: not list(tmp_path.glob("hyoko-practice-*")))


@pytest.mark.long
def test_a_recorder_started_from_the_screen_outlives_the_terminal(tmp_path):
    folder, port = DataFolder(tmp_path / "data"), tmp_path / "port"
    with SimulatedReceiver(port, generated(Scenario(), DEFAULT_SITE)):
        try:
            with field_in_tmux(tmp_path, "--data", folder.root, "--port", port) as crew:
                crew.on("No recorder is running", "r")
                crew.see("Ready: set up a session")
            saved = read_status(folder).epochs_on_disk
            status_when(folder, lambda status: status.epochs_on_disk > saved + 2)
        finally:
            if (status := read_status(folder)) and status.pid:
                os.kill(status.pid, signal.SIGTERM)
                wait_for(lambda: read_status(folder) is None)


def test_what_cannot_work_is_refused_before_the_screen_opens(tmp_path):
    def field(*options):
        return hyoko("field", "--data", tmp_path, *options)

    (table := tmp_path / "letter.atx").write_text("Dear office,\n")
    assert_refused(field(), "needs a terminal")
    assert_refused(field("--partner", tmp_path / "gone.obs"), "gone.obs")
    assert_refused(field("--antennas", table), "letter.atx")
