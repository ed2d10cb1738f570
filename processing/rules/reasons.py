"""Checks that a typed reason has real content."""

from __future__ import annotations

import unicodedata

from processing.basics.text import Text

# People type these words only to get past a required field.
_FILLERS = {
    "na", "no", "none", "nil", "null", "ok", "tbd", "todo", "reason", "noreason",
    "なし", "ナシ", "無し", "特になし", "特に無し", "とくになし", "該当なし", "理由なし",
    "不明", "未定", "未記入", "空欄", "同上", "省略", "理由",
}  # fmt: skip

NO_REASON = Text(
    "{reason!r:.40} is no reason. Say in words why the standard could not be met.",
    "「{reason:.40}」では理由になりません。標準によれなかった事情を文で記してください。",
)


def is_reason(typed: str) -> bool:
    """A dash, a number, one repeated letter or a filler word is not a reason."""
    text = unicodedata.normalize("NFKC", typed).casefold()
    # Category Lm holds the long vowel mark ー, which a Japanese keyboard gives for a dash.
    letters = "".join(c for c in text if c.isalpha() and unicodedata.category(c) != "Lm")
    return len(set(letters)) > 1 and letters not in _FILLERS
