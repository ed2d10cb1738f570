"""Publishes the plan and the antenna tables for the crews."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from drivers.remote import Remote
from firmware_app.sync.bundle import PLANS
from firmware_app.sync.manifest import (
    FORMAT_VERSION,
    PLAN_VERSION,
    Manifest,
    encode_record,
    revision_of,
    stored_name,
)
from firmware_app.sync.revisions import RevisionStore, StoredManifest
from processing.basics.errors import HyokoError
from processing.network.plan.crew_plan import Plan
from processing.rules.limits import DEFAULT_RULES


def publish_plan(remote: Remote, plan: Plan, antenna_tables: Sequence[Path] = ()) -> bool:
    """Add a revision for the crews to fetch. Return False if the newest one has the same files."""
    revision_store = RevisionStore(remote, PLANS)
    files = (
        revision_store.put_bytes("plan", "plan/*.json", encode_record(plan)),
        *(
            revision_store.put_file("antennas", f"antennas/*/{stored_name(t.name)}", t)
            for t in antenna_tables
        ),
    )
    revision_store.verify(files, advise=True)
    last = next(iter(revision_store.manifest_names()), "")
    try:
        if last and revision_store.revision(last).manifest.files == files:
            return False
    except HyokoError:
        pass  # the new revision replaces a damaged manifest
    # Numbered by the time, so that a crew with both a stick and a server keeps the later plan.
    revision = max(int(datetime.now(UTC).strftime("%Y%m%d%H%M%S")), revision_of(last) + 1)
    version = PLAN_VERSION if plan.job or plan.rules != DEFAULT_RULES else FORMAT_VERSION
    revision_store.commit(StoredManifest.of(Manifest(revision, files, version=version)))
    return True
