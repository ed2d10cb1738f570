"""Which neighbours observe today, as far as the day plan and the crew have said."""

from __future__ import annotations

from dataclasses import dataclass

from firmware_app.book.field_book import BookPage
from firmware_app.onsite.plan_points import neighbours, point_of
from processing.gnss.time import Span
from processing.network.plan.crew_plan import Plan
from processing.network.sessions.planned_pairs import occupation_of
from processing.session.record import SessionRecord


@dataclass(frozen=True)
class PlannedPartners:
    """What the day plan has for one session."""

    span: Span
    together: dict[str, Span]  # the stations that are to observe with it


def planned_partners(
    plan: Plan, record: SessionRecord, start_ns: int | None = None
) -> PlannedPartners | None:
    """Return None if the day plan does not have this point on this day."""
    job, here = plan.job, point_of(plan, record)
    own = job and here and occupation_of(job, here.id, start_ns or record.start_ns)
    if not (job and own):
        return None
    others = (each for each in job.days if each != own and each.is_with(own, job.limits))
    return PlannedPartners(own.span, {job.station(each.point): each.span for each in others})


def crew_neighbours(plan: Plan, record: SessionRecord) -> list[str]:
    return [p.id for p in neighbours(plan, point_of(plan, record)) if not p.geonet_station]


def neighbours_to_ask_about(plan: Plan, page: BookPage, now_ns: int) -> list[str]:
    """The neighbours to ask about before Start. A point's only neighbour must be observing."""
    record = page.record
    is_only = len(list(neighbours(plan, point_of(plan, record)))) == 1
    if is_only or planned_partners(plan, record, now_ns):
        return []
    crews = crew_neighbours(plan, record)
    return crews if any(point not in page.neighbours for point in crews) else []
