"""Errors in words for a crew."""

from __future__ import annotations

import errno

from processing.basics.errors import HyokoError
from processing.basics.text import Text

_CAUSES = {
    errno.ENOENT: "ファイル又はフォルダがありません",
    errno.EACCES: "アクセス権がありません",
    errno.ENOSPC: "空き容量がありません",
    errno.EROFS: "読み取り専用です",
    errno.EIO: "読み書きに失敗しました",
}
# What is wrong inside a file is for the office to read, and the readers say it in English only.
_FOR_THE_OFFICE = "処理できません。続く場合は次の内容を事務所に伝えてください：{words}"


def as_text(trouble: HyokoError | OSError | Text) -> Text:
    if isinstance(trouble, OSError):
        place = f"{trouble.filename}: " if trouble.filename else ""
        cause = trouble.strerror or str(trouble)
        trouble = Text(place + cause, place + _CAUSES.get(trouble.errno or 0, cause))
    text = trouble.text if isinstance(trouble, HyokoError) else trouble
    if text and text.ja == text.en:
        return Text(text.en, _FOR_THE_OFFICE.format(words=text.en))
    return text
