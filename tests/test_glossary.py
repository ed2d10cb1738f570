"""Every code name in docs/glossary.md exists under its current name."""

import re
from importlib import import_module

import pytest

from tests.support import ROOT

LINES = (ROOT / "docs/glossary.md").read_text("utf-8").splitlines()
CODE_CELLS = [
    line.split("|")[-2].strip()
    for line in LINES
    if line.startswith("| ") and not line.startswith("| 日本語 |")
]


def test_the_rows_are_found():
    assert len(CODE_CELLS) >= 60


@pytest.mark.parametrize("cell", CODE_CELLS)
def test_the_code_name_exists(cell):
    match = re.fullmatch(r"`(\w+)(?:\.(\w+))?` in `([\w.]+)`", cell)
    assert match, "Write `Name` or `Name.member`, then in `package.module`."
    name, member, module = match.groups()
    # The file and vars(), since an import and getattr() also find the names of earlier releases.
    assert (ROOT / f"{module.replace('.', '/')}.py").is_file()
    owner = vars(import_module(module))[name]
    if member:
        assert member in {*vars(owner), *getattr(owner, "__annotations__", ())}
