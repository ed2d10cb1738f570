"""A few of the days that `make bench ONLY=days` draws."""

import pytest

from tests.firmware_app.onsite.random_days import Day
from tests.firmware_app.onsite.shared_files import share_files

pytestmark = pytest.mark.long


@pytest.mark.parametrize("seed", [0, 7])
def test_no_promise_is_broken(tmp_path, monkeypatch, seed):
    share_files(monkeypatch)
    outcome = Day(tmp_path, seed).run()
    assert outcome.crews and not outcome.broken, outcome.story
