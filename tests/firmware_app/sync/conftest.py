import pytest

from tests.firmware_app.sync.crew import Crew, new_office
from tests.servers import openssh


@pytest.fixture(autouse=True)
def without_flushing(monkeypatch):
    """No test here cuts the power, and waiting for the disk is half of a small sync."""
    monkeypatch.setattr("os.fsync", lambda _: None)


@pytest.fixture
def office(tmp_path):
    return new_office(tmp_path / "office")


@pytest.fixture
def crew(tmp_path):
    return Crew(tmp_path / "班A")


@pytest.fixture
def partner(tmp_path):
    return Crew(tmp_path / "班B")


@pytest.fixture(scope="package")
def sshd():
    with openssh() as server:
        yield server
