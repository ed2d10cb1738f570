"""Reads the Raspberry Pi OS settings that affect a serial receiver. `root` is normally /."""

from __future__ import annotations

import os
import re
import stat
from pathlib import Path

from drivers.disk import read_system_text
from drivers.ports import processes

SERVICE_USER = "hyoko"

_COMMAND_LINES = ("boot/firmware/cmdline.txt", "boot/cmdline.txt", "proc/cmdline")
_UNITS = "etc/systemd/system"


def is_running(root: Path, program: str) -> bool:
    return any(process.name == program for process in processes(root))


def gpsd_may_start(root: Path) -> bool:
    """Whether gpsd can be started by its socket, or by udev when a receiver is plugged in."""
    if os.path.realpath(root / _UNITS / "gpsd.socket") == os.devnull:  # masked
        return False
    defaults = read_system_text(root / "etc/default/gpsd")
    hot_plug = re.search(r"""^USBAUTO=["']?true""", defaults, re.MULTILINE)
    return bool(hot_plug) or (root / _UNITS / "sockets.target.wants/gpsd.socket").is_symlink()


def modem_manager_may_probe(root: Path) -> bool:
    rules = read_system_text(root / "etc/udev/rules.d/99-hyoko.rules")
    return is_running(root, "ModemManager") and "ID_MM_DEVICE_IGNORE" not in rules


def serial_consoles(root: Path) -> set[str]:
    """The device names of the UARTs with a kernel console or a login prompt, now or after boot."""
    lines = " ".join(read_system_text(root / name) for name in _COMMAND_LINES)
    names = re.findall(r"\bconsole=(serial\d|tty(?:AMA|S)\d+)", lines)
    prompts = (root / _UNITS / "getty.target.wants").glob("serial-getty@*.service")
    names += [unit.stem.partition("@")[2] for unit in prompts]
    return {device_name(root / "dev" / name) for name in names}


def has_mini_uart(root: Path) -> bool:
    return device_name(root / "dev/serial0") == "ttyS0"


def device_name(port: Path) -> str:
    return Path(os.path.realpath(port)).name


def has_service_user(root: Path) -> bool:
    return bool(_service_user(root))


def recorder_may_write(root: Path, path: Path) -> bool:
    """Check for the service user if it exists, else for the current user."""
    user = _service_user(root)
    if not user:
        return os.access(path, os.R_OK | os.W_OK)
    groups = {row[2] for row in _table(root, "group") if SERVICE_USER in row[3].split(",")}
    file_stat = path.stat()
    if str(file_stat.st_uid) == user[2]:
        return bool(file_stat.st_mode & stat.S_IWUSR)
    in_group = str(file_stat.st_gid) in {user[3], *groups}
    return bool(file_stat.st_mode & (stat.S_IWGRP if in_group else stat.S_IWOTH))


def _service_user(root: Path) -> list[str]:
    return next((row for row in _table(root, "passwd") if row[0] == SERVICE_USER), [])


def _table(root: Path, name: str) -> list[list[str]]:
    rows = (line.split(":") for line in read_system_text(root / "etc" / name).splitlines())
    return [row for row in rows if len(row) >= 4]
