"""What the plan and the job's other sessions already say about a session's mark."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

from firmware_app.book.field_book import BookPage
from firmware_app.folder import DataFolder
from firmware_app.onsite.plan_points import mark_of, point_of
from firmware_app.sync.bundle import PARTNERS
from firmware_app.sync.inbox import for_session, partner_bundles
from firmware_app.sync.manifest import REVISIONS
from firmware_app.sync.published_jobs import PublishedJobs
from processing.basics.text import Text
from processing.network.plan.crew_plan import Plan
from processing.network.plan.job import Point
from processing.network.plan.point_names import id_key
from processing.network.sessions.mark_descriptions import (
    difference_text,
    is_same_value,
    stated_values,
)
from processing.session.form_entries import MARK_ITEMS, PhotoKind
from processing.session.record import SessionRecord

# A benchmark has no 点の記. These are what its 現況調査報告書 prints.
_BENCHMARK_ITEMS = ("condition", "address", "land_use")


@dataclass(frozen=True)
class MarkSources:
    """The session's own record, and the other sources for the same mark."""

    mark: str
    own: SessionRecord
    planned: Point | None
    others: tuple[SessionRecord, ...]  # oldest first

    @property
    def is_benchmark(self) -> bool:
        return self.planned is not None and self.planned.kind == "benchmark"

    @property
    def items(self) -> list[str]:
        """The items that a form prints for this kind of mark."""
        if self.is_benchmark:
            return list(_BENCHMARK_ITEMS)
        return [item for item in MARK_ITEMS if item != "condition"]

    def offered(self, item: str) -> str:
        """The session's own value, or else the one that the forms would print."""
        stated = stated_values(item, self.planned, self.others)
        value = getattr(self.own.description, item) or (stated[0].value if stated else "")
        return " ".join(value.splitlines())

    @property
    def offered_site(self) -> str:
        same_station = (each for each in self.others if each.point == self.own.point)
        return next((r.site for r in (self.own, *reversed([*same_station])) if r.site), "")

    def has_photo(self, kind: PhotoKind) -> bool:
        records = (self.own,) if kind == "tape" else (self.own, *self.others)
        return any(c.kind == kind and c.is_printed for each in records for c in each.captions)

    def with_values(self, values: dict[str, str]) -> MarkSources:
        """A value that only repeats the plan is left out, so the office can still correct it."""
        own = {}
        for item, value in values.items():
            in_plan = getattr(self.planned.description, item) if self.planned else ""
            own[item] = "" if is_same_value(value, in_plan) else value
        return replace(
            self, own=replace(self.own, description=replace(self.own.description, **own))
        )

    def difference(self, item: str) -> Text:
        stated = stated_values(item, self.planned, [self.own, *self.others])
        return difference_text(MARK_ITEMS[item], stated)


def mark_sources(
    folder: DataFolder,
    jobs: PublishedJobs,
    plan: Plan,
    pages: list[BookPage],
    record: SessionRecord,
) -> MarkSources:
    """`plan` is that of the session's job. Another job may have another mark of the same name."""
    mark, job_id = _mark_of(plan, record), for_session(folder, record, jobs).job_id
    synced = ((p, p.stat().st_mtime_ns) for p in folder.inbox.glob(f"{PARTNERS}/*/*/{REVISIONS}"))
    records = {each.id: each for each in _partners_records(folder, frozenset(synced))}
    records |= {page.record.id: page.record for page in pages if page.started}
    others = [
        each
        for each in records.values()
        if each.id != record.id
        and id_key(_mark_of(plan, each)) == id_key(mark)
        and for_session(folder, each, jobs).job_id == job_id
    ]
    planned = next((p for p in (plan.job.points if plan.job else ()) if p.id == mark), None)
    return MarkSources(mark, record, planned, tuple(sorted(others, key=lambda r: r.start_ns)))


def _mark_of(plan: Plan, record: SessionRecord) -> str:
    if here := point_of(plan, record):
        return mark_of(here)
    return record.eccentric.mark if record.eccentric else record.point


@lru_cache(maxsize=1)
def _partners_records(folder: DataFolder, _synced: object) -> list[SessionRecord]:
    """Cached until a sync brings a new manifest, because a page is built every two seconds."""
    return [bundle.session for bundle in partner_bundles(folder)]
