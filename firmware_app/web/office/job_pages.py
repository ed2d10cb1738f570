"""The pages of an open job, and its buttons."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from functools import partial
from io import BytesIO
from pathlib import Path

from flask import Blueprint, abort, g, jsonify, render_template, request, send_file
from werkzeug import Response

from drivers.desktop import open_on_desktop
from firmware_app.folder import DataFolder
from firmware_app.office.dashboard import actions
from firmware_app.office.dashboard.baseline_charts import charts_of
from firmware_app.office.dashboard.dropped_files import store_dropped_files
from firmware_app.office.dashboard.job_status import JobStatus
from firmware_app.office.dashboard.job_worker import JobWorker
from firmware_app.office.dashboard.leg_status import checks_on
from firmware_app.office.dashboard.next_step import next_step
from firmware_app.office.deliverables import output_folder, plan_drawings
from firmware_app.office.planning.job_identity import IdentityAnswer
from firmware_app.web.office.confirm_pages import add_confirm_routes
from firmware_app.web.office.svg import draw_network_svg, svg_of
from firmware_app.web.uploads import saved_uploads
from processing.basics.text import Language
from processing.network.results import JobBaseline
from processing.reports.drawings.reception import draw_reception
from processing.reports.drawings.residuals import FULL_SCALE_MM, draw_residuals

_LARGEST_UPLOAD_BYTES = 4 << 30
_MOST_FILES = 5000
_RECEPTION_MM = 135.0
_ACCEPTED = "", 204
_ANSWERS: dict[str, IdentityAnswer] = {"same": "same", "new": "new"}


class OpenJobs:
    """Each open job has a key in its pages' addresses, so two tabs can show two jobs."""

    def __init__(self, data: DataFolder) -> None:
        self._data = data
        self.workers: dict[str, JobWorker] = {}

    def open(self, folder: Path) -> str:
        key = hashlib.sha256(bytes(folder)).hexdigest()[:8]
        self.workers.setdefault(key, JobWorker(folder, self._data))
        return key

    def close(self) -> None:
        for worker in list(self.workers.values()):
            worker.close()


def job_pages(jobs: OpenJobs, language: Callable[[], Language]) -> Blueprint:
    pages = Blueprint("job", __name__, url_prefix="/job/<key>")

    @pages.url_value_preprocessor
    def take_key(_: str | None, values: dict[str, str] | None) -> None:
        g.key, g.language = (values or {}).pop("key"), language()

    @pages.before_request
    def find_job() -> None:
        """This runs after access control, so an unpaired client cannot discover a key."""
        g.worker = jobs.workers.get(g.key) or abort(404)

    pages.get("/", defaults={"view": "overview"})(_view)
    pages.get("/<any(checks, sessions, baselines, papers, baseline, inputs):view>")(_view)
    pages.get("/state")(_state)
    pages.get("/charts")(_charts)
    pages.get("/file/<path:name>")(_file)
    pages.post("/do/<name>")(_do)
    pages.post("/drop")(_drop)
    pages.post("/open/<what>")(_open)
    pages.get("/confirm", defaults={"view": "confirm"})(_view)
    add_confirm_routes(pages)
    return pages


def _worker() -> JobWorker:
    worker: JobWorker = g.worker
    return worker


def _view(view: str) -> str:
    worker = _worker()
    worker.refresh()
    # These are read before the status, so that an old status never gets a newer version.
    version, activity = worker.version, worker.activity
    status = worker.status
    line = _line(status) if status else None
    return render_template(
        f"{view}.html",
        view=view,
        root=f"/job/{g.key}",
        worker=worker,
        version=version,
        activity=activity,
        status=status or JobStatus(worker.folder),
        due=next_step(status) if status else None,
        line=line,
        checks_on=checks_on,
        network_svg=draw_network_svg,
    )


def _line(status: JobStatus) -> JobBaseline | None:
    ends = request.args.get("start"), request.args.get("end")
    baselines = status.result.baselines if status.result else ()
    return next(
        (line for line in baselines if (line.start_session, line.end_session) == ends), None
    )


def _state() -> Response:
    worker = _worker()
    worker.refresh()
    version, activity = worker.version, worker.activity
    doing = activity and {"label": activity.label.in_language(g.language), "share": activity.share}
    return jsonify(version=version, activity=doing)


def _charts() -> str:
    status = _worker().status
    line = _line(status) if status else None
    if not (line and status and status.opened and status.result):
        abort(404)
    charts = charts_of(status.opened, status.result, line)
    return render_template(
        "charts.html",
        receptions={
            name: svg_of(draw_reception(reception, _RECEPTION_MM, g.language))
            for name, reception in charts.receptions.items()
        },
        residuals=charts.residuals and svg_of(draw_residuals(charts.residuals)),
        full_scale_mm=FULL_SCALE_MM,
    )


def _file(name: str) -> Response:
    """Send only files that hyoko made. Each is read whole: Windows cannot replace an open file."""
    status = _worker().status or abort(404)
    made = {plan_drawings.FOLDER: status.drawings, output_folder.FOLDER: status.deliverables}
    folder, _, inside = name.partition("/")
    if inside not in made.get(folder, ()):
        abort(404)
    path = status.folder / name
    is_pdf = path.suffix == ".pdf"
    kind = "application/pdf" if is_pdf else "application/octet-stream"
    content = BytesIO(path.read_bytes())
    return send_file(content, kind, as_attachment=not is_pdf, download_name=path.name)


def _do(name: str) -> tuple[str, int]:
    worker, typed = _worker(), request.form
    folder, data = worker.folder, worker.data
    office, source = typed.get("office", ""), typed.get("source", "")
    answer = _ANSWERS.get(typed.get("identity", ""), "")
    offered: dict[str, actions.JobAction] = {
        "check": partial(actions.check, folder),
        "draw": partial(actions.draw_plan, folder),
        "publish": partial(
            actions.publish, folder, office, data, create="new" in typed, answer=answer
        ),
        "close": partial(actions.close, folder, typed.get("job", ""), data),
        "import": partial(actions.import_sessions, folder, source, data),
        "compute": partial(actions.compute, folder),
        "report": partial(actions.report, folder),
    }
    if name == "dismiss":
        worker.dismiss()
    else:
        worker.run(offered.get(name) or abort(404))
    return _ACCEPTED


def _drop() -> tuple[str, int]:
    worker = _worker()
    request.max_content_length, request.max_form_parts = _LARGEST_UPLOAD_BYTES, _MOST_FILES
    with saved_uploads(request.files.getlist("file"), worker.folder) as paths:
        dropped = store_dropped_files(worker.folder, paths)
    worker.run(partial(actions.import_dropped, worker.folder, dropped, worker.data))
    return _ACCEPTED


def _open(what: str) -> tuple[str, int]:
    status = _worker().status or JobStatus(_worker().folder)
    folder = status.folder
    offered = {
        "tables": status.path_to_edit,
        "folder": folder,
        "deliverables": folder / output_folder.FOLDER,
    }
    open_on_desktop(offered.get(what) or abort(404))
    return _ACCEPTED
