"""A few of the days that `make bench ONLY=days` draws."""

import pytest

from tests.firmware_app.onsite.random_days import Day
from tests.firmware_app.onsite.shared_work import share_work

pytestmark = pytest.mark.long


@pytest.mark.parametrize("seed", [2, 3])
def test_nobody_is_released_whom_the_office_rejects(tmp_path, monkeypatch, seed):
    share_work(monkeypatch)
    outcome = Day(tmp_path, seed).run()
    assert not outcome.broken, outcome.story
