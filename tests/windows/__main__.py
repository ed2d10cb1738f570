"""`make test-windows`. Arguments go to pytest, in place of the usual selection.

It needs mmdebstrap and bubblewrap, and root or user namespaces.
"""

import shutil
import subprocess
import sys
from xml.etree import ElementTree

from tests.support import hyoko_process
from tests.windows.machine import PROGRAM, Windows

SELECTION = [
    "tests/windows/on_windows.py",
    "tests/firmware_app/office",
    "tests/firmware_app/judge",
    "tests/firmware_app/web/office/test_routes.py",
    *(
        f"tests/firmware_app/cli/test_{name}.py"
        for name in (
            "adjust",
            "baseline",
            "compute",
            "convert",
            "import",
            "job",
            "office",
            "wildcards",
        )
    ),
]
# The zip's Python takes its search path from a file alone.
PYTEST = "import sys; sys.path[:0] = ['C:/project', 'C:/tools']; import pytest; pytest.main()"


def main(arguments):
    if missing := [name for name in ("mmdebstrap", "bwrap") if not shutil.which(name)]:
        sys.exit(f"{' and '.join(missing)}: run `apt-get install mmdebstrap bubblewrap` first.")
    windows = Windows()
    windows.set_up()
    windows.add_tests()
    on_linux = windows.path(r"C:\project\linux")
    hyoko_process("demo", "--folder", on_linux, check=True)
    computed = hyoko_process("compute", on_linux / "job", "--json", check=True).stdout
    (on_linux / "computed.json").write_text(computed, "utf-8")
    return run_tests(windows, arguments or SELECTION)


def run_tests(windows, arguments):
    results = windows.path(r"C:\project\results.xml")
    results.unlink(missing_ok=True)
    python = rf"{PROGRAM}\python\python.exe"
    options = ["-q", "-ra", f"--junitxml={results.name}", *arguments]
    command = windows.command(python, "-X", "utf8", "-c", PYTEST, *options, cwd=r"C:\project")
    # Wine's Python needs pipes for its standard streams.
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, bufsize=0, **pipes) as tests:
        while output := tests.stdout.read(4096):
            sys.stdout.buffer.write(output)
            sys.stdout.buffer.flush()
    if not results.exists():
        print("0 passed, 1 failed")
        return 1
    counts = ElementTree.parse(results).find("testsuite").attrib
    failed, skipped = int(counts["failures"]) + int(counts["errors"]), int(counts["skipped"])
    passed = int(counts["tests"]) - failed - skipped
    print(f"{passed} passed, {failed} failed")
    return int(bool(failed or not passed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
