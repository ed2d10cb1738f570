import asyncio
import inspect

import pytest
from textual.screen import Screen

from firmware_app.onsite.dialog import file_browser
from tests.firmware_app.tui.rig import rigged

pytest.register_assert_rewrite("tests.firmware_app.tui.user_input")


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
def thrifty(monkeypatch):
    """`Hands` renders what it reads, so no frame is painted for a terminal that is not there."""
    monkeypatch.setattr(Screen, "_compositor_refresh", lambda _: None)


@pytest.fixture(autouse=True)
def stick(tmp_path, monkeypatch):
    """Where the file picker opens."""
    (tmp_path / "stick" / "DCIM").mkdir(parents=True)
    monkeypatch.setattr(file_browser, "_STICKS", [tmp_path / "stick"])
    return tmp_path / "stick"


@pytest.fixture
def rig(tmp_path, monkeypatch):
    with rigged(tmp_path, monkeypatch) as made:
        yield made
