"""What a release offered keeps working. The lists beside this file never change."""

import ast
import inspect
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

from processing.moved_names import MOVED, RENAMED_MEMBERS
from tests.released.surface import PACKAGES, arguments, commands, options, source_files
from tests.support import ROOT

LISTS = list(Path(__file__).parent.glob("*.txt"))
LINES = [line for path in LISTS for line in path.read_text().splitlines()]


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


def broken_names():
    for name, *old in (line.split() for line in LINES if not line.startswith("hyoko ")):
        try:
            if not still_callable(old, arguments(pkgutil.resolve_name(name))):
                yield f"{name} takes other arguments"
        except (ImportError, AttributeError):
            yield f"{name} is gone"


def run_old_program(program):
    """In its own process, since old names change classes for the whole process."""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert (done.returncode, done.stderr) == (0, "")


def test_every_released_name_takes_its_old_arguments():
    assert {path.stem for path in LISTS} == {"251ab62", "332be9b"}
    assert len(LINES) > 5000
    run_old_program(f"from {__name__} import *; assert not (broken := [*broken_names()]), broken")


def test_every_released_command_takes_its_old_options():
    today = {name: options(command) for name, command in commands()}
    for name, _, old in (line.partition(":") for line in LINES if line.startswith("hyoko ")):
        assert set(old.split()) <= today[name], name


def test_an_old_program_gets_the_same_objects_in_every_way_of_importing():
    run_old_program("""if True:
        import firmware_app.field.book
        from firmware_app.field import status
        from firmware_app.field.folder import *
        from processing import plan
        from processing.session import TapePair
        from firmware_app.office.bench import standing
        from processing.formats.tables import Column
        import firmware_app.book.field_book, firmware_app.folder, firmware_app.recorder.status
        import processing.network.plan.crew_plan, processing.session.record
        from firmware_app.office.dashboard import job_status
        from processing.formats.tables import reader
        assert firmware_app.field.book.FieldBook is firmware_app.book.field_book.FieldBook
        assert DataFolder is firmware_app.folder.DataFolder
        assert plan.Plan is processing.network.plan.crew_plan.Plan
        assert TapePair is processing.session.record.TapePair
        assert standing.Standing is job_status.JobStatus
        assert Column is reader.Column
        status.read_status = None
        assert firmware_app.recorder.status.read_status is None
    """)


def test_an_old_program_keeps_its_members_and_keywords():
    run_old_program("""if True:
        from dataclasses import replace
        from pathlib import Path
        from firmware_app.folder import DataFolder
        from firmware_app.onsite.answer import judge_session
        from firmware_app.onsite.checklist import Item, Standing, Task
        from firmware_app.onsite.findings import Findings
        from firmware_app.onsite.verdict import Outlook, OwnTime
        from processing.rules.limits import MANUAL_2017
        from processing.text import Text
        folder = DataFolder.chosen(Path("data"))
        assert folder.faces == folder.root / "faces"
        item = Item(task=Task.END, standing=Standing.OPEN)
        assert item.holds_back and item.standing is Standing.OPEN
        assert replace(item, standing=Standing.DONE) == Item(Task.END, state=Standing.DONE)
        found, why = Findings(None, None), Text("unread", "unread")
        found.doubts = [why]
        assert found.read_errors == [why]
        own = OwnTime((), 0, True, MANUAL_2017)
        answer = judge_session([], [], own, doubts=found.doubts)
        assert answer.outlook is Outlook.LOGGING and why in answer.details
    """)


def test_a_module_that_became_a_package_loads_only_what_is_asked_for():
    run_old_program(
        "import sys; from processing.formats.ubx import frames; assert 'numpy' not in sys.modules"
    )


@pytest.mark.long
def test_our_own_code_uses_only_the_new_names():
    packages = {module for module, path in source_files() if path.name == "__init__.py"}
    modules = {module for module, _ in source_files()}
    old = {name.replace(":", ".") for name in MOVED} - packages
    found = []
    for path in (path for top in (*PACKAGES, "tests") for path in (ROOT / top).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = getattr(node, "module", None)
                names = {f"{module}.{a.name}" if module else a.name for a in node.names}
                used = {module, *names} & old
                if module in packages and module in MOVED:
                    used |= names - modules
                found += [f"{path}: {name}" for name in used]
    assert found == []


def test_every_renamed_member_exists():
    for place, renamed in RENAMED_MEMBERS.items():
        source = inspect.getsource(pkgutil.resolve_name(place))
        for new_name in renamed.values():
            assert re.search(rf"(def |self\.|^    ){new_name}\b", source, re.MULTILINE), place
