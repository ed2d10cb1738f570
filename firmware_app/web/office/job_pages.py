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
from firmware_app.office import plan_drawings, report_folder
from firmware_app.office.bench import errands
from firmware_app.office.bench.charts import charts_of
from firmware_app.office.bench.dropped import keep_dropped
from firmware_app.office.bench.legs import checks_on
from firmware_app.office.bench.next_step import next_step
from firmware_app.office.bench.standing import Standing
from firmware_app.office.bench.workbench import Workbench
from firmware_app.web.office.svg import network_svg, svg_of
from firmware_app.web.uploads import received
from processing.basics.text import Language
from processing.network.results import JobBaseline
from processing.reports.reception import draw_reception
from processing.reports.residuals import FULL_SCALE_MM, draw_residuals

_LARGEST_UPLOAD_BYTES = 4 << 30
_MOST_FILES = 5000
_RECEPTION_MM = 135.0
_ACCEPTED = "", 204


class OpenJobs:
    """Each under a key that its pages' addresses carry, so that two tabs may show two jobs."""

    def __init__(self, data: DataFolder) -> None:
        self._data = data
        self.benches: dict[str, Workbench] = {}

    def open(self, folder: Path) -> str:
        key = hashlib.sha256(bytes(folder)).hexdigest()[:8]
        self.benches.setdefault(key, Workbench(folder, self._data))
        return key

    def close(self) -> None:
        for bench in list(self.benches.values()):
            bench.close()


def job_pages(jobs: OpenJobs, language: Callable[[], Language]) -> Blueprint:
    pages = Blueprint("job", __name__, url_prefix="/job/<key>")

    @pages.url_value_preprocessor
    def take_key(_: str | None, values: dict[str, str] | None) -> None:
        g.key, g.language = (values or {}).pop("key"), language()

    @pages.before_request
    def find_job() -> None:
        """After the guard, so that a stranger learns no key."""
        g.bench = jobs.benches.get(g.key) or abort(404)

    pages.get("/", defaults={"view": "overview"})(_view)
    pages.get("/<any(checks, sessions, baselines, papers, baseline):view>")(_view)
    pages.get("/state")(_state)
    pages.get("/charts")(_charts)
    pages.get("/file/<path:name>")(_file)
    pages.post("/do/<name>")(_do)
    pages.post("/drop")(_drop)
    pages.post("/open/<what>")(_open)
    return pages


def _bench() -> Workbench:
    bench: Workbench = g.bench
    return bench


def _view(view: str) -> str:
    bench = _bench()
    bench.look()
    version, activity = bench.version, bench.activity  # before what they vouch for
    standing = bench.standing
    line = _line(standing) if standing else None
    return render_template(
        f"{view}.html",
        view=view,
        root=f"/job/{g.key}",
        bench=bench,
        version=version,
        activity=activity,
        standing=standing or Standing(bench.folder),
        due=next_step(standing) if standing else None,
        line=line,
        checks_on=checks_on,
        network_svg=network_svg,
    )


def _line(standing: Standing) -> JobBaseline | None:
    ends = request.args.get("start"), request.args.get("end")
    every = standing.result.baselines if standing.result else ()
    return next((line for line in every if (line.start_session, line.end_session) == ends), None)


def _state() -> Response:
    bench = _bench()
    bench.look()
    version, activity = bench.version, bench.activity
    doing = activity and {"label": activity.label.in_language(g.language), "share": activity.share}
    return jsonify(version=version, activity=doing)


def _charts() -> str:
    standing = _bench().standing
    line = _line(standing) if standing else None
    if not (line and standing and standing.opened and standing.result):
        abort(404)
    charts = charts_of(standing.opened, standing.result, line)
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
    """Only what hyoko made. It is read whole, since Windows replaces no file that is open."""
    standing = _bench().standing or abort(404)
    made = {plan_drawings.FOLDER: standing.drawings, report_folder.FOLDER: standing.deliverables}
    folder, _, inside = name.partition("/")
    if inside not in made.get(folder, ()):
        abort(404)
    path = standing.folder / name
    is_pdf = path.suffix == ".pdf"
    kind = "application/pdf" if is_pdf else "application/octet-stream"
    content = BytesIO(path.read_bytes())
    return send_file(content, kind, as_attachment=not is_pdf, download_name=path.name)


def _do(name: str) -> tuple[str, int]:
    bench, typed = _bench(), request.form
    folder, data = bench.folder, bench.data
    office, source = typed.get("office", ""), typed.get("source", "")
    offered: dict[str, errands.Errand] = {
        "check": partial(errands.check, folder),
        "draw": partial(errands.draw, folder),
        "publish": partial(errands.publish, folder, office, data, create="new" in typed),
        "import": partial(errands.bring_in, folder, source, data),
        "compute": partial(errands.compute, folder),
        "report": partial(errands.report, folder),
    }
    if name == "dismiss":
        bench.dismiss()
    else:
        bench.run(offered.get(name) or abort(404))
    return _ACCEPTED


def _drop() -> tuple[str, int]:
    bench = _bench()
    request.max_content_length, request.max_form_parts = _LARGEST_UPLOAD_BYTES, _MOST_FILES
    with received(request.files.getlist("file"), bench.folder) as paths:
        dropped = keep_dropped(bench.folder, paths)
    bench.run(partial(errands.take_dropped, bench.folder, dropped, bench.data))
    return _ACCEPTED


def _open(what: str) -> tuple[str, int]:
    standing = _bench().standing or Standing(_bench().folder)
    folder = standing.folder
    offered = {
        "tables": standing.to_edit,
        "folder": folder,
        "deliverables": folder / report_folder.FOLDER,
    }
    open_on_desktop(offered.get(what) or abort(404))
    return _ACCEPTED
