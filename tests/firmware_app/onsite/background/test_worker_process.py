import pytest

from firmware_app.onsite.background.worker_process import InlineWorker
from processing.basics.errors import HyokoError


def test_a_fault_in_a_check_is_a_message_and_the_next_check_runs():
    worker = InlineWorker()
    with pytest.raises(HyokoError, match=r"ZeroDivisionError.*The logging is not affected"):
        worker.call(divmod, 1, 0)
    assert worker.call(divmod, 7, 2) == (3, 1)
