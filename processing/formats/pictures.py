"""Checks that a JPEG or PNG file is complete, and names it by its type."""

from __future__ import annotations

import re

_PNG_START = b"\x89PNG\r\n\x1a\n"
_PNG_END = b"\0\0\0\0IEND"
_JPEG_START, _JPEG_SCAN, _JPEG_END = b"\xff\xd8", b"\xff\xda", b"\xff\xd9"


def is_whole_picture(content: bytes) -> bool:
    """A JPEG or PNG, from its first part to its last. The pixels are not decoded."""
    if content.startswith(_PNG_START):
        return content[12:16] == b"IHDR" and b"IDAT" in content and _PNG_END in content
    return _is_whole_jpeg(content)


def with_true_suffix(name: str, content: bytes) -> str:
    """Give a JPEG or PNG the suffix of its type, which decides what program opens the file."""
    suffixes = (".png",) if content.startswith(_PNG_START) else (".jpg", ".jpeg")
    if name.lower().endswith(suffixes):
        return name
    return re.sub(r"(?<=.)\.[A-Za-z][A-Za-z0-9]{1,4}$", "", name) + suffixes[0]


def _is_whole_jpeg(content: bytes) -> bool:
    """Look for the end marker of the main image, not that of its thumbnail."""
    if not content.startswith(_JPEG_START):
        return False
    at = len(_JPEG_START)
    while content.startswith(b"\xff", at) and not content.startswith(_JPEG_SCAN, at):
        is_padding = content.startswith(b"\xff", at + 1)
        at += 1 if is_padding else 2 + int.from_bytes(content[at + 2 : at + 4])
    return content.find(_JPEG_END, at) > 0
