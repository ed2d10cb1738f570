import pytest

from tests.firmware_app.office.simulated import World


@pytest.fixture
def world(tmp_path, monkeypatch):
    monkeypatch.setenv("HYOKO_DATA", str(tmp_path / "data"))
    return World(tmp_path, duration_s=120)
