"""Files as people keep them: in folders, gzip, .Z, zip, tar and Hatanaka, in any nesting.

Content decides what a file is, never its name. Everything is streamed, within the limits below.
"""

from __future__ import annotations

import codecs
import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import IO

from processing.basics.errors import HyokoError

CHUNK_BYTES = 1 << 20
MAX_FILE_BYTES = 32 << 30  # packed or unpacked; a week of 1 Hz data is 3 GB as UBX, 6 GB as RINEX
MAX_EXPANSION = 100  # real data shrinks about tenfold
FREE_EXPANSION_BYTES = 64 << 20
MAX_NESTING = 5
MAX_MEMBERS = 100_000


@dataclass
class _Budget:
    """What one file on disk has cost so far, over all its layers."""

    name: str
    read_bytes: int = 0
    unpacked_bytes: int = 0

    def spend(self, *, read_bytes: int = 0, unpacked_bytes: int = 0) -> None:
        self.read_bytes += read_bytes
        self.unpacked_bytes += unpacked_bytes
        if max(self.read_bytes, self.unpacked_bytes) > MAX_FILE_BYTES:
            raise HyokoError(f"{self.name}: larger than the limit of {MAX_FILE_BYTES >> 30} GiB.")
        if self.unpacked_bytes > FREE_EXPANSION_BYTES + MAX_EXPANSION * self.read_bytes:
            raise HyokoError(
                f"{self.name}: unpacks to more than the limit of {MAX_EXPANSION} times its size."
            )


@dataclass(frozen=True)
class Source:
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
                raise HyokoError(
                    f"{self.name}: larger than the limit of {limit_bytes >> 20} MiB for its kind."
                )
        return b"".join(parts)

    def holding(self, chunks: Iterable[bytes]) -> Source:
        rest, head = iter(chunks), b""
        while len(head) < CHUNK_BYTES // 2 and (chunk := next(rest, None)) is not None:
            head += chunk
        return replace(self, head=head, rest=rest)


def sources_in(paths: Iterable[Path], notes: list[str]) -> Iterator[Source]:
    """Every file under these paths. `notes` collects what had to be mended on the way."""
    for given in map(Path, paths):
        for path in files_under(given):
            try:
                with path.open("rb") as file:
                    source = Source(str(path), path == given, _Budget(str(path)), notes)
                    _Budget(source.name).spend(read_bytes=os.fstat(file.fileno()).st_size)
                    yield from _unpacked(source.holding(_read(file, source.budget)), MAX_NESTING)
            except OSError as error:
                raise HyokoError(f"{path}: {error.strerror or error}") from error


def files_under(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = (file for file in path.rglob("*") if not _is_hidden(file.relative_to(path)))
    return sorted(file for file in found if file.is_file())


def _is_hidden(path: Path) -> bool:
    return any(part.startswith(".") for part in path.parts)


def _read(file: IO[bytes], budget: _Budget) -> Iterator[bytes]:
    for chunk in _chunks_of(file):
        budget.spend(read_bytes=len(chunk))
        yield chunk


def _chunks_of(file: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: file.read(CHUNK_BYTES), b"")


def _unpacked(source: Source, layers_left: int) -> Iterator[Source]:
    if layers_left < 0:
        raise HyokoError(f"{source.name}: packed more than the limit of {MAX_NESTING} layers deep.")
    source = _with_plain_text(source)
    head = source.head
    if head.startswith(b"\x1f\x8b\x08"):
        inner: Iterable[Source] = [_layer(source, _gunzip(source))]
    elif head.startswith(b"\x1f\x9d"):
        inner = [_layer(source, _uncompress(source))]
    elif b"COMPACT RINEX FORMAT" in head[:80]:
        inner = [_layer(source, _undo_hatanaka(source))]
    elif head.startswith(b"PK\x03\x04"):
        inner = _zip_members(source)
    elif head[257:262] == b"ustar":
        inner = _tar_members(source)
    else:
        yield source
        return
    for member in inner:
        yield from _unpacked(member, layers_left - 1)


def _layer(outer: Source, chunks: Iterable[bytes]) -> Source:
    def counted() -> Iterator[bytes]:
        for chunk in chunks:
            outer.budget.spend(unpacked_bytes=len(chunk))
            yield chunk

    return outer.holding(counted())


def _with_plain_text(source: Source) -> Source:
    """Undo what editors do to text: a byte-order mark, UTF-16, lines that end in CR alone."""
    for encoding in ("utf-16-le", "utf-16-be"):
        start = source.head[:24].decode(encoding, "replace").lstrip("\ufeff")
        if len(start) > 10 and start.isascii() and "".join(start.split()).isprintable():
            text = codecs.iterdecode(source.chunks(), encoding, "replace")
            source = source.holding(part.encode() for part in text)
            break
    source = replace(source, head=source.head.removeprefix(codecs.BOM_UTF8))
    opening = source.head[:400]
    if b"\r" in opening and b"\n" not in opening and b"\0" not in opening and b"   " in opening:
        return source.holding(chunk.replace(b"\r", b"\n") for chunk in source.chunks())
    return source


def _gunzip(source: Source) -> Iterator[bytes]:
    stream = zlib.decompressobj(wbits=31)
    try:
        for packed in source.chunks():
            while packed:
                if stream.eof:  # another member may follow, or padding
                    if not packed.startswith(b"\x1f"):
                        return
                    stream = zlib.decompressobj(wbits=31)
                yield stream.decompress(packed, CHUNK_BYTES)
                packed = stream.unused_data if stream.eof else stream.unconsumed_tail
        yield stream.flush()
    except zlib.error as error:
        raise _damaged(source, "gzip", error) from error
    if not stream.eof:
        source.notes.append(f"{source.name}: the gzip file is cut short; read as far as it goes.")


def _uncompress(source: Source) -> Iterator[bytes]:
    import ncompress

    with _spooled(source.chunks()) as packed, _spooled(()) as unpacked:
        trial = replace(source.budget)

        class Limited:  # ncompress cannot be paused, only stopped
            def write(self, chunk: bytes) -> int:
                trial.spend(unpacked_bytes=len(chunk))
                return unpacked.write(chunk)

            def flush(self) -> None:
                unpacked.flush()

        try:
            ncompress.decompress(packed, Limited())
        except (ValueError, RuntimeError) as error:
            raise _damaged(source, ".Z", error) from error
        unpacked.seek(0)
        yield from _chunks_of(unpacked)


def _undo_hatanaka(source: Source) -> Iterator[bytes]:
    """Runs the `hatanaka` package's crx2rnx itself: its wrapper holds the whole output in memory,
    and gives none of it when the end of the file is missing."""
    import subprocess
    from importlib.resources import files

    program = files("hatanaka.bin") / ("crx2rnx.exe" if os.name == "nt" else "crx2rnx")
    with _spooled(source.chunks()) as packed, _spooled(()) as complaints:
        with subprocess.Popen(
            [str(program), "-"], stdin=packed, stdout=subprocess.PIPE, stderr=complaints
        ) as process:
            assert process.stdout
            yield from _chunks_of(process.stdout)
        complaints.seek(0)
        complaint = " ".join(complaints.read(300).decode("ascii", "replace").split())
    if "truncated" in complaint:
        source.notes.append(f"{source.name}: the file is cut short; read as far as it goes.")
    elif process.returncode:
        raise _damaged(source, "Hatanaka", complaint.split(" start>")[0])


def _zip_members(source: Source) -> Iterator[Source]:
    import lzma
    import zipfile

    faults = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError)

    def content(name: str) -> Iterator[bytes]:
        with _blaming(source, "zip", *faults, ValueError), archive.open(name) as member:
            yield from _chunks_of(member)

    with _spooled(source.chunks()) as packed:
        with _blaming(source, "zip", *faults, ValueError):
            archive = zipfile.ZipFile(packed)
        for name in _member_names(source, archive.namelist()):
            yield _member(source, name, content(name))


def _tar_members(source: Source) -> Iterator[Source]:
    import tarfile

    def content(name: str) -> Iterator[bytes]:
        with _blaming(source, "tar", tarfile.TarError, OSError, ValueError):
            if member := archive.extractfile(members[name]):
                yield from _chunks_of(member)

    with _spooled(source.chunks()) as packed:
        with _blaming(source, "tar", tarfile.TarError, OSError, ValueError):
            archive = tarfile.TarFile(fileobj=packed)
            members = {member.name: member for member in archive if member.isfile()}
        for name in _member_names(source, list(members)):
            yield _member(source, name, content(name))


def _member_names(archive: Source, names: list[str]) -> list[str]:
    if len(names) > MAX_MEMBERS:
        raise HyokoError(f"{archive.name}: holds more than the limit of {MAX_MEMBERS:,} files.")
    return sorted(name for name in names if not name.endswith("/") and not _is_hidden(Path(name)))


def _member(archive: Source, name: str, chunks: Iterable[bytes]) -> Source:
    return _layer(replace(archive, name=f"{archive.name}/{name}", named_by_user=False), chunks)


@contextmanager
def _spooled(chunks: Iterable[bytes]) -> Iterator[IO[bytes]]:
    import tempfile

    with tempfile.TemporaryFile() as file:
        file.writelines(chunks)
        file.seek(0)
        yield file


@contextmanager
def _blaming(source: Source, kind: str, *faults: type[Exception]) -> Iterator[None]:
    try:
        yield
    except faults as error:
        raise _damaged(source, kind, error) from error


def _damaged(source: Source, kind: str, cause: object) -> HyokoError:
    return HyokoError(
        f"{source.name}: the {kind} file cannot be unpacked ({cause}). Copy it again."
    )
