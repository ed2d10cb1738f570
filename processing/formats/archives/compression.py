"""Decompresses gzip, bzip2, xz and .Z, one chunk at a time."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from processing.basics.errors import HyokoError, at_place
from processing.basics.text import Text, TranslatedStr

# By the bytes that each starts with.
STREAM_KINDS = {b"\x1f\x8b\x08": "gzip", b"BZh": "bzip2", b"\xfd7zXZ\0": "xz"}

_CHUNK_BYTES = 1 << 20
_MOST_XZ_MEMORY_BYTES = 128 << 20

_DAMAGED = Text(
    "the {kind} file cannot be unpacked ({cause}). Copy it again.",
    "{kind} 形式のファイルが破損しているため展開できません。コピーし直してください。",
)
_CUT_SHORT = Text(
    "the file is cut short; read as far as it goes.",
    "ファイルが途中で切れています。読める所まで読みました。",
)
_TRAILING = Text(
    "what follows the end of the {kind} data was not read.",
    "{kind} 形式のデータの後ろに続く内容は読んでいません。",
)


def damaged(name: str, kind: str, cause: object) -> Text:
    return at_place(name, _DAMAGED.format(kind=kind, cause=cause))


def cut_short(name: str) -> TranslatedStr:
    return TranslatedStr(at_place(name, _CUT_SHORT))


def inflate(name: str, magic: bytes, chunks: Iterable[bytes], notes: list[str]) -> Iterator[bytes]:
    """Decompress. A wrong checksum does not locate the damage, so the whole file is refused."""
    kind = STREAM_KINDS[magic]
    begin, fault = _decompressor(kind)
    stream = begin()
    try:
        for packed in chunks:
            while packed or not (stream.eof or getattr(stream, "needs_input", True)):
                if stream.eof:  # another stream may follow, or padding
                    if not (packed := packed.lstrip(b"\0\x1a\r\n")):
                        break
                    if not packed.startswith(magic[:1]):
                        notes.append(TranslatedStr(at_place(name, _TRAILING.format(kind=kind))))
                        return
                    stream = begin()
                yield stream.decompress(packed, _CHUNK_BYTES)
                packed = (
                    stream.unused_data if stream.eof else getattr(stream, "unconsumed_tail", b"")
                )
        yield stream.flush() if kind == "gzip" else b""
    except fault as error:
        raise HyokoError(damaged(name, kind, error)) from error
    if not stream.eof:
        notes.append(cut_short(name))


def _decompressor(kind: str) -> tuple[Callable[[], Any], type[Exception]]:
    if kind == "gzip":
        return lambda: zlib.decompressobj(wbits=31), zlib.error
    if kind == "bzip2":
        import bz2

        return bz2.BZ2Decompressor, OSError
    import lzma

    return lambda: lzma.LZMADecompressor(memlimit=_MOST_XZ_MEMORY_BYTES), lzma.LZMAError


def uncompress(name: str, chunks: Iterable[bytes], count: Callable[[int], None]) -> Iterator[bytes]:
    """Decompress .Z. `count` gets each chunk's size, because ncompress cannot pause, only stop."""
    import ncompress

    with spooled(chunks) as packed, spooled(()) as unpacked:

        class Counted:
            def write(self, chunk: bytes) -> int:
                count(len(chunk))
                return unpacked.write(chunk)

            def flush(self) -> None:
                unpacked.flush()

        try:
            ncompress.decompress(packed, Counted())
        except (ValueError, RuntimeError) as error:
            raise HyokoError(damaged(name, ".Z", error)) from error
        unpacked.seek(0)
        yield from chunks_of(unpacked)


def chunks_of(file: IO[bytes], size_bytes: int = _CHUNK_BYTES) -> Iterator[bytes]:
    return iter(lambda: file.read(size_bytes), b"")


@contextmanager
def spooled(chunks: Iterable[bytes]) -> Iterator[IO[bytes]]:
    import tempfile

    with tempfile.TemporaryFile() as file:
        file.writelines(chunks)
        file.seek(0)
        yield file
