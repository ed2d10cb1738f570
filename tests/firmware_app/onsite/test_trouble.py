import errno

import pytest

from firmware_app.onsite.trouble import as_text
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
    assert JAPANESE.search(as_text(error).ja)
    assert "a.obs" in as_text(error).ja
