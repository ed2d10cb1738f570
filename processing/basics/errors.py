"""The error type that users see, and bilingual messages for system errors."""

from __future__ import annotations

import errno

from processing.basics.text import Text, text_of

_CAUSES_JA = {
    errno.ENOENT: "ファイル又はフォルダがありません",
    errno.EACCES: "アクセス権がありません",
    errno.EPERM: "許可されていない操作です",
    errno.EEXIST: "同じ名前のものが既にあります",
    errno.EISDIR: "ファイルではなくフォルダです",
    errno.ENOTDIR: "フォルダではありません",
    errno.ENOTEMPTY: "フォルダが空ではありません",
    errno.ENAMETOOLONG: "名前が長すぎます",
    errno.EINVAL: "名前又は指定が正しくありません",
    errno.ENOSPC: "空き容量がありません",
    errno.EDQUOT: "割り当てられた容量を超えています",
    errno.EFBIG: "ファイルが大きすぎます",
    errno.EROFS: "読み取り専用です",
    errno.EIO: "読み書きに失敗しました",
    errno.EBUSY: "使用中です",
    errno.ENODEV: "装置がありません",
    errno.ENXIO: "装置がありません",
    errno.ENOMEM: "メモリが足りません",
    errno.EADDRINUSE: "このアドレスは使用中です",
    errno.EADDRNOTAVAIL: "この機械のアドレスではありません",
    errno.ECONNREFUSED: "接続を拒否されました",
    errno.ECONNRESET: "接続が切れました",
    errno.EPIPE: "接続が切れました",
    errno.ETIMEDOUT: "応答がありません",
    errno.ENETUNREACH: "ネットワークにつながっていません",
    errno.EHOSTUNREACH: "相手先につながりません",
}
_OTHER_CAUSE_JA = "システムのエラーです（{name}）"
_SHARING_VIOLATIONS = (32, 33)  # Windows' codes for a file that another program has open
_OPEN_ELSEWHERE = Text(
    "another program has it open. Close it there and try again",
    "他のプログラムが開いています。閉じてからやり直してください",
)


class HyokoError(Exception):
    """Something could not be done. The message names the file, the line and the cause.

    Commands print it in the user's language, and exit with status 2.
    """

    def __init__(self, message: str | Text) -> None:
        super().__init__(message)
        self.text = text_of(message)


def is_sharing_violation(error: OSError) -> bool:
    return getattr(error, "winerror", None) in _SHARING_VIOLATIONS


def cause_of(error: OSError) -> Text:
    """The system's reason, without the file's name or a full stop."""
    if is_sharing_violation(error):
        return _OPEN_ELSEWHERE
    name = errno.errorcode.get(error.errno or 0) or type(error).__name__
    japanese = _CAUSES_JA.get(error.errno or 0) or _OTHER_CAUSE_JA.format(name=name)
    return Text(error.strerror or str(error), japanese)


def error_text(error: HyokoError | OSError) -> Text:
    if isinstance(error, HyokoError):
        return error.text
    return at_place(error.filename, cause_of(error)) if error.filename else cause_of(error)


def at_place(place: object, message: Text) -> Text:
    """`place` is a path, or a Text that names a file and its line."""
    return Text("{place}: {message}", "{place}：{message}").format(place=place, message=message)
