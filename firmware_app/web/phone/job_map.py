"""The layout of the job's map, and the route that serves the plan's pictures."""

from __future__ import annotations

from dataclasses import dataclass

from flask import Response, abort
from rich.cells import cell_len

from firmware_app.folder import DataFolder
from firmware_app.onsite.dialog.model.map_blocks import MapBlock, MapFrame
from firmware_app.sync.inbox import inbox_jobs
from firmware_app.web.base_app import YEAR_S
from processing.basics.errors import HyokoError

WIDTH, HEIGHT = 320, 230

_MARGIN, _LETTER_WIDTH, _LINE_HEIGHT, _MARK_RADIUS = 26, 7.5, 13, 8

_Box = tuple[float, float, float, float]  # left, top, right, bottom


@dataclass(frozen=True)
class MapLabel:
    name: str
    x: float  # of its left end
    y: float
    is_target: bool


def map_frame(block: MapBlock) -> MapFrame:
    return block.frame(WIDTH - 2 * _MARGIN, HEIGHT - 2 * _MARGIN)


def map_labels(block: MapBlock) -> list[MapLabel]:
    """Each name goes on a free side of its point. A name with no room is left out."""
    frame, labels = map_frame(block), []
    places = [frame.at(point.place) for point in block.points]
    marks = [*places, frame.at(block.receiver)] if block.receiver else places
    taken: list[_Box] = [(x - 4, y - 4, x + 4, y + 4) for x, y in marks]
    for point, (x, y) in zip(block.points, places, strict=True):
        width, gap = cell_len(point.name) * _LETTER_WIDTH, _MARK_RADIUS + 4
        above, below = y - gap - _LINE_HEIGHT / 2, y + gap + _LINE_HEIGHT / 2
        sides = (x + gap, y), (x - gap - width, y), (x - width / 2, above), (x - width / 2, below)
        for left, middle in sides:
            box = left, middle - _LINE_HEIGHT / 2, left + width, middle + _LINE_HEIGHT / 2
            if max(-box[0], box[2]) <= WIDTH / 2 - 4 and not any(_overlap(box, b) for b in taken):
                labels.append(MapLabel(point.name, left, middle, point is block.points[0]))
                taken.append(box)
                break
    return labels


def plan_picture(folder: DataFolder, job_id: str, sha256: str) -> Response:
    """Serve only a picture that a job lists. Its address changes with its content."""
    job = inbox_jobs(folder).by_id.get(job_id) or abort(404)
    listed = (file for file in job.revision.files("picture") if file.sha256 == sha256)
    file = next(listed, None) or abort(404)
    try:
        content = job.store.content(file)
    except HyokoError:  # without the damaged copy, the next sync fetches it again
        (folder.inbox / job.store.folder / file.path).unlink(missing_ok=True)
        abort(404)
    headers = {"Cache-Control": f"private, max-age={YEAR_S}, immutable"}
    return Response(content, mimetype="image/jpeg", headers=headers)


def _overlap(one: _Box, other: _Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
