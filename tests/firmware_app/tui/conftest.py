import asyncio
import inspect

import pytest

from firmware_app.onsite.dialog import files
from tests.firmware_app.tui.rig import rigged

pytest.register_assert_rewrite("tests.firmware_app.tui.hands")


def pytest_pyfunc_call(pyfuncitem):
    """Runs the tests that are coroutines."""
    test = pyfuncitem.obj
    if not inspect.iscoroutinefunction(test):
        return None
    asyncio.run(
        test(**{name: pyfuncitem.funcargs[name] for name in inspect.signature(test).parameters})
    )
    return True


@pytest.fixture(autouse=True)
def stick(tmp_path, monkeypatch):
    """Where the file picker opens."""
    (tmp_path / "stick" / "DCIM").mkdir(parents=True)
    monkeypatch.setattr(files, "_STICKS", [tmp_path / "stick"])
    return tmp_path / "stick"


@pytest.fixture
def rig(tmp_path, monkeypatch):
    with rigged(tmp_path, monkeypatch) as made:
        yield made
