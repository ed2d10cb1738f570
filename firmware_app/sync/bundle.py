"""Reads a bundle: one session's files at the office or in a partner's inbox."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from drivers.remote import FolderRemote
from firmware_app.sync.manifest import REVISIONS, FileRole, ListedFile, decode_record, is_safe_name
from firmware_app.sync.revisions import Revision, RevisionStore
from processing.basics.errors import HyokoError, at_place, cause_of
from processing.basics.text import Text
from processing.formats.load import load_contents
from processing.formats.selection import Selection
from processing.gnss.navigation import Navigation
from processing.gnss.observations import Observations
from processing.session.record import SessionRecord

SESSIONS = "sessions"  # holds <device>/<session id>
PARTNERS = "partners"  # the same in an inbox, with the files of PARTNER_ROLES only
PLANS = "plans"
PARTNER_ROLES: tuple[FileRole, ...] = ("entry", "observations", "navigation")

_NO_ENTRY = Text("it lists no field book entry.", "野帳の記入が含まれていません。")
_NO_FOLDER_NAME = Text(
    "{name!r:.120} cannot be the name of a folder.", "{name!r:.120} はフォルダ名に使えません。"
)
_UNREADABLE = Text("{folder} cannot be read: {cause}.", "{folder} を読み取れません（{cause}）。")


@dataclass(frozen=True)
class Bundle:
    """One revision of a session.

    Take the antenna, its height, the time window and the exclusions from `session`, not from the
    RINEX headers: all pieces of a running session keep the header of the first piece.
    """

    folder: Path
    session: SessionRecord
    _revision: Revision = field(repr=False)

    @property
    def revision(self) -> int:
        return self._revision.manifest.revision

    @property
    def finished(self) -> bool:
        """False while the session is running and only its 30 s pieces have arrived."""
        return self._revision.manifest.final

    @property
    def manifest_file(self) -> Path:
        return self.folder / REVISIONS / self._revision.name

    @property
    def observation_files(self) -> list[Path]:
        return self._paths("observations")

    @property
    def navigation_files(self) -> list[Path]:
        return self._paths("navigation")

    @property
    def raw_files(self) -> list[Path]:
        """In recording order."""
        return self._paths("raw")

    @property
    def photos(self) -> list[Path]:
        return self._paths("photo")

    @property
    def checksums(self) -> set[str]:
        return {file.sha256 for file in self._files()}

    def load(self) -> tuple[Observations, Navigation]:
        """Load the 30 s data with the field book entry applied. The data may be empty."""
        from processing.session.window import apply_record

        files = [*self.observation_files, *self.navigation_files]
        contents = load_contents(files, Selection())
        return apply_record(contents.observations, self.session), contents.navigation

    def verify(self) -> None:
        """Read every file; HyokoError names one that is missing or damaged."""
        _revision_store(self.folder).verify(self._files())

    def copy_to(self, root: Path) -> Bundle:
        """Copy into another office folder or a job, verifying every checksum. Safe to repeat."""
        kind = PARTNERS if self._roles else SESSIONS
        session_folder = f"{kind}/{self.session.device}/{self.session.id}"
        RevisionStore.local(root, session_folder).copy_from(
            _revision_store(self.folder), self._revision, self._roles
        )
        return Bundle(root / session_folder, self.session, self._revision)

    @property
    def _roles(self) -> tuple[FileRole, ...]:
        return PARTNER_ROLES if self.folder.parent.parent.name == PARTNERS else ()

    def _files(self) -> list[ListedFile]:
        return self._revision.files(*self._roles)

    def _paths(self, role: FileRole) -> list[Path]:
        return [self.folder / file.path for file in self._files() if file.role == role]


def find_bundles(root: Path, refused: Callable[[HyokoError], None] | None = None) -> list[Bundle]:
    """The newest complete revision of every session under an office folder or inbox, by time.

    `root` may also be the folder of one device or one session. A session whose newest revision is
    damaged, incomplete or of a newer format raises HyokoError, or is passed to `refused` and left
    out. An older revision is never used instead: it may have an uncorrected height.
    """
    folders = {found.parent for above in ("", "*/") for found in root.glob(above + REVISIONS)}
    for kind in (SESSIONS, PARTNERS):
        for device in _folders_in(root / kind, refused):
            folders.update(_folders_in(device, refused))
    newest: dict[str, Bundle] = {}
    for folder in sorted(folder for folder in folders if folder.name != PLANS):
        try:
            bundle = _read_bundle(folder)
        except HyokoError as error:
            if refused is None:
                raise
            refused(error)
            continue
        # A job may have imported a session from an inbox as well as from the office.
        duplicate = newest.get(bundle.session.id) if bundle else None
        if bundle and (duplicate is None or bundle.revision >= duplicate.revision):
            newest[bundle.session.id] = bundle
    return sorted(newest.values(), key=lambda bundle: (bundle.session.start_ns, bundle.session.id))


def read_session_record(revision_store: RevisionStore, revision: Revision) -> SessionRecord:
    """The field book entry of a revision."""
    entry = revision.latest("entry")
    if entry is None:
        manifest = revision_store.describe(f"{REVISIONS}/{revision.name}")
        raise HyokoError(at_place(manifest, _NO_ENTRY))
    source = revision_store.describe(entry.path)
    session = decode_record(SessionRecord, revision_store.content(entry), source)
    for name in (session.device, session.id):
        if not is_safe_name(name):
            raise HyokoError(at_place(source, _NO_FOLDER_NAME.format(name=name)))
    return session


def _folders_in(folder: Path, refused: Callable[[HyokoError], None] | None) -> list[Path]:
    """List subfolders. Unlike a glob, this reports a folder that the user may not read."""
    try:
        return [path for path in folder.iterdir() if path.is_dir()]
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        read_error = HyokoError(_UNREADABLE.format(folder=folder, cause=cause_of(error)))
    if refused is None:
        raise read_error
    refused(read_error)
    return []


def _read_bundle(folder: Path) -> Bundle | None:
    revision_store = _revision_store(folder)
    revision = revision_store.newest()
    if revision is None:
        return None
    bundle = Bundle(folder, read_session_record(revision_store, revision), revision)
    revision_store.require(revision_store.missing_files(bundle._files()))
    return bundle


def _revision_store(folder: Path) -> RevisionStore:
    return RevisionStore(FolderRemote(folder), "")
