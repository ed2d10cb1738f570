import pytest

from tests.firmware_app.tui.rig import rigged

pytest.register_assert_rewrite("tests.firmware_app.web.phone.phones")


@pytest.fixture
def rig(tmp_path, monkeypatch):
    with rigged(tmp_path, monkeypatch) as made:
        yield made
