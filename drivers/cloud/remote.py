"""The `Remote` implementation for OneDrive, Google Drive, Dropbox and WebDAV."""

from __future__ import annotations

import errno
import os
import posixpath
import re
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from itertools import chain
from pathlib import Path

from drivers.cloud.rclone import DRIVE, CloudAccount, RcloneFailure, RcloneProcess
from drivers.remote import LinkError, LoginRefused, Remote
from processing.basics.errors import HyokoError
from processing.basics.text import Text

_BRIEF = {"noModTime": True, "noMimeType": True}
_UPLOAD = ".cloud-upload-"
_LEFTOVER_AGE_S = 86_400

_NO_ADDRESS = Text(
    "Write a folder on a cloud drive like cloud:survey/hyoko, and name the drive under [cloud] "
    "in the settings.",
    "クラウドドライブのフォルダは cloud:測量/hyoko のように書き、"
    "ドライブの種類は設定ファイルの [cloud] に書いてください。",
)
_NO_PARENT = Text(
    "{address} cannot be made, for the folder above it does not exist on the drive.",
    "ドライブに上位のフォルダがないため {address} を作成できません。",
)
_UNREACHABLE = Text(
    "Cannot reach the cloud drive. Check the link to the internet, and sync again.",
    "クラウドドライブに接続できません。インターネット接続を確認して、もう一度同期してください。",
)
_UNTRUSTED = Text(
    "The cloud drive's certificate was not accepted, so nothing was sent. Check this device's "
    "clock, and whether the Wi-Fi asks for a login.",
    "クラウドドライブの証明書を確認できないため、送信していません。"
    "この機器の時計と、Wi-Fi がログインを求めていないかを確認してください。",
)
_REFUSED = Text(
    "The cloud drive refused the login. Correct the password or renew the token, under [cloud] in "
    "the settings.",
    "クラウドドライブにログインできません。"
    "設定ファイルの [cloud] のパスワードを直すか、トークンを取り直してください。",
)
_BUSY = Text(
    "The cloud drive is busy. Sync again later.",
    "クラウドドライブが混み合っています。しばらくしてから同期してください。",
)
_FAILED = Text(
    "The cloud drive reported an error for {path}{status}. Sync again later.",
    "{path} でクラウドドライブがエラーを返しました{status}。しばらくしてから同期してください。",
)

# rclone gives the cause only in words: Go's own, the HTTP status, or the drive's error code.
_LINK_ERRORS: tuple[tuple[str, type[LinkError], Text], ...] = (
    (r"x509:", LinkError, _UNTRUSTED),
    (r"dial tcp|read tcp|write tcp|timeout|deadline|broken pipe|\bEOF\b", LinkError, _UNREACHABLE),
    (r"\b(429|50[234]) [A-Z]|(?i:rate ?limit|too_many_|activityLimit)", LinkError, _BUSY),
    (r"\b401[ :]|unauthenticated|InvalidAuthenticationToken", LoginRefused, _REFUSED),
    (r"fetch token|token expired|(expired|invalid)_access_token", LoginRefused, _REFUSED),
)
_STORAGE_ERRORS = (
    (r"\b507 [A-Z]|(?i:quotaExceeded|quotaLimitReached|insufficient_space)", errno.ENOSPC),
    (r"\b403[ :]|accessDenied|no_write_permission", errno.EACCES),
)


def cloud_folder(address: str) -> str:
    """The folder that an address such as cloud:survey/hyoko names."""
    named = re.fullmatch(r"\s*cloud[:：]([^\x00-\x1f:]*)", address, re.IGNORECASE)
    parts = [part.strip() for part in re.split(r"[/\\¥￥]", named[1])] if named else []
    if named is None or {".", ".."} & set(parts):
        raise HyokoError(_NO_ADDRESS)
    return "/".join(filter(None, parts))


class CloudRemote(Remote):
    def __init__(self, folder: str, account: CloudAccount) -> None:
        self.address = f"cloud:{folder}"
        self._folder = folder
        self._scratch_folder = account.config_file.absolute().parent  # /tmp may be in memory
        for leftover in self._scratch_folder.glob(f"{_UPLOAD}*"):  # of a power cut
            with suppress(OSError):
                if time.time() - leftover.stat().st_mtime > _LEFTOVER_AGE_S:
                    shutil.rmtree(leftover)
        self._rclone = RcloneProcess(account)

    def listing(self, folder: str) -> dict[str, int | None]:
        return self._listing(self._drive_path(folder), folder) or {}

    def size(self, path: str) -> int | None:
        with self._explaining(path, may_be_absent=True):
            place = {"fs": DRIVE, "remote": self._drive_path(path)}
            item = self._rclone.call("stat", {**place, "opt": _BRIEF | {"filesOnly": True}})["item"]
            return max(item["Size"], 0) if item else None
        return None

    def read(self, path: str, start: int, end: int) -> Iterator[bytes]:
        """The file is downloaded from its beginning, as not every WebDAV server sends a part."""
        with self._explaining(path):
            position = 0
            for chunk in self._rclone.download(self._drive_path(path)):
                if wanted := chunk[max(start - position, 0) : end - position]:
                    yield wanted
                position += len(chunk)
                if position >= end:
                    return

    def write(self, path: str, start: int, chunks: Iterable[bytes]) -> None:
        """A drive cannot append to a file, so a continued file is sent again as a whole."""
        rest = iter(chunks)
        first = next(rest, b"")
        if start and not first:
            return
        # rclone needs a file: it can then tell the drive the size, and repeat a failed upload.
        with tempfile.TemporaryDirectory(prefix=_UPLOAD, dir=self._scratch_folder) as scratch:
            with Path(scratch, "file").open("wb") as file:
                file.writelines(chain(self.read(path, 0, start) if start else (), [first], rest))
                size = file.tell()
            source = {"srcFs": scratch, "srcRemote": "file"}
            target = {"dstFs": DRIVE, "dstRemote": self._drive_path(path)}
            with self._explaining(path):
                self._rclone.call("copyfile", source | target, upload_bytes=size)

    def rename(self, old: str, new: str) -> None:
        if self.size(new):
            raise self.failure(new, FileExistsError(errno.EEXIST, "it is already there"))
        with self._explaining(new):
            source = {"srcFs": DRIVE, "srcRemote": self._drive_path(old)}
            target = {"dstFs": DRIVE, "dstRemote": self._drive_path(new)}
            self._rclone.call("movefile", source | target)

    def make_root(self) -> None:
        if self._listing(posixpath.dirname(self._folder), "") is None:
            raise HyokoError(_NO_PARENT.format(address=self.address))
        with self._explaining(""):
            self._rclone.call("mkdir", {"fs": DRIVE, "remote": self._folder})

    def close(self) -> None:
        self._rclone.close()

    def _listing(self, drive_path: str, path: str) -> dict[str, int | None] | None:
        with self._explaining(path, may_be_absent=True):
            answer = self._rclone.call("list", {"fs": DRIVE, "remote": drive_path, "opt": _BRIEF})
            items = answer["list"]
            # A Google document has the size -1.
            return {item["Name"]: None if item["IsDir"] else max(item["Size"], 0) for item in items}
        return None

    def _drive_path(self, path: str) -> str:
        # Nextcloud refuses the suffix .part, which scratch files have.
        path = re.sub(r"(^|/)(\.[^/]+)\.part$", r"\1\2.upload", path)
        return posixpath.join(self._folder, path).rstrip("/")

    @contextmanager
    def _explaining(self, path: str, *, may_be_absent: bool = False) -> Iterator[None]:
        try:
            yield
        except RcloneFailure as failure:
            if not (failure.is_absent and may_be_absent):
                raise self._error_for(path, failure) from None

    def _error_for(self, path: str, failure: RcloneFailure) -> HyokoError:
        if failure.is_absent:
            return self.failure(path, OSError(errno.ENOENT, os.strerror(errno.ENOENT)))
        words = re.sub(r'https?://[^\s"]+', "", failure.words)  # a file's name is no cause
        for pattern, kind, message in _LINK_ERRORS:
            if re.search(pattern, words):
                return kind(message)
        for pattern, number in _STORAGE_ERRORS:
            if re.search(pattern, words):
                return self.failure(path, OSError(number, ""))
        statuses = [f" (HTTP {each})" for each in HTTPStatus if f"{each} {each.phrase}" in words]
        return HyokoError(_FAILED.format(path=self.describe(path), status="".join(statuses[:1])))
