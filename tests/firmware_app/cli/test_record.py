"""`hyoko record` and `hyoko status` as processes, on a bare pseudo-terminal."""

import json
import os
import random
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from drivers.ports import Port
from firmware_app.folder import DataFolder
from firmware_app.recorder import status
from firmware_app.recorder.status import RecorderState, read_status
from tests.firmware_app.recorder.support import (
    Wire,
    epoch,
    logged,
    record_command,
    status_when,
    wait_for,
)
from tests.support import assert_refused, hyoko, hyoko_process


@pytest.fixture
def folder(tmp_path):
    return DataFolder(tmp_path / "データ 1")


@pytest.fixture
def wire(tmp_path):
    with Wire(tmp_path / "port") as wire:
        yield wire


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_listening_logs_exactly_what_came_and_sends_nothing(folder, wire, stop):
    early = b"waiting before the port was opened $G\xff\xfe,1\r\n"
    rest = random.Random(1).randbytes(50_000) + b"".join(map(epoch, range(1500))) + epoch(1500)[:99]
    wire.send(early)
    with record_command(folder, "--port", wire.link, "--listen-only") as process:
        wire.send(rest)
        wait_for(lambda: len(logged(folder)) == len(early + rest))
        assert "numpy" not in Path(f"/proc/{process.pid}/maps").read_text()
        process.send_signal(stop)
        assert process.wait() == 0
    assert logged(folder) == early + rest
    assert wire.heard() == b""
    assert read_status(folder) is None


def test_what_the_kernel_still_holds_at_a_stop_is_logged(folder, wire):
    sent = b"".join(map(epoch, range(5000)))  # faster than it is parsed, so the port backs up
    with record_command(folder, "--port", wire.link, "--listen-only") as process:
        wire.send(sent)
        process.terminate()
        assert process.wait() == 0
    assert len(logged(folder)) == len(sent)


def test_a_missing_port_or_a_plain_file_is_refused(folder, tmp_path):
    port = tmp_path / "ttyACM9"
    assert_refused(
        hyoko("record", "--port", port, "--data", folder.root), "ttyACM9", "no such port"
    )
    port.write_text("notes")
    assert_refused(hyoko("record", "--port", port, "--data", folder.root), "serial port")
    assert not folder.root.exists()


def test_a_busy_port_is_refused_and_its_holder_named(folder, wire):
    held = Port(wire.link)
    done = hyoko_process("record", "--port", wire.link, "--data", folder.root)
    held.close()
    assert_refused(done, str(wire.link), "busy", f"pid {os.getpid()}")


def test_a_second_recorder_on_one_folder_is_refused(folder, wire, tmp_path):
    with record_command(folder, "--port", tmp_path / "absent", "--wait") as first:
        status_when(folder, lambda status: status.pid == first.pid)
        done = hyoko("record", "--port", wire.link, "--data", folder.root)
    assert_refused(done, str(folder.root), f"pid {first.pid}")


def test_the_service_waits_out_a_missing_and_a_busy_port_and_feeds_the_watchdog(folder, tmp_path):
    port = tmp_path / "port"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "n"))
        systemd.settimeout(120)
        environment = os.environ | {"NOTIFY_SOCKET": str(tmp_path / "n")}
        with record_command(folder, "--port", port, "--wait", "--listen-only", env=environment):
            assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", *[b"WATCHDOG=1"] * 2]
            status_when(folder, lambda status: "no such port" in str(status.alarms))
            assert not folder.raw.exists()
            with Wire(tmp_path / "unnamed") as wire:
                held = Port(wire.link)
                port.symlink_to(wire.link)
                status_when(folder, lambda status: "busy" in str(status.alarms))
                held.close()
                wire.send(epoch(0))
                status_when(folder, lambda status: status.epochs_on_disk == 1)


def test_status_of_a_hung_or_killed_recorder_never_reads_as_recording(folder, wire, monkeypatch):
    with record_command(folder, "--port", wire.link, "--listen-only") as process:
        wire.send(epoch(0))
        status_when(folder, lambda status: status.recording)
        process.send_signal(signal.SIGSTOP)
        monkeypatch.setattr(status, "_STALE_S", 0.1)
        status_when(folder, lambda status: status.state is RecorderState.STALLED)
        process.kill()
    monkeypatch.undo()
    done = hyoko("status", "--data", folder.root, "--json")
    assert (done.returncode, json.loads(done.stdout)["state"]) == (1, "stopped")
    assert {path.name for path in folder.root.iterdir()} == {"raw", "index"}


def test_status_without_a_recorder_says_how_to_start_one(folder):
    done = hyoko("status", "--data", folder.root)
    assert done.returncode == 1
    assert "Not recording" in done.stdout and "hyoko record" in done.stdout


def test_a_dropped_ssh_connection_does_not_end_the_logging(folder, wire):
    options = {"stderr": subprocess.PIPE}
    with record_command(folder, "--port", wire.link, "--listen-only", **options) as process:
        status_when(folder, lambda status: status.pid == process.pid)
        process.stderr.close()
        process.send_signal(signal.SIGHUP)
        wire.send(epoch(0))
        status_when(folder, lambda status: status.epochs_on_disk == 1)


def test_the_recorder_never_reads_the_computers_date():
    code = (
        "import firmware_app.cli.record, sys;"
        "print(*(m.__file__ for n, m in sys.modules.items() if n.startswith(('firm', 'drivers'))))"
    )
    sources = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    for source in sources:
        text = Path(source).read_text()
        assert not any(call in text for call in ("time.time", ".now()", ".today(")), source
