"""A few of the days that `make bench ONLY=days` draws."""

import pytest

from tests.firmware_app.onsite.drawn_days import Day


@pytest.mark.parametrize("seed", [0, 1])
def test_nobody_is_released_whom_the_office_rejects(tmp_path, seed):
    outcome = Day(tmp_path, seed).run()
    assert not outcome.broken, outcome.story
