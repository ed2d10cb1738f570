"""Tells a job's own sessions from those of the office's other jobs."""

from __future__ import annotations

from firmware_app.office.planning.job_identity import own_job_ids
from firmware_app.office.planning.publish_receipt import read_receipt
from firmware_app.office.tables.input_log import read_input_log, today
from firmware_app.office.tables.job_folder import JobFolder
from firmware_app.sync.published_jobs import PublishedJobs
from processing.basics.text import NO_TEXT, Text
from processing.session.record import SessionRecord

_OF_ANOTHER_JOB = Text(
    "Sessions of the job “{title}” are left out: {count}. A crew that chose the wrong job can "
    "correct that. --all takes them too.",
    "作業「{title}」のセッション {count} 件は取り込みません。作業の選び間違いは現場の端末で"
    "訂正できます。--all を付けると取り込みます。",
)
JOB_UNKNOWN = Text(
    "{label} is left out: it names no job, and several have its point. Have the crew choose the "
    "job. --all takes it too.",
    "{label} は作業が選ばれておらず、同じ点名の作業が複数あるため取り込みません。"
    "現場の端末で作業を選んでください。--all を付けると取り込みます。",
)
_MOVED_AWAY = Text(
    "{label} is set aside: its crew has moved it to the job “{title}”.",
    "{label} は、現場が作業を「{title}」に訂正したため除外しました。",
)


class SessionJobs:
    """`jobs` are those of the place that is being imported."""

    def __init__(self, folder: JobFolder, jobs: PublishedJobs) -> None:
        self._path, self._title = folder.path, folder.job.heading.title
        self._jobs, self._own_ids = jobs, own_job_ids(folder, jobs)
        self._left_out: dict[str, list[SessionRecord]] = {}  # by job
        self._is_published = read_receipt(folder.path) is not None

    def is_of_another(self, record: SessionRecord) -> bool:
        if not (self._is_published or record.job_id):
            return False  # neither names a job, so the names of the points decide
        ids = self._ids_for(record)
        if not self._own_ids and ids and ids[0] not in self._jobs.by_id:
            # This job has no id, and the source has no plan to compare it with.
            return record.job_title != self._title
        return bool(ids) and self._own_ids.isdisjoint(ids)

    def is_in_doubt(self, record: SessionRecord) -> bool:
        return len(self._ids_for(record)) > 1

    def leave_out(self, record: SessionRecord) -> None:
        """Count a session of another job for `notes`."""
        self._left_out.setdefault(self._ids_for(record)[0], []).append(record)

    def notes(self) -> list[Text]:
        """One for each other job, since they may have many sessions."""
        notes = []
        for job_id, records in self._left_out.items():
            job = self._jobs.by_id.get(job_id)
            title = job.title if job else records[-1].job_title
            notes.append(_OF_ANOTHER_JOB.format(title=title, count=len(records)))
        return notes

    def follow_correction(self, old: SessionRecord, new: SessionRecord, label: Text) -> Text:
        """Set aside an imported session that has moved to another job, or restore it."""
        if old.job_id == new.job_id:
            return NO_TEXT
        log, note = read_input_log(self._path), NO_TEXT
        if self.is_of_another(new):
            log.sessions_set_aside[new.id] = today()
            note = _MOVED_AWAY.format(label=label, title=new.job_title)
        elif self.is_of_another(old):
            log.sessions_set_aside.pop(new.id, None)
        log.save(self._path)
        return note

    def _ids_for(self, record: SessionRecord) -> list[str]:
        """A stick that a crew made has no plans, so only the session says what its job is."""
        has_other_title = record.job_title not in ("", self._title)
        if not self._jobs.by_id and has_other_title and self._own_ids:
            return [record.job_id]
        return self._jobs.ids_for(record)
