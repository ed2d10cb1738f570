"""The Python packages that the installer will ask for, since the guest has no index to ask."""

from __future__ import annotations

import compileall
import hashlib
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path
from py_compile import PycInvalidationMode

_GUEST_PYTHON = (3, 11)
_GUEST_GLIBC = 36
_FROM_SOURCE = "hatanaka"
_FOR_BUILDING = ("hatchling", "setuptools", "wheel", "auditwheel", "importlib_resources")
# Byte-compiling numpy and scipy takes an emulated processor minutes, so the host does it.
PRECOMPILED = sys.version_info[:2] == _GUEST_PYTHON


def fetch(source: Path, wheels: Path) -> None:
    """Add what the project at `source` needs."""
    needs = tomllib.loads((source / "pyproject.toml").read_text())["project"]["dependencies"]
    download = [sys.executable, "-m", "pip", "download", "-qq", "--disable-pip-version-check"]
    platforms = ["2014", *(f"_2_{minor}" for minor in range(17, _GUEST_GLIBC + 1))]
    binary = [
        *("--only-binary=:all:", "--python-version", "{}.{}".format(*_GUEST_PYTHON)),
        *(f"--platform=manylinux{platform}_aarch64" for platform in platforms),
        *(need for need in needs if need != _FROM_SOURCE),
        *_FOR_BUILDING,
    ]
    pins = (source / "constraints.txt").read_bytes()
    fetched = wheels / f"fetched-{hashlib.sha256(pins + repr(binary).encode()).hexdigest()[:12]}"
    if fetched.exists():
        return
    wheels.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        download += ["--constraint", str(source / "constraints.txt"), "--dest", scratch]
        subprocess.run([*download, *binary], check=True)
        if not any(wheels.glob(f"{_FROM_SOURCE}-*")):
            sdist = ["--no-deps", "--no-binary", _FROM_SOURCE, _FROM_SOURCE]
            subprocess.run([*download, *sdist], check=True)
        for package in Path(scratch).iterdir():
            if not (wheels / package.name).exists():
                if PRECOMPILED and package.suffix == ".whl":
                    _precompile(package)
                shutil.move(package, wheels)
    fetched.touch()


def _precompile(wheel: Path) -> None:
    """Repack it with byte code, without compression and without the package's own tests."""
    with tempfile.TemporaryDirectory() as scratch:
        with zipfile.ZipFile(wheel) as packed:
            for member in packed.infolist():
                if "/tests/" not in member.filename and not member.is_dir():
                    Path(packed.extract(member, scratch)).chmod(member.external_attr >> 16 | 0o644)
        compileall.compile_dir(
            scratch, quiet=2, invalidation_mode=PycInvalidationMode.UNCHECKED_HASH
        )
        with zipfile.ZipFile(wheel, "w") as packed:
            for file in sorted(Path(scratch).rglob("*")):
                if file.is_file():
                    packed.write(file, file.relative_to(scratch))
