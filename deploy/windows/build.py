"""Builds hyoko-windows.zip, which needs neither Python nor an administrator.

    python deploy/windows/build.py python-3.11.9-embed-amd64.zip

The argument is python.org's embeddable package for 64-bit Windows. It runs on any system.
"""

from __future__ import annotations

import argparse
import io
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent

# pip evaluates Windows-only markers for the build system, so these are listed by name.
_WINDOWS_ONLY = ("colorama", "tzdata")
_PROGRAMS = {"hyoko.exe": "command.py", "hyoko-office.exe": "double_click.py"}
_CPP_RUNTIME = "msvcp140.dll"


def build(python_archive: Path, output: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        top = Path(scratch, "hyoko")
        python = top / "python"
        version = _unpack_python(python_archive, python)
        packages = python / "Lib" / "site-packages"
        install(packages, version, f"{ROOT}[office]", *_WINDOWS_ONLY)
        _share_cpp_runtime(packages, python)
        _drop_tests(packages)
        install(Path(scratch, "tools"), version, "distlib")
        launcher = Path(scratch, "tools", "distlib", "t64.exe").read_bytes()
        for name, script in _PROGRAMS.items():
            (top / name).write_bytes(_program(launcher, HERE / script))
        # Use the byte-order mark and line ends that every version of Notepad reads.
        read_me = (HERE / "README.txt").read_text("utf-8")
        (top / "README.txt").write_text(read_me, "utf-8-sig", newline="\r\n")
        made = shutil.make_archive(str(Path(scratch, "made")), "zip", scratch, top.name)
        output.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(made, output)


def install(target: Path, version: str, *requirements: str) -> None:
    """Install the Windows wheels, at the project's pinned versions."""
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    windows = ["--platform", "win_amd64", "--python-version", version, "--only-binary", ":all:"]
    place = ["--no-compile", "--target", str(target), "-c", str(ROOT / "constraints.txt")]
    subprocess.run([*pip, *windows, *place, *requirements], check=True)
    shutil.rmtree(target / "bin", ignore_errors=True)  # scripts for the system that built it
    for record in target.glob("*.dist-info/direct_url.json"):  # it names the builder's folders
        record.unlink()


def _unpack_python(archive: Path, folder: Path) -> str:
    """Returns its version, such as 3.11."""
    if zipfile.is_zipfile(archive):
        shutil.unpack_archive(archive, folder, "zip")
    search_path = next(folder.glob("python3*._pth"), None)
    if search_path is None:
        sys.exit(f"{archive}: this is not an embeddable package of Python for Windows.")
    search_path.write_text(f"{search_path.stem}.zip\n.\nLib\\site-packages\n", "ascii")
    return re.sub(r"python(3)(\d+)", r"\1.\2", search_path.stem)


def _drop_tests(packages: Path) -> None:
    """Delete thousands of small test files, which Explorer is slow to unpack."""
    for folder in [*packages.glob("numpy/**/tests"), *packages.glob("scipy/**/tests")]:
        shutil.rmtree(folder, ignore_errors=True)


def _share_cpp_runtime(packages: Path, python: Path) -> None:
    """Copy the C++ runtime from a wheel: others need it, and installing needs an administrator."""
    brought = max(packages.glob("*.libs/msvcp140*.dll"), key=_linker_version)
    shutil.copy(brought, python / _CPP_RUNTIME)


def _linker_version(library: Path) -> bytes:
    content = library.read_bytes()
    header = int.from_bytes(content[0x3C:0x40], "little")
    return content[header + 26 : header + 28]


def _program(launcher: bytes, script: Path) -> bytes:
    """Build an .exe as pip does: distlib's launcher, the interpreter path, and a zipped script."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("__main__.py", script.read_bytes())
    return launcher + b"#!<launcher_dir>\\python\\python.exe\n" + packed.getvalue()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Build the package for Windows.")
    parser.add_argument("python", type=Path, help="python.org's embeddable package, 64-bit")
    parser.add_argument("--output", type=Path, default=ROOT / "dist" / "hyoko-windows.zip")
    given = parser.parse_args()
    build(given.python, given.output)
    print(given.output)
