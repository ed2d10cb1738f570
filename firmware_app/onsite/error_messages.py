"""Turns errors into messages for a crew."""

from __future__ import annotations

from processing.basics.errors import HyokoError, error_text
from processing.basics.text import Text

# Used for messages that a library gives only in English.
_FOR_THE_OFFICE = "処理できません。続く場合は次の内容を事務所に伝えてください：{words}"


def crew_error_text(trouble: HyokoError | OSError | Text) -> Text:
    text = trouble if isinstance(trouble, Text) else error_text(trouble)
    if text and text.ja == text.en:
        return Text(text.en, _FOR_THE_OFFICE.format(words=text.en))
    return text
