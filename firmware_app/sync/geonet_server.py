"""Finds files on GSI's server by name, because a day's folder has about 63,000 files."""

from __future__ import annotations

import posixpath
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.disk import write_atomically
from drivers.geonet import GeonetFile, choose_files, day_folder, expected_names
from drivers.remote import LoginRefused, Remote
from firmware_app.sync.office_folder import known_hosts_file
from processing.basics.errors import HyokoError
from processing.basics.text import Text

if TYPE_CHECKING:
    from firmware_app.settings import Settings

Search = tuple[str, int, bool]  # a station, an hour, and whether it is for the ephemerides

_VERSIONS = ("4.01", "3.02")  # of RINEX; each has a folder, and a day may be in either
_PASSWORD_REFUSED = Text(
    "GEONET refused the password in {path}. Correct it, or sync by hand to try again.",
    "GEONET が {path} のパスワードを受け付けませんでした。設定を直すか、手動で同期してください。",
)


class GeonetServer:
    def __init__(self, remote: Remote, folders: Sequence[str]) -> None:
        self.remote, self._folders = remote, folders
        self._sizes: dict[str, int | None] = {}  # of every path that has been asked for

    def find(self, searches: Sequence[Search]) -> dict[Search, dict[str, int]]:
        """The paths and sizes of the files for each search. The usual name is tried first."""
        candidates = {search: self._candidates(search) for search in searches}
        self._query_sizes([paths[0] for paths in candidates.values()])
        elsewhere = [paths for paths in candidates.values() if self._sizes[paths[0]] is None]
        self._query_sizes([path for paths in elsewhere for path in paths])
        return {search: self._select_files(search, paths) for search, paths in candidates.items()}

    def newest(self, hours: Mapping[str, Sequence[int]]) -> dict[str, GeonetFile | None]:
        """Each station's last observations in these hours. Most are found in the last few."""
        newest: dict[str, GeonetFile | None] = dict.fromkeys(hours)
        for part in (slice(-3, None), slice(-3)):
            silent = [station for station in hours if newest[station] is None]
            found = self.find(
                [(station, hour, False) for station in silent for hour in hours[station][part]]
            )
            for (station, _, _), paths in found.items():
                for path in paths:
                    newest[station] = GeonetFile.named(posixpath.basename(path))
        return newest

    def _candidates(self, search: Search) -> list[str]:
        station, hour_ns, navigation = search
        names = expected_names(station, hour_ns, navigation=navigation)
        return [f"{top}/{day_folder(hour_ns)}/{name}" for top in self._folders for name in names]

    def _query_sizes(self, paths: Sequence[str]) -> None:
        new = [path for path in dict.fromkeys(paths) if path not in self._sizes]
        self._sizes |= zip(new, self.remote.sizes(new), strict=True)

    def _select_files(self, search: Search, candidates: list[str]) -> dict[str, int]:
        existing = {
            posixpath.basename(path): (path, size)
            for path in reversed(candidates)
            if (size := self._sizes.get(path)) is not None
        }
        return dict(existing[file.name] for file in choose_files(existing, search[0], [search[1]]))


@contextmanager
def logged_in(
    settings: Settings, settings_file: Path, *, unattended: bool
) -> Iterator[GeonetServer]:
    """Log in. With `unattended`, a refused password is not retried: that could lock the account."""
    from drivers.sftp.login import Login, SftpAddress
    from drivers.sftp.remote import SftpRemote  # paramiko is slow to import

    refusal_marker = settings_file.with_name(".geonet-refused")
    settings_mtime = b"%d" % settings_file.stat().st_mtime_ns
    if unattended and refusal_marker.exists() and refusal_marker.read_bytes() == settings_mtime:
        raise HyokoError(_PASSWORD_REFUSED.format(path=settings_file))
    account = settings.geonet
    login = Login(
        account.known_hosts or known_hosts_file(settings),
        settings.sync.timeout_s,
        password=account.password.get_secret_value() if account.password else "",
    )
    parent, folder_name = posixpath.split(account.folder.rstrip("/"))
    try:
        remote = SftpRemote(SftpAddress(account.user, account.host, account.port, parent), login)
    except LoginRefused:
        write_atomically(refusal_marker, settings_mtime)
        raise
    with remote:
        with suppress(OSError):
            refusal_marker.unlink()
        siblings = (folder_name.replace(old, new) for old in _VERSIONS for new in _VERSIONS)
        yield GeonetServer(
            remote, list(dict.fromkeys([folder_name or ".", *filter(None, siblings)]))
        )
