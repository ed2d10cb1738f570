"""What a release offered keeps working. The lists beside this file never change."""

import ast
import pkgutil
import subprocess
import sys
from pathlib import Path

from processing.moved import MOVED
from tests.released.surface import PACKAGES, arguments, commands, options
from tests.support import ROOT

LINES = [
    line for path in Path(__file__).parent.glob("*.txt") for line in path.read_text().splitlines()
]


def still_callable(old, new):
    def names(taken):
        return [each.strip("*=") for each in taken]

    by_position = names(each for each in old if each[0] != "*")
    return (
        names(each for each in new if each[0] != "*")[: len(by_position)] == by_position
        and set(names(old)) <= set(names(new))
        and set(names(each for each in new if each[-1] != "="))
        <= set(names(each for each in old if each[-1] != "="))
    )


def test_a_changed_signature_is_seen():
    old = ["a", "b=", "*c="]
    assert still_callable(old, ["a=", "b=", "c=", "*d="])
    for new in (["b=", "a", "*c="], ["a", "b="], ["a", "b", "*c="], [*old, "*d"]):
        assert not still_callable(old, new)


def test_every_released_name_takes_its_old_arguments():
    broken = []
    for name, *old in (line.split() for line in LINES if not line.startswith("hyoko ")):
        try:
            if not still_callable(old, arguments(pkgutil.resolve_name(name))):
                broken.append(f"{name} takes other arguments")
        except (ImportError, AttributeError):
            broken.append(f"{name} is gone")
    assert len(LINES) > 2000
    assert broken == []


def test_every_released_command_takes_its_old_options():
    today = {name: options(command) for name, command in commands()}
    for name, _, old in (line.partition(":") for line in LINES if line.startswith("hyoko ")):
        assert set(old.split()) <= today[name], name


def test_an_old_program_gets_the_same_objects_in_every_way_of_importing():
    program = """if True:
        import firmware_app.field.book
        from firmware_app.field import status
        from firmware_app.field.folder import *
        from processing import plan
        from processing.session import TapePair
        import firmware_app.book.field_book, firmware_app.folder, firmware_app.recorder.status
        import processing.network.crew_plan, processing.session.record
        assert firmware_app.field.book.FieldBook is firmware_app.book.field_book.FieldBook
        assert DataFolder is firmware_app.folder.DataFolder
        assert plan.Plan is processing.network.crew_plan.Plan
        assert TapePair is processing.session.record.TapePair
        status.read_status = None
        assert firmware_app.recorder.status.read_status is None
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_our_own_code_uses_only_the_new_names():
    old = {name.replace(":", ".") for name in MOVED}
    found = []
    for path in (path for top in (*PACKAGES, "tests") for path in (ROOT / top).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = getattr(node, "module", None)
                used = {module, *(f"{module}.{a.name}" if module else a.name for a in node.names)}
                found += [f"{path}: {name}" for name in used & old]
    assert found == []
