"""Cards with hyoko on them, each made by the real installer on the booted machine."""

from __future__ import annotations

import compileall
import shlex
import shutil
import subprocess
from pathlib import Path
from py_compile import PycInvalidationMode

from tests.pi import wheels
from tests.pi.image import CACHE, blank_card, kept
from tests.pi.machine import Machine, layer_on
from tests.support import ROOT

RELEASE = "251ab62"
SHARED = CACHE / "shared"  # /run/tests in the guest

_INSTALL_S = 3600
_PACKAGES = ("firmware_app", "drivers", "processing")
# A change to any other file is installed over the kept card, as an upgrade.
_DECIDE_FIRST_INSTALL = ("constraints.txt", "deploy/install.sh")


def share_working_tree() -> None:
    listed = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", ":!tests"]
    names = subprocess.check_output(listed, cwd=ROOT)
    pack = ["tar", "--create", "--null", "--ignore-failed-read", "--files-from=-"]
    _share("current", subprocess.check_output(pack, input=names, cwd=ROOT))


def install(machine: Machine, options: str = "", typed: str = "", source: str = "current") -> str:
    """As the user `crew` would with sudo. Returns what it printed."""
    pip = "PIP_NO_INDEX=1 PIP_FIND_LINKS=/run/tests/wheels"
    pip += " PIP_COMPILE=0" * wheels.PRECOMPILED
    script = f"""
        cd /run/tests/{source}
        before=$(readlink /opt/hyoko/current || true)
        {pip} SUDO_USER=crew deploy/install.sh {options} <<<{shlex.quote(typed)}
        if [[ -e bytecode.tar && $before != "$(readlink /opt/hyoko/current)" ]]; then
            tar -xf bytecode.tar -C /opt/hyoko/current/lib/python3*/site-packages
            sync
        fi
    """
    return machine.run(script, _INSTALL_S)


def installed_card(scratch: Path) -> Path:
    """A blank card on which today's installer has run, with no option."""
    deciding = [(ROOT / name).read_bytes() for name in _DECIDE_FIRST_INSTALL]
    return kept(
        "installed", (blank_card(), deciding), lambda card: _build(card, "current", scratch)
    )


def released_card(scratch: Path) -> Path:
    def build(card: Path) -> None:
        _share("released", subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT))
        _build(card, "released", scratch)

    return kept("released", (blank_card(), RELEASE), build)


def _build(card: Path, source: str, scratch: Path) -> None:
    with Machine(layer_on(blank_card(), card), SHARED, scratch) as machine:
        machine.power_on()
        install(machine, source=source)
        machine.shut_down()


def _share(name: str, tar: bytes) -> None:
    """Put the project, and the packages that it needs, where the guest can read them."""
    source = SHARED / name
    shutil.rmtree(source, ignore_errors=True)
    source.mkdir(parents=True)
    subprocess.run(["tar", "--extract", "--exclude=tests"], input=tar, cwd=source, check=True)
    wheels.fetch(source, SHARED / "wheels")
    if wheels.PRECOMPILED:
        checked = PycInvalidationMode.CHECKED_HASH
        for package in _PACKAGES:
            compileall.compile_dir(source / package, quiet=1, invalidation_mode=checked)
        caches = [cache.relative_to(source) for cache in source.rglob("__pycache__")]
        pack = ["tar", "--create", "--remove-files", "--file=bytecode.tar", *caches]
        subprocess.run(pack, cwd=source, check=True)
