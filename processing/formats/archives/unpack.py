"""Unpacks files from folders, archives and compressed files, in any nesting.

The type of a file is detected from its content, never its name. Everything is streamed, within the
limits below.
"""

from __future__ import annotations

import codecs
import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import IO

from processing.basics.errors import HyokoError, at_place, cause_of
from processing.basics.text import Text, TranslatedStr
from processing.formats.archives.compression import (
    STREAM_KINDS,
    chunks_of,
    cut_short,
    damaged,
    inflate,
    spooled,
    uncompress,
)
from processing.formats.archives.hatanaka import COMPACT_LABEL, undo_hatanaka
from processing.formats.fixed_columns import decode

CHUNK_BYTES = 1 << 20
MAX_FILE_BYTES = 32 << 30  # packed or unpacked; a week of 1 Hz data is 3 GB as UBX, 6 GB as RINEX
MAX_EXPANSION = 100  # real data shrinks about tenfold
FREE_EXPANSION_BYTES = 64 << 20
MAX_NESTING = 5
MAX_MEMBERS = 100_000
NO_BREAK_SPACE = "\xa0".encode()  # in text that was copied from a browser

_TOO_LARGE = Text("larger than the limit of {size}.", "大きさが上限の {size} を超えています。")
_EXPANDS = Text(
    "unpacks to more than the limit of {times} times its size.",
    "展開後の大きさが上限（元の{times}倍）を超えています。",
)
_TOO_DEEP = Text(
    "packed more than the limit of {layers} layers deep.", "圧縮が上限の{layers}重を超えています。"
)
_TOO_MANY = Text(
    "holds more than the limit of {count:,} files.", "ファイル数が上限の {count:,} を超えています。"
)
_LOCKED = Text(
    "it has a password. Unpack the zip file first.",
    "パスワードが掛かっています。先に zip ファイルを展開してください。",
)
_LEFT_OUT = Text("That file was left out.", "このファイルは使用していません。")


class _BeyondLimitsError(HyokoError):
    """Stops all reading, so that one archive cannot use up a limit many times."""


@dataclass
class _Budget:
    """The bytes read and unpacked so far for one file on disk, over all its layers."""

    name: str
    read_bytes: int = 0
    unpacked_bytes: int = 0

    def spend(self, *, read_bytes: int = 0, unpacked_bytes: int = 0) -> None:
        self.read_bytes += read_bytes
        self.unpacked_bytes += unpacked_bytes
        if max(self.read_bytes, self.unpacked_bytes) > MAX_FILE_BYTES:
            raise _limit_error(self.name, _TOO_LARGE.format(size=f"{MAX_FILE_BYTES >> 30} GiB"))
        if self.unpacked_bytes > FREE_EXPANSION_BYTES + MAX_EXPANSION * self.read_bytes:
            raise _limit_error(self.name, _EXPANDS.format(times=MAX_EXPANSION))


@dataclass(frozen=True)
class UnpackedFile:
    """One unpacked file. Read it before asking for the next."""

    name: str
    named_by_user: bool  # not merely found in a folder or archive
    budget: _Budget
    notes: list[str] = field(default_factory=list)
    head: bytes = b""
    rest: Iterable[bytes] = ()

    def chunks(self) -> Iterator[bytes]:
        return chain([self.head], self.rest)

    def whole(self, limit_bytes: int) -> bytes:
        parts, size = [], 0
        for chunk in self.chunks():
            parts.append(chunk)
            size += len(chunk)
            if size > limit_bytes:
                raise _limit_error(self.name, _TOO_LARGE.format(size=f"{limit_bytes >> 20} MiB"))
        return b"".join(parts)

    def holding(self, chunks: Iterable[bytes]) -> UnpackedFile:
        rest, head = iter(chunks), b""
        while len(head) < CHUNK_BYTES // 2 and (chunk := next(rest, None)) is not None:
            head += chunk
        return replace(self, head=head, rest=rest)


def unpack_files(paths: Iterable[Path], notes: list[str]) -> Iterator[UnpackedFile]:
    """Yield every file under these paths. `notes` collects what was repaired or skipped."""
    for given in map(Path, paths):
        for path in files_under(given):
            source = UnpackedFile(str(path), path == given, _Budget(str(path)), notes)
            with skip_if_bad(source), path.open("rb") as file:
                _Budget(source.name).spend(read_bytes=os.fstat(file.fileno()).st_size)
                yield from _unpacked(source.holding(_read(file, source.budget)), MAX_NESTING)


@contextmanager
def skip_if_bad(source: UnpackedFile) -> Iterator[None]:
    """A bad file in a folder or an archive is noted, and the others are still read."""
    try:
        yield
    except _BeyondLimitsError:
        raise
    except (HyokoError, OSError) as error:
        why = (
            error.text if isinstance(error, HyokoError) else at_place(source.name, cause_of(error))
        )
        if source.named_by_user:
            raise HyokoError(why) from error
        source.notes.append(TranslatedStr(Text.join([why, _LEFT_OUT])))


def files_under(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = (file for file in path.rglob("*") if not _is_hidden(file.relative_to(path)))
    return sorted(file for file in found if file.is_file())


def _is_hidden(path: Path) -> bool:
    return any(part.startswith(".") for part in path.parts)


def _read(file: IO[bytes], budget: _Budget) -> Iterator[bytes]:
    for chunk in chunks_of(file, CHUNK_BYTES):
        budget.spend(read_bytes=len(chunk))
        yield chunk


def _unpacked(source: UnpackedFile, layers_left: int) -> Iterator[UnpackedFile]:
    if layers_left < 0:
        raise _limit_error(source.name, _TOO_DEEP.format(layers=MAX_NESTING))
    source = _with_plain_text(source)
    name, head, trial = source.name, source.head, replace(source.budget)
    if magic := next(filter(head.startswith, STREAM_KINDS), b""):
        inner = inflate(name, magic, source.chunks(), source.notes)
    elif head.startswith(b"\x1f\x9d"):
        inner = uncompress(name, source.chunks(), lambda size: trial.spend(unpacked_bytes=size))
    elif COMPACT_LABEL in head[:80]:
        inner = undo_hatanaka(name, source.chunks(), source.notes)
    elif head.startswith(b"PK\x03\x04") or head[257:262] == b"ustar":
        yield from _members(source, layers_left - 1)
        return
    else:
        yield source
        return
    yield from _unpacked(_layer(source, inner), layers_left - 1)


def _layer(outer: UnpackedFile, chunks: Iterable[bytes]) -> UnpackedFile:
    def counted() -> Iterator[bytes]:
        for chunk in chunks:
            outer.budget.spend(unpacked_bytes=len(chunk))
            yield chunk

    return outer.holding(counted())


def _with_plain_text(source: UnpackedFile) -> UnpackedFile:
    """Undo what editors and browsers do to text: a byte-order mark, UTF-16, no-break spaces,
    lines that end in CR alone."""
    for encoding in ("utf-16-le", "utf-16-be"):
        start = source.head[:24].decode(encoding, "replace").lstrip("\ufeff")
        if len(start) > 10 and start.isascii() and "".join(start.split()).isprintable():
            text = codecs.iterdecode(source.chunks(), encoding, "replace")
            source = source.holding(part.encode() for part in text)
            break
    source = replace(source, head=source.head.removeprefix(codecs.BOM_UTF8))
    if NO_BREAK_SPACE in source.head[:400] and _is_utf8_text(source.head[:400]):
        text = codecs.iterdecode(source.chunks(), "utf-8", "replace")
        source = source.holding(part.encode().replace(NO_BREAK_SPACE, b" ") for part in text)
    opening = source.head[:400]
    if b"\r" in opening and b"\n" not in opening and b"\0" not in opening and b"   " in opening:
        return source.holding(chunk.replace(b"\r", b"\n") for chunk in source.chunks())
    return source


def _is_utf8_text(opening: bytes) -> bool:
    return b"\0" not in opening and "\ufffd" not in opening.decode(errors="replace")[:-1]


def _members(archive: UnpackedFile, layers_left: int) -> Iterator[UnpackedFile]:
    with spooled(archive.chunks()) as packed:
        is_zip = archive.head.startswith(b"PK\x03\x04")
        members = (_zip_members if is_zip else _tar_members)(archive, packed)
        if len(members) > MAX_MEMBERS:
            raise _limit_error(archive.name, _TOO_MANY.format(count=MAX_MEMBERS))
        for name, chunks in sorted(members, key=lambda member: member[0]):
            if not _is_hidden(Path(name)):
                member = replace(archive, name=f"{archive.name}/{name}", named_by_user=False)
                with skip_if_bad(member):
                    yield from _unpacked(_layer(member, chunks), layers_left)


def _zip_members(source: UnpackedFile, packed: IO[bytes]) -> list[tuple[str, Iterator[bytes]]]:
    import lzma
    import zipfile

    faults = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError)

    def name_of(info: zipfile.ZipInfo) -> str:
        """Decode the name. Japanese Windows writes Shift JIS without marking it."""
        is_utf8 = info.flag_bits & 0x800
        return info.filename if is_utf8 else decode(info.orig_filename.encode("cp437"))

    def content(info: zipfile.ZipInfo) -> Iterator[bytes]:
        name = f"{source.name}/{name_of(info)}"
        if info.flag_bits & 1:
            raise HyokoError(at_place(name, _LOCKED))
        with _reporting_damage(name, "zip", *faults, ValueError), archive.open(info) as member:
            yield from chunks_of(member)

    with _reporting_damage(source.name, "zip", *faults, ValueError):
        archive = zipfile.ZipFile(packed)
    files = (info for info in archive.infolist() if not info.filename.endswith("/"))
    return [(name_of(info), content(info)) for info in files]


def _tar_members(source: UnpackedFile, packed: IO[bytes]) -> list[tuple[str, Iterator[bytes]]]:
    import tarfile

    def content(info: tarfile.TarInfo) -> Iterator[bytes]:
        with _reporting_damage(
            f"{source.name}/{info.name}", "tar", tarfile.TarError, OSError, ValueError
        ):
            if member := archive.extractfile(info):
                yield from chunks_of(member)

    with _reporting_damage(source.name, "tar", tarfile.TarError, OSError, ValueError):
        archive = tarfile.TarFile(fileobj=packed)
    members: list[tarfile.TarInfo] = []
    with suppress(tarfile.TarError, OSError, ValueError):
        members.extend(archive)
    packed.seek(max(0, min(archive.offset, MAX_FILE_BYTES)))
    if packed.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):  # a complete tar ends with zeros
        source.notes.append(cut_short(source.name))
    return [(info.name, content(info)) for info in members if info.isfile()]


@contextmanager
def _reporting_damage(name: str, kind: str, *faults: type[Exception]) -> Iterator[None]:
    try:
        yield
    except faults as error:
        raise HyokoError(damaged(name, kind, error)) from error


def _limit_error(name: str, limit: Text) -> HyokoError:
    return _BeyondLimitsError(at_place(name, limit))
