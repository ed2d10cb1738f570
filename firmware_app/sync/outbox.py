"""Builds a session's next revision in the outbox, where it also stays after it is sent.

Closed raw segments are listed but not copied here: they are sent from the raw log itself.
"""

from __future__ import annotations

import gzip
import re
import zlib
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Literal

import numpy as np

from drivers.remote import FolderRemote
from firmware_app.book.session_data import (
    photo_paths,
    rinex_paths,
    session_observations,
)
from firmware_app.folder import DataFolder
from firmware_app.raw_log.index import Segment, describe_segment
from firmware_app.raw_log.read import segments_covering
from firmware_app.sync.cloned_cards import is_superseded
from firmware_app.sync.manifest import FileRole, ListedFile, Manifest, encode_record, stored_name
from firmware_app.sync.receipts import SyncReceipts
from firmware_app.sync.revisions import MISSING, Revision, RevisionStore, StoredManifest
from firmware_app.version import program_name
from processing.baseline.station.code_position import code_position
from processing.basics.arrays import Bools, Ints, Records
from processing.basics.errors import HyokoError
from processing.basics.text import Text, text_of
from processing.formats.load import load_contents
from processing.formats.rinex.writer import navigation_to_rinex, observations_to_rinex, rinex_name
from processing.formats.selection import Selection
from processing.gnss.navigation import Navigation, merge_navigation
from processing.gnss.observations import TAG_TOLERANCE_NS, Observations, Station
from processing.gnss.signals import System
from processing.gnss.time import SECOND_NS
from processing.session.record import SessionRecord
from processing.session.window import apply_record

_KINDS: tuple[Literal["MO", "MN"], ...] = ("MO", "MN")
_ENTRY = "entries/*.json"
_RAW_PATH = re.compile(r"raw/(.+?)(\.first-\d+)?(\.\w+)")


@dataclass(frozen=True)
class _PieceSummary:
    station: Station
    epoch_s: list[int]
    navigation: Navigation


class Outbox:
    def __init__(self, folder: DataFolder, session_id: str) -> None:
        self._folder = folder
        self._root = folder.outbox / session_id
        self.revision_store = RevisionStore(FolderRemote(folder.outbox), session_id)
        self.notes: list[Text] = []

    def current_bundle(self, record: SessionRecord) -> Revision | None:
        """The newest revision, if it is a complete bundle with exactly this entry."""
        newest = self.revision_store.newest()
        entry = ListedFile.of("entry", _ENTRY, encode_record(record))
        return newest if newest and newest.manifest.final and entry in newest.files() else None

    def lacks_raw_of(self, record: SessionRecord, bundle: Revision) -> bool:
        """Whether the session's last epochs reached the log only after the bundle was made."""
        listed = segment_files(bundle)
        return any(
            not self._covers_session(listed.get(s.path.name), s, record)
            for s in self._raw_segments(record)
        )

    def add_piece(self, record: SessionRecord) -> Revision:
        """Add a revision with the epochs and ephemerides that earlier pieces lack, if any."""
        newest = self.revision_store.newest()
        earlier = newest if newest and not newest.manifest.final else None
        listed = earlier.files("observations", "navigation") if earlier else []
        sent = [_summarise_piece(self.origin(file), file.sha256) for file in listed]
        sent_s = [second for each in sent for second in each.epoch_s]
        sent_navigation = merge_navigation(each.navigation for each in sent)
        observations, navigation = session_observations(self._folder, record)
        piece = _baseline_data(observations, ~np.isin(_epoch_seconds(observations), sent_s))
        navigation = Navigation(
            _new_records(navigation.kepler, sent_navigation.kepler, "iode"),
            _new_records(navigation.glonass, sent_navigation.glonass, "channel"),
            navigation.klobuchar,
        )
        # Pieces with different header heights could not be joined.
        piece = replace(piece, station=next((e.station for e in sent if e.epoch_s), piece.station))
        files = self._put_rinex(piece, navigation, None, "pieces/*.rnx.gz", "pieces/*.rnx.gz")
        # Alarms are sent only in the final bundle; otherwise each would need a new entry.
        entry = self.revision_store.put_bytes(
            "entry", _ENTRY, encode_record(replace(record, health=()))
        )
        if earlier is None or earlier.latest("entry") != entry:
            files.append(entry)
        if earlier and not files:
            return earlier
        return self._commit(newest, files, extending=earlier)

    def add_bundle(self, record: SessionRecord) -> Revision:
        """Add a revision with all the files of a finished session."""
        newest = self.revision_store.newest()
        raw = segment_files(newest) if newest else {}
        if not record.rinex and not all((self._folder.raw / name).exists() for name in raw):
            # The raw log was deleted, so apply the correction to the earlier RINEX.
            observations, navigation = self._read(newest)
            observations = apply_record(observations, record)
        else:
            # List the raw files first, so that the RINEX has at least their epochs.
            for segment in self._raw_segments(record):
                if not self._covers_session(raw.get(segment.path.name), segment, record):
                    raw[segment.path.name] = self._list_segment(segment)
            observations, navigation = session_observations(self._folder, record)
            # Report problems in an attached RINEX now: the RINEX made here will not show them.
            self.notes += map(text_of, observations.notes)
        epoch_ns = observations.epoch_ns if len(observations.epoch_ns) else [record.start_ns]
        names = (f"rinex/*/{rinex_name(record.point, epoch_ns, kind)}.gz" for kind in _KINDS)
        files = [
            self.revision_store.put_bytes("entry", _ENTRY, encode_record(record)),
            *self._put_rinex(
                _with_header_position(observations, navigation), navigation, newest, *names
            ),
            *(raw[name] for name in sorted(raw)),
            *self._attach("raw", "attached", rinex_paths(self._folder, record), newest),
            *self._attach("photo", "photos", photo_paths(self._folder, record), newest),
        ]
        if newest and newest.manifest.final and newest.files() == files:
            return newest
        return self._commit(newest, files, final=True)

    def origin(self, file: ListedFile) -> Path:
        """The path of a listed file on this device."""
        named = _RAW_PATH.fullmatch(file.path)
        return self._folder.root / file.path if named and not named[2] else self._root / file.path

    def _raw_segments(self, record: SessionRecord) -> list[Segment]:
        if record.equipment.external or record.rinex:
            return []
        return segments_covering(self._folder, record.start_ns, record.end_ns)

    def _covers_session(
        self, listed: ListedFile | None, segment: Segment, record: SessionRecord
    ) -> bool:
        """Whether the listed file has all of the session's data that is in the segment."""
        if listed is None or listed.size == segment.size_bytes:
            return listed is not None
        if not self.origin(listed).is_relative_to(self._root) or not self.origin(listed).exists():
            return False
        spans = describe_segment(self._folder, self.origin(listed), may_grow=True).spans
        end_ns = (record.end_ns or 0) // SECOND_NS * SECOND_NS - TAG_TOLERANCE_NS
        return spans == segment.spans or any(last_ns >= end_ns for _, last_ns in spans)

    def _list_segment(self, segment: Segment) -> ListedFile:
        with segment.path.open("rb") as file:
            content = file.read(segment.size_bytes)
        if segment.closed:
            return ListedFile.of("raw", f"raw/{segment.path.name}", content)
        # The crew will switch off before the segment closes, so store a copy under another name.
        name = f"raw/{segment.path.stem}.first-{len(content)}{segment.path.suffix}"
        return self.revision_store.put_bytes("raw", name, content)

    def _attach(
        self, role: FileRole, folder: str, paths: list[Path], newest: Revision | None
    ) -> list[ListedFile]:
        """Store attached files.

        A missing one gives only a note, so the observations are still sent.
        """
        earlier = {PurePosixPath(f.path).name: f for f in (newest.files(role) if newest else ())}
        files = []
        for path in paths:
            name = stored_name(path.name)
            if path.is_file():
                files.append(self.revision_store.put_file(role, f"{folder}/*/{name}", path))
            elif name in earlier:
                files.append(earlier[name])
            else:
                self.notes.append(MISSING.format(path=path))
        return files

    def _read(self, revision: Revision | None) -> tuple[Observations, Navigation]:
        files = revision.files("observations", "navigation") if revision else []
        contents = load_contents([self.origin(file) for file in files], Selection())
        return contents.observations, contents.navigation

    def _put_rinex(
        self,
        observations: Observations,
        navigation: Navigation,
        earlier: Revision | None,
        *patterns: str,
    ) -> list[ListedFile]:
        files = []
        if len(observations.epoch_ns):
            text = observations_to_rinex(observations, program=program_name())
            files.append(self._put_text("observations", patterns[0], text, earlier))
        if len(navigation):
            text = navigation_to_rinex(navigation, program=program_name())
            files.append(self._put_text("navigation", patterns[1], text, earlier))
        return files

    def _put_text(
        self, role: FileRole, pattern: str, text: bytes, earlier: Revision | None
    ) -> ListedFile:
        """Store RINEX. If only the program name changed, keep the old file to avoid resending."""
        if earlier and (file := earlier.latest(role)):
            with suppress(OSError, EOFError, zlib.error):
                earlier_text = gzip.decompress(self.origin(file).read_bytes())
                if _without_program(earlier_text) == _without_program(text):
                    text = earlier_text
        return self.revision_store.put_bytes(role, pattern, _gzip(text))

    def _commit(
        self,
        newest: Revision | None,
        files: list[ListedFile],
        *,
        extending: Revision | None = None,
        final: bool = False,
    ) -> Revision:
        number = newest.manifest.revision + 1 if newest else 1
        manifest = Manifest(number, tuple(files), extending.name if extending else "", final)
        self.revision_store.commit(stored := StoredManifest.of(manifest))
        return Revision((*(extending.chain if extending else ()), stored))


def is_at_an_office(folder: DataFolder, record: SessionRecord) -> bool:
    """Whether the complete bundle, with exactly this entry, was verified at an office."""
    with suppress(HyokoError):
        bundle = record.end_ns is not None and Outbox(folder, record.id).current_bundle(record)
        if bundle and bundle.name in SyncReceipts.load(folder).manifests.values():
            return True
    return is_superseded(folder, record)


def segment_files(revision: Revision) -> dict[str, ListedFile]:
    """The raw segments of a revision, by their names in the log."""
    named = ((_RAW_PATH.fullmatch(file.path), file) for file in revision.files("raw"))
    return {match[1] + match[3]: file for match, file in named if match}


@lru_cache(maxsize=512)  # a day's pieces, which each sync would otherwise decode again
def _summarise_piece(path: Path, _sha256: str) -> _PieceSummary:
    contents = load_contents([path], Selection())
    observations = contents.observations
    epoch_s = _epoch_seconds(observations).tolist()
    return _PieceSummary(observations.station, epoch_s, contents.navigation)


def _with_header_position(observations: Observations, navigation: Navigation) -> Observations:
    """Add a position to the header. Other programs need one, and a raw log has none."""
    if observations.station.position_xyz_m or not (len(navigation) and len(observations.epoch_ns)):
        return observations
    xyz_m = code_position(observations, navigation)
    if xyz_m is None:
        return observations
    return observations.with_station(position_xyz_m=tuple(xyz_m.tolist()))


def _baseline_data(observations: Observations, epochs: Bools) -> Observations:
    """These epochs, with only what a baseline uses (Art. 4)."""
    used = epochs[observations.epoch_index] & (observations.satellite // 100 <= System.GLONASS)
    # Select rows first: dropping epochs first would move already sent slips to later epochs.
    piece = observations.select_rows(used).select_epochs(epochs)
    return replace(piece, doppler_hz=np.full_like(piece.doppler_hz, np.nan))


def _epoch_seconds(observations: Observations) -> Ints:
    return (observations.epoch_ns + SECOND_NS // 2) // SECOND_NS


def _new_records(records: Records, sent: Records, issue: str) -> Records:
    key = ["satellite", "toe_ns", issue, "health"]
    known = set(sent[key].tolist())
    return records.compress([each not in known for each in records[key].tolist()])


def _without_program(rinex: bytes) -> bytes:
    return re.sub(rb".{60}PGM / RUN BY / DATE", b"", rinex, count=1)


def _gzip(text: bytes) -> bytes:
    return gzip.compress(text, 6, mtime=0)
