"""Decodes text files saved by Notepad, Excel, a Mac or an old Japanese editor."""

from __future__ import annotations

import codecs

from processing.basics.errors import HyokoError
from processing.basics.text import Text

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_NO_TEXT_FILE = Text(
    "{source}: this is not a text file. Save it as UTF-8 text.",
    "{source}: テキストファイルではありません。UTF-8 のテキストとして保存してください。",
)
_NO_ENCODING = Text(
    "{source}, line {line}: the text is not UTF-8, UTF-16 or Shift JIS. Save the file as UTF-8.",
    "{source} の {line} 行目: 文字コードが UTF-8、UTF-16、シフトJIS のどれでもありません。"
    "UTF-8 で保存してください。",
)


def decode_saved_text(content: bytes, source: str) -> str:
    """UTF-8, UTF-16, UTF-32 or Shift JIS, without a byte-order mark, every line ended by "\\n"."""
    furthest_line = 1
    for encoding in _likely_encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError as error:
            good_part = content[: error.start].decode(encoding, "replace")
            furthest_line = max(furthest_line, good_part.count("\n") + 1)
            continue
        if "\0" in text:
            raise HyokoError(_NO_TEXT_FILE.format(source=source))
        # Ctrl-Z is how DOS-era survey software ends a file.
        return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise HyokoError(_NO_ENCODING.format(source=source, line=furthest_line))


def _likely_encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return (encoding,)
    # In unmarked UTF-16, every ASCII character has its zero byte on the same side.
    even_zeros, odd_zeros = content[0::2].count(0), content[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(content) // 20:
        return ("utf-16-be" if even_zeros > odd_zeros else "utf-16-le",)
    return "utf-8", "cp932"  # Windows' Shift JIS, which has 髙 and 﨑
