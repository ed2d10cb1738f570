"""A controller's processes load only the libraries that they need, for each takes memory.

Before you add one here, measure it with `make bench ONLY=site`.
"""

import subprocess
import sys

import pytest

_LIST_LIBRARIES = """
import sys
from importlib import import_module
from drivers.memory import keep_process_small
keep_process_small()
for name in sys.argv[1:]:
    import_module(name)
print(*(name for name, module in sys.modules.items() if module))
"""
_OF_THE_OFFICE = {"firmware_app.office", "processing.reports.pdf", "openpyxl", "typst", "scipy"}
_NEVER = {*_OF_THE_OFFICE, "drivers.simulator", "textual", "rich.console", "PIL", "invoke"}
_OF_THE_SERVER = {"numpy", "pyproj", "pydantic", "paramiko", "flask", "sqlite_utils"}

PROCESSES = {
    "recorder": (["firmware_app.cli.record"], _NEVER | _OF_THE_SERVER),
    "phone": (
        [
            "firmware_app.cli.phone",
            "firmware_app.web.server",
            "firmware_app.web.phone.app",
            "firmware_app.onsite.computation.with_job",
            "drivers.sftp.remote",
        ],
        _NEVER,
    ),
}


@pytest.mark.parametrize(("modules", "unwanted"), PROCESSES.values(), ids=PROCESSES)
def test_a_process_imports_no_library_that_it_does_not_need(modules, unwanted):
    command = [sys.executable, "-c", _LIST_LIBRARIES, "firmware_app.cli.main", *modules]
    imported = set(subprocess.check_output(command, text=True).split())
    assert imported >= set(modules)
    assert sorted(imported & unwanted) == []
