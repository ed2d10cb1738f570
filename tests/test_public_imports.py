"""A library may change what is private to it in any release, so the program imports none of it."""

import ast

import pytest

from tests.support import ROOT

PACKAGES = ("drivers", "firmware_app", "processing")


def private_imports(source):
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [each.name for each in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module}.{each.name}" for each in node.names]
    return [
        name
        for name in names
        if name.split(".")[0] not in PACKAGES
        and any(part.startswith("_") and not part.endswith("__") for part in name.split("."))
    ]


@pytest.mark.parametrize(
    "line", ["import typer._click", "from typer import _click", "from typer._click.core import X"]
)
def test_a_private_import_is_seen(line):
    assert private_imports(line)


def test_the_source_has_none():
    paths = [path for folder in (*PACKAGES, "deploy") for path in (ROOT / folder).rglob("*.py")]
    found = {path: private_imports(path.read_text("utf-8")) for path in paths}
    assert {path: names for path, names in found.items() if names} == {}
