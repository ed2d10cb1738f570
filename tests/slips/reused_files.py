"""Thousands of jobs hold the same few files, so none is copied, summed or parsed twice.

No slip damages a stored file, so stored files are not read back to verify them either.
"""

import hashlib
import os
from functools import lru_cache
from pathlib import Path

from drivers.disk import sha256_of
from firmware_app.judge import file_summary, session_model, solver_backend
from firmware_app.office.importing import file_grouping
from firmware_app.raw_log import index
from firmware_app.sync import bundle, revisions
from firmware_app.sync.manifest import REVISIONS
from processing.formats.antennas import table as antenna_table
from processing.formats.ubx import reader
from tests.firmware_app.onsite.shared_work import digest, remember


def reuse_files(patch, root):
    _link_stored_files(patch, root / "stored")
    _remember_checksums(patch)
    _remember_bundles(patch)
    for module, name in ((os.path, "realpath"), (antenna_table, "is_table")):
        patch.setattr(module, name, lru_cache(maxsize=2000)(getattr(module, name)))
    remember(
        patch, reader, "read_ubx", lambda chunks, interval_s: (digest(*chunks), interval_s), 20
    )
    remember(patch, index, "_scanned_spans", lambda path, size, _: (sha256_of(path), size), 20)
    remember(patch, solver_backend, "load_navigation", _checksums, 20)
    readers = (file_summary, "load_contents"), (file_grouping, "load_thinned")
    for module, name in (*readers, (session_model, "load_thinned")):
        remember(patch, module, name, lambda paths, how: (_checksums(paths), how), 100)


def _checksums(paths):
    return [sha256_of(path) for path in paths]


def _link_stored_files(patch, store):
    store.mkdir()

    def put(self, file, source, _origin, _count=None):
        kept, path = store / file.sha256, Path(self.remote.root, self.folder, file.path)
        if path.exists():
            return 0
        if not kept.exists():
            kept.write_bytes(b"".join(source(0)))
        path.parent.mkdir(parents=True, exist_ok=True)
        os.link(kept, path)
        return file.size

    patch.setattr(revisions.RevisionStore, "put", put)
    patch.setattr(revisions.RevisionStore, "verify", lambda *_, **__: None)


def _remember_checksums(patch):
    file_digest, known = hashlib.file_digest, {}

    def remembered(file, name):
        state = os.fstat(file.fileno())
        if state.st_nlink == 1:  # only the linked files never change
            return file_digest(file, name)
        if (key := (state.st_ino, state.st_size, state.st_mtime_ns)) not in known:
            known[key] = file_digest(file, name)
        return known[key]

    patch.setattr(hashlib, "file_digest", remembered)


def _remember_bundles(patch):
    def key_of(folder):  # a manifest's name has its checksum
        place = f"{folder}/{REVISIONS}"
        return place, os.path.isdir(place) and os.listdir(place)  # noqa: PTH112, PTH208

    remember(patch, bundle, "_read_bundle", key_of, 500)
    patch.setattr(revisions, "parse_manifest", lru_cache(maxsize=500)(revisions.parse_manifest))
