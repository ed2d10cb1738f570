"""Reads the files that sync has fetched to this device. It never uses the network."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from drivers.geonet import files_in_folder
from drivers.remote import FolderRemote
from firmware_app.folder import DataFolder
from firmware_app.sync.bundle import PLANS, Bundle, find_bundles
from firmware_app.sync.manifest import decode_record
from firmware_app.sync.revisions import RevisionStore
from processing.basics.errors import HyokoError
from processing.network.plan.crew_plan import Plan
from processing.rules.limits import Limits, edition_or_default

GEONET = "geonet"  # the folder of GEONET's files, in the inbox and at the office


def read_plan(folder: DataFolder) -> Plan | None:
    """The office's newest plan, or None if none has been fetched."""
    revision_store = RevisionStore(FolderRemote(folder.inbox), PLANS)
    revision = revision_store.newest()
    file = revision.latest("plan") if revision else None
    return (
        _decoded(revision_store.content(file), revision_store.describe(file.path)) if file else None
    )


@lru_cache(maxsize=1)
def _decoded(content: bytes, source: str) -> Plan:
    return decode_record(Plan, content, source)


def readable_plan(folder: DataFolder) -> Plan | None:
    """The plan, or None if it is unreadable. The verdict reports that error and does not pass."""
    try:
        return read_plan(folder)
    except (HyokoError, OSError):
        return None


def edition_of(folder: DataFolder) -> Limits:
    plan = readable_plan(folder)
    return edition_or_default(plan.limits if plan else None)


def antenna_tables(folder: DataFolder) -> list[Path]:
    """The tables that came with the newest plan, in the office's order."""
    revision = RevisionStore(FolderRemote(folder.inbox), PLANS).newest()
    files = revision.files("antennas") if revision else []
    return [folder.inbox / PLANS / file.path for file in files]


def partner_bundles(
    folder: DataFolder,
    start_ns: int | None = None,
    end_ns: int | None = None,
    *,
    refused: Callable[[HyokoError], None] = lambda _: None,
) -> list[Bundle]:
    """Other crews' sessions that overlap this time. One that is damaged is left out."""
    return [
        bundle
        for bundle in find_bundles(folder.inbox, refused)
        if (end_ns is None or bundle.session.start_ns <= end_ns)
        and (start_ns is None or (bundle.session.end_ns or start_ns) >= start_ns)
    ]


def geonet_files(folder: DataFolder, station: str, start_ns: int, end_ns: int) -> list[Path]:
    """A station's observation and navigation files for this time, for `load_observations`."""
    return files_in_folder(folder.inbox / GEONET, station, start_ns, end_ns)
