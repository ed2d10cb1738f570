"""The manifest: the list of files in one revision of a session or of the plan.

Its file name has its revision number and its own checksum. So a folder listing shows the newest
one, damage is detected, and two different manifests never have the same name.
"""

from __future__ import annotations

import hashlib
import json
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeVar
from urllib.parse import quote

from firmware_app.sync.record_json import record_to_json
from processing.basics.errors import HyokoError, at_place
from processing.basics.json_values import from_json, to_json
from processing.basics.text import Text

FORMAT_VERSION = 1
PLAN_VERSION = 2  # adds the job, which a reader of format 1 would ignore
JOB_VERSION = 3  # one of several jobs, with its id and its pictures
REVISIONS = "revisions"  # the folder of the manifests

LARGEST_RECORD_BYTES = 4 << 20  # a manifest, a field book entry or a plan
LARGEST_FILE_BYTES = 16 << 30
MOST_FILES = 20_000  # in a revision and all that it extends: a week of 30 s pieces

FileRole = Literal[
    "entry", "observations", "navigation", "raw", "photo", "plan", "antennas", "picture"
]
T = TypeVar("T")

_MANIFEST_NAME = re.compile(r"([0-9]{4,14})-([0-9a-f]{16})\.json")
# Characters that Linux, Windows or a FAT stick does not allow in a name.
_UNSAFE_CHARACTERS = re.compile(r'[\x00-\x1f\x7f-\x9f\ud800-\udfff/\\:*?"<>|]')
_DEVICE_FILES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_LONGEST_NAME_BYTES = 200
_DATED_DIGITS = 14  # a plan's revisions are numbered by date and time, a session's from 1

DAMAGED = Text(
    "{path} is damaged: it does not match its checksum.",
    "{path} は破損しています（チェックサムが一致しません）。",
)
_NO_VERSION = Text(
    "this is not a manifest, for it states no format version.",
    "形式の版が書かれていないため、目録として読めません。",
)
_MISNAMED = Text(
    "it holds revision {revision}, unlike its name.", "内容（第{revision}版）が名前と一致しません。"
)
_NOT_EARLIER = Text(
    "{name!r:.80} is not an earlier manifest.", "{name!r:.80} はこれより前の目録ではありません。"
)
_OUTSIDE = Text(
    "{name!r:.120} is not a name inside the bundle.",
    "{name!r:.120} はこのデータのフォルダ内の名前ではありません。",
)
_NO_SUM = Text(
    "the checksum of {name} is not a SHA-256.", "{name} のチェックサムが SHA-256 ではありません。"
)
_WRONG_SIZE = Text(
    "{name} must be between 0 and {most:,} bytes long.",
    "{name} の大きさが 0～{most:,} バイトの範囲にありません。",
)
_NOT_JSON = Text("this is not valid JSON ({words}).", "正しい JSON ではありません。")
_NEWER = Text(
    "{path} is in bundle format {version}, and this hyoko reads up to {known}. Update hyoko.",
    "{path} は形式 {version} のデータです。この hyoko は形式 {known} まで読めます。"
    "hyoko を更新してください。",
)


@dataclass(frozen=True)
class ListedFile:
    role: FileRole
    path: str  # relative to the session's or the plan's folder
    size: int
    sha256: str

    @classmethod
    def of(cls, role: FileRole, pattern: str, content: bytes) -> ListedFile:
        """A `*` in the pattern becomes part of the checksum, so new content gets a new name."""
        return cls.summed(role, pattern, len(content), hashlib.sha256(content).hexdigest())

    @classmethod
    def summed(cls, role: FileRole, pattern: str, size: int, sha256: str) -> ListedFile:
        return cls(role, pattern.replace("*", sha256[:16]), size, sha256)


@dataclass(frozen=True)
class Manifest:
    revision: int
    files: tuple[ListedFile, ...]
    # A session in progress lists only what it adds to the manifest of this name.
    extends: str = ""
    final: bool = False  # whether it is the whole bundle of a finished session, or a closed job
    version: int = FORMAT_VERSION
    job_id: str = ""  # of a plan


def encode_record(record: object) -> bytes:
    # A manifest is written once and never compared with a new one, so it keeps every field.
    stored = to_json(record) if isinstance(record, Manifest) else record_to_json(record)
    return json.dumps(stored, ensure_ascii=False).encode("utf-8", "replace") + b"\n"


def decode_record(kind: type[T], content: bytes, source: str) -> T:
    return from_json(kind, _parse_json(content, source), source)


def parse_manifest(content: bytes, name: str, source: str) -> Manifest:
    """Parse and validate a manifest. Paths outside its folder are refused."""
    named = _MANIFEST_NAME.fullmatch(name)
    if named is None or not hashlib.sha256(content).hexdigest().startswith(named[2]):
        raise HyokoError(DAMAGED.format(path=source))
    data = _parse_json(content, source)
    version = data.get("version") if isinstance(data, dict) else None
    if type(version) is not int or version < 1:
        raise HyokoError(at_place(source, _NO_VERSION))
    known = JOB_VERSION if len(named[1]) == _DATED_DIGITS else FORMAT_VERSION
    if version > known:
        raise HyokoError(_NEWER.format(path=source, version=version, known=known))
    manifest = _decode_manifest(content, source)
    if manifest.revision != int(named[1]):
        raise HyokoError(at_place(source, _MISNAMED.format(revision=manifest.revision)))
    if manifest.extends and not 0 < revision_of(manifest.extends) < manifest.revision:
        raise HyokoError(at_place(source, _NOT_EARLIER.format(name=manifest.extends)))
    if manifest.job_id and not is_safe_name(manifest.job_id):
        raise HyokoError(at_place(source, _OUTSIDE.format(name=manifest.job_id)))
    return manifest


@lru_cache(maxsize=1024)  # every sync and check reads all the revisions of each running session
def _decode_manifest(content: bytes, source: str) -> Manifest:
    manifest = decode_record(Manifest, content, source)
    for file in manifest.files:
        _check_listed(file, source)
    return manifest


def revision_of(name: str) -> int:
    """The revision of the manifest of this name; 0 for any other file."""
    named = _MANIFEST_NAME.fullmatch(name)
    return int(named[1]) if named else 0


def manifest_named_in(name: str) -> str:
    """The manifest that a file of this name is, or is a renamed copy of; "" for any other file."""
    named = re.search(r"(?<![0-9])[0-9]{4,14}-[0-9a-f]{16}", name)
    return f"{named[0]}.json" if named and not name.startswith(".") else ""


def newest_first(names: Iterable[str]) -> list[str]:
    """The manifests among these names."""
    return sorted(filter(revision_of, names), key=lambda n: (revision_of(n), n), reverse=True)


def safe_name(name: str) -> str:
    """The most similar name that every file system accepts for an ordinary, visible file."""
    name = _UNSAFE_CHARACTERS.sub("_", unicodedata.normalize("NFC", name))
    # Keep the end of a long name, because it has the extension.
    name = name.encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore").strip(". ")
    return f"_{name}" if not name or _DEVICE_FILES.match(name) else name


def stored_name(name: str) -> str:
    """A user's file name quoted as in a URL, because a Pi mounts a FAT stick with ASCII names."""
    return safe_name(quote(safe_name(name), safe=" ()+,="))


def is_safe_name(name: str) -> bool:
    return not (
        _UNSAFE_CHARACTERS.search(name)
        or _DEVICE_FILES.match(name)
        or name != name.strip(". ")
        or not 0 < len(name.encode()) <= _LONGEST_NAME_BYTES + 1
    )


def _check_listed(file: ListedFile, source: str) -> None:
    parts = file.path.split("/")
    if len(parts) > 4 or parts[0].lower() == REVISIONS or not all(map(is_safe_name, parts)):
        raise HyokoError(at_place(source, _OUTSIDE.format(name=file.path)))
    if not re.fullmatch("[0-9a-f]{64}", file.sha256):
        raise HyokoError(at_place(source, _NO_SUM.format(name=file.path)))
    largest = LARGEST_RECORD_BYTES if file.role in ("entry", "plan") else LARGEST_FILE_BYTES
    if not 0 <= file.size <= largest:
        raise HyokoError(at_place(source, _WRONG_SIZE.format(name=file.path, most=largest)))


def _parse_json(content: bytes, source: str) -> object:
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise HyokoError(at_place(source, _NOT_JSON.format(words=error))) from None
