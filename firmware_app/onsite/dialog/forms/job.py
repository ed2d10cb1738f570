"""The views for choosing a job, and for correcting the job of a session."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from firmware_app.book.field_book import BookPage
from firmware_app.book.log_review import distance_text
from firmware_app.onsite.background.watcher import SessionWatcher
from firmware_app.onsite.dialog.model.address import GoToCurrentStep, NextView, view_address
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import REASON, Values
from firmware_app.onsite.dialog.model.views import Action, FormView, MenuView, PickerView
from firmware_app.onsite.session_job import distance_to_job_m, obvious_job
from firmware_app.sync.inbox import chosen_job_id, for_session
from firmware_app.sync.published_jobs import NO_JOB_CHOSEN, PublishedJob
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.session.record import ITEMS, SessionRecord

_WHICH = Text("Which job are you working on?", "どの作業の観測ですか。")
_NOW = Text(
    "This session is in “{title}”. Which job is it for?",
    "いまは「{title}」のセッションです。正しい作業を選んでください。",
)
_AS_LAST_TIME = Text("{title} (as last time)", "{title}（前回と同じ）")
_CLOSED = Text("{title} (closed)", "{title}（配信終了）")
_CHANGE = Text("Change the job: {title}", "作業を変更（現在：{title}）")
_MOVES = Text(
    "The session moves to “{title}”. The old job stays on record, with the reason.",
    "セッションを「{title}」に移します。元の作業名は理由とともに記録に残ります。",
)
_GONE = Text("That job is not on this controller.", "その作業はこの端末にありません。")


def by_way_of_job(watcher: SessionWatcher, view: str) -> NextView | Callable[[], NextView]:
    """Lead to a view of the current job's points. The crew chooses the job first if it must."""
    job = next_job(watcher)
    if job is None and watcher.jobs.open_jobs:
        return view_address("job", then=view)
    if job is None or _is_current(watcher, job):
        return view_address(view)
    return partial(_choose, watcher, view, job)


def next_job(watcher: SessionWatcher) -> PublishedJob | None:
    xyz_m = watcher.location.xyz_m if watcher.location else None
    return obvious_job(watcher.jobs, chosen_job_id(watcher.folder), xyz_m)


def with_change_of_job(
    picker: PickerView, watcher: SessionWatcher, view: str, page: BookPage | None = None
) -> PickerView:
    """If there is another job, the list of points in `view` ends with a way to choose it."""
    leads = view_address("correct_job", page) if page else view_address("job", then=view)

    def choices(typed: str) -> list[Action]:
        listed = list(picker.choices(typed))
        if not all(_is_current(watcher, job) for job in watcher.jobs.open_jobs):
            listed.append(Action("job", _CHANGE.format(title=watcher.plan.title), leads))
        return listed

    return replace(picker, choices=choices)


def correct_job_actions(watcher: SessionWatcher, page: BookPage) -> list[Action]:
    own_id = for_session(watcher.folder, page.record, watcher.jobs).job_id
    if all(job_id == own_id for job_id in watcher.jobs.by_id):
        return []
    return [Action("correct_job", ITEMS["job"], view_address("correct_job", page))]


def set_up_in_job(context: DialogContext, point: str) -> SessionRecord:
    """Create the page of a session of the current job."""
    job = context.watcher.job
    if job and job.readable_plan:
        with suppress(OSError):  # the session names its job itself
            context.watcher.choose_job(job.id)
        return context.book.set_up(point, fields=_names_of(job))
    return context.book.set_up(point, fields={"job_id": NO_JOB_CHOSEN})


def job_menu(context: DialogContext, then: str = "point") -> MenuView:
    watcher, last_id = context.watcher, chosen_job_id(context.watcher.folder)
    view = "find" if then == "find" else "point"
    choices = _choices(watcher, watcher.jobs.open_jobs, partial(_choose, watcher, view), last_id)
    return MenuView(ITEMS["job"], choices, _WHICH)


def correct_job_menu(context: DialogContext, page: BookPage) -> MenuView:
    """Closed jobs are listed too, because a mistake may be found late."""
    watcher = context.watcher

    def chosen(job: PublishedJob) -> NextView:
        if watcher.jobs.ids_for(page.record) == [job.id]:
            return GoToCurrentStep(page.record.id)
        if page.started:
            return view_address("job_reason", page, job=job.id)
        _move(context, page, job)
        return view_address("point", page)  # a point of that name may be somewhere else

    jobs = [job for job in watcher.jobs.by_id.values() if job.readable_plan]
    jobs = [job for job in jobs if page.started or not job.is_closed]
    own = watcher.jobs.by_id.get(for_session(watcher.folder, page.record, watcher.jobs).job_id)
    is_certain = own and len(watcher.jobs.ids_for(page.record)) == 1
    question = _NOW.format(title=own.title) if own and is_certain else _WHICH
    choices = _choices(watcher, jobs, chosen, is_here=not page.started)
    return MenuView(ITEMS["job"], choices, question)


def job_reason_form(context: DialogContext, page: BookPage, job: str) -> FormView:
    if (chosen := context.watcher.jobs.by_id.get(job)) is None:
        raise HyokoError(_GONE)

    def save(values: Values) -> NextView:
        _move(context, page, chosen, values["reason"])
        return GoToCurrentStep(page.record.id)

    return FormView(ITEMS["job"], [REASON], save, _MOVES.format(title=chosen.title))


def _choices(
    watcher: SessionWatcher,
    jobs: list[PublishedJob],
    take: Callable[[PublishedJob], NextView],
    last_id: str = "",
    *,
    is_here: bool = True,
) -> list[Action]:
    """The nearest job comes first, if the choice is for the place where the receiver is now."""
    xyz_m = watcher.location.xyz_m if watcher.location and is_here else None
    away_m = {job.id: distance_to_job_m(job, xyz_m) for job in jobs}
    titles, choices = [job.title for job in jobs], []
    for job in sorted(jobs, key=lambda job: (job.is_closed, away_m[job.id], job.id != last_id)):
        title = f"{job.title} [{job.id[-4:]}]" if titles.count(job.title) > 1 else job.title
        words = _CLOSED if job.is_closed else _AS_LAST_TIME if job.id == last_id else NO_TEXT
        label = words.format(title=title) or title
        distance = distance_text(away_m[job.id]) if math.isfinite(away_m[job.id]) else ""
        choices.append(Action(f"job:{job.id}", label, partial(take, job), aside=distance))
    return choices


def _is_current(watcher: SessionWatcher, job: PublishedJob) -> bool:
    return watcher.job is not None and watcher.job.id == job.id


def _choose(watcher: SessionWatcher, view: str, job: PublishedJob) -> NextView:
    watcher.choose_job(job.id)
    return view_address(view)


def _move(context: DialogContext, page: BookPage, job: PublishedJob, reason: str = "") -> None:
    context.book.set_fields(page.record.id, reason=reason, **_names_of(job))
    if page.record.id == context.pages[-1].record.id:
        context.watcher.choose_job(job.id)


def _names_of(job: PublishedJob) -> dict[str, str]:
    return {"job_id": job.id, "job_title": job.title}
