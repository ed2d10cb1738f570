import errno

import pytest

from firmware_app.onsite.error_messages import crew_error_text
from processing.basics.errors import HyokoError
from tests.test_japanese import JAPANESE


@pytest.mark.parametrize(
    "error",
    [
        HyokoError("a.obs, line 3: no time"),
        OSError(errno.ENOSPC, "No space left", "a.obs"),
        OSError(errno.ELOOP, "Too many links", "a.obs"),
    ],
)
def test_an_error_from_below_gets_japanese_and_keeps_its_file(error):
    assert JAPANESE.search(crew_error_text(error).ja)
    assert "a.obs" in crew_error_text(error).ja
