"""An office with job folders that have the same point names, and crews that choose among them."""

import json

from firmware_app.office.importing.crew_bundles import import_bundles
from firmware_app.office.planning.closing import close_job
from firmware_app.office.planning.publishing import publish_with_report
from firmware_app.office.tables.job_folder import open_job
from firmware_app.practice.demo import world
from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.published_jobs import PublishedJobs
from firmware_app.sync.run import open_remote
from processing.rules.limits import DEFAULT_RULES
from tests.firmware_app.recorder.support import at


def write_job(folder, title, rules=DEFAULT_RULES):
    world.write_job(folder, world.WORLDS[rules])
    return retitle(folder, title)


def retitle(folder, title):
    return edit(folder, "job.toml", f'"{open_job(folder).job.heading.title}"', f'"{title}"')


def edit(folder, name, old, new):
    text = (folder / name).read_text("utf-8")
    assert old in text
    (folder / name).write_text(text.replace(old, new), "utf-8")
    return folder


def publish(folder, office, answer=""):
    with open_remote(office) as remote:
        return publish_with_report(open_job(folder), remote, answer)


def close(folder, office, other=""):
    with open_remote(office) as remote:
        return close_job(open_job(folder), remote, other)


def said(report):
    return " ".join(map(str, report.notes))


def open_titles(office):
    with open_remote(office) as remote:
        return sorted(job.title for job in PublishedJobs(remote).open_jobs)


def job_id(folder):
    return json.loads((folder / "published.json").read_bytes())["job_id"]


def choose(crew, folder, reason="選び間違い"):
    """Put the crew's last session into this job."""
    names = {"job_id": job_id(folder), "job_title": open_job(folder).job.heading.title}
    return crew.book.set_fields(crew.record.id, reason=reason, **names)


def observe(crew, folder, point="N1", first_s=0):
    crew.start(first_s, point)
    choose(crew, folder)
    crew.log(first_s, first_s + 60)
    return crew.finish(at(first_s + 60))


def imported(folder, office):
    """The ids of the sessions that the job uses after an import, and what the import said."""
    report = import_bundles(open_job(folder), office)
    assert not report.refused
    set_aside = {entry.id for entry in open_job(folder).session_entries if entry.set_aside}
    return {bundle.session.id for bundle in find_bundles(folder)} - set_aside, said(report)
