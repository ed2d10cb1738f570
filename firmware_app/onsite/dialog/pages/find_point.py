"""Finding a point: the way there from the receiver, a map, and what the plan says of the mark."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from firmware_app.book.log_review import distance_text
from firmware_app.onsite.background.watcher import SessionWatcher
from firmware_app.onsite.dialog.forms.job import with_change_of_job
from firmware_app.onsite.dialog.model.address import view_address
from firmware_app.onsite.dialog.model.blocks import ParagraphBlock, TableBlock, Tone, ViewBlock
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.map_blocks import (
    BearingBlock,
    MapBlock,
    MapPlace,
    PlanPicture,
    PlanPicturesBlock,
    PointOnMap,
)
from firmware_app.onsite.dialog.model.views import GO_BACK, Action, PageView, PickerView
from firmware_app.onsite.plan_points import distance_m, set_up_points
from firmware_app.sync.published_jobs import PublishedJob, picture_folder
from processing.basics.arrays import Floats
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.formats.tables.reader import comparison_key
from processing.gnss.geodesy import enu_rotation, to_geodetic, to_xyz
from processing.network.plan.crew_plan import Plan, PlannedPoint
from processing.network.plan.job import PointDescription

FIND = Text("Find", "点を探す")

_ARRIVED_M = 10.0  # the position of one epoch is some metres off, so no direction is given nearer

_HEADING = Text("Find a point", "点を探す")
_GUIDANCE = Text("Choose the point to go to.", "探す点を選んでください。")
_NO_POINT = Text("The plan has no point {point}.", "観測計画に {point} がありません。")
_SET_UP = Text("Set up", "観測準備")
_WAY = Text("{distance} to the {direction}", "{direction}へ {distance}")
_ARRIVED = Text("Within {limit:g} m of {point}", "{point} から {limit:g} m 以内です")
_NO_POSITION = Text("Waiting for a position", "現在地を測位しています")
_AZIMUTH = Text("{azimuth}° from true north", "方位角 {azimuth}°（真北から）")
_LOOK_AROUND = Text(
    "Look for the mark around here. The planned position may be off, if it was read from a map.",
    "この付近で標識を探してください。計画の位置は、地図から読んだ概略値のことがあります。",
)
_SWITCH_ON = Text(
    "Carry the receiver switched on, with its antenna under the open sky.",
    "受信機の電源を入れ、アンテナを空に向けて持ち歩いてください。",
)
_DIRECTIONS = (
    Text("north", "北"), Text("north-east", "北東"), Text("east", "東"), Text("south-east", "南東"),
    Text("south", "南"), Text("south-west", "南西"), Text("west", "西"), Text("north-west", "北西"),
)  # fmt: skip
_TURNS = (
    Text("It is straight ahead.", "進行方向の正面です。"),
    Text("It is ahead, to the right.", "進行方向の右前です。"),
    Text("It is to your right.", "進行方向の右です。"),
    Text("It is behind you, to the right.", "進行方向の右後ろです。"),
    Text("It is behind you.", "進行方向の後ろです。"),
    Text("It is behind you, to the left.", "進行方向の左後ろです。"),
    Text("It is to your left.", "進行方向の左です。"),
    Text("It is ahead, to the left.", "進行方向の左前です。"),
)
# The owner is not shown, because finding the mark does not need it.
_NOTES = {
    "address": Text("Address", "所在地"),
    "landmarks": Text("Landmarks", "周辺の目標"),
    "land_use": Text("Land", "地目"),
    "marker_type": Text("Marker", "標識の種類"),
    "marker_number": Text("Number", "標識番号"),
    "setting": Text("Setting", "埋設法"),
    "condition": Text("Condition", "現況"),
    "remarks": Text("Remarks", "備考"),
}
_ECCENTRIC, _COORDINATES = Text("Eccentric", "偏心点"), Text("Position", "緯度・経度")
_FROM_MARK = Text("{station}, {way} of the mark", "{station}（本点から{way}）")
_NEAR_MARK = Text("{station}, {distance} from the mark", "{station}（本点から {distance}）")
_SKETCH, _PHOTO = Text("Sketch", "要図"), Text("Photo {number}", "写真 {number}")
_NOT_FETCHED = Text(
    "Pictures that have not come yet: {count}. Sync to get them.",
    "未受信の要図・写真が {count} 枚あります。同期すると届きます。",
)


def find_picker(context: DialogContext) -> PickerView:
    watcher = context.watcher

    def choices(typed: str) -> list[Action]:
        xyz_m, listed = watcher.location.xyz_m if watcher.location else None, []
        for point in set_up_points(_at_marks(watcher.plan), xyz_m):
            if comparison_key(typed.strip()) in comparison_key(_label(point)):
                distance = "" if xyz_m is None else distance_text(distance_m(point, xyz_m))
                leads = view_address("way", point=point.id)
                listed.append(Action(f"point:{point.id}", _label(point), leads, aside=distance))
        return listed

    view = PickerView(
        _HEADING, _GUIDANCE, choices, lambda: (watcher.plan, watcher.location is None)
    )
    return view if context.current_page else with_change_of_job(view, watcher, "find")


def way_page(context: DialogContext, point: str) -> PageView:
    watcher, plan = context.watcher, _at_marks(context.watcher.plan)
    if (target := plan.point(point)) is None:
        raise HyokoError(_NO_POINT.format(point=point))
    description = plan.job.point(point).description if plan.job else PointDescription()
    job_map, notes = _map_of(plan, target), TableBlock(list(_notes(plan, target, description)))

    def blocks() -> list[ViewBlock]:
        xyz_m = _position(watcher)
        return [
            _bearing(target, xyz_m, watcher.tracker.came_from()),
            replace(job_map, receiver=None if xyz_m is None else _on_map(target, xyz_m)),
            notes,
            *_pictures(watcher, watcher.job, description),
        ]

    def actions() -> list[Action]:
        if context.current_page:
            return [GO_BACK]
        return [Action("set_up", _SET_UP, view_address("point"), "enter"), GO_BACK]

    return PageView(_label(target), blocks, actions, partial(_banner, watcher, target))


def _at_marks(plan: Plan) -> Plan:
    """A plan has the position of an eccentric station, but the crew must find its mark."""
    if (job := plan.job) is None:
        return plan
    marks = ((point, job.point(point.id)) for point in plan.points)
    points = (
        replace(point, latitude_deg=mark.latitude_deg, longitude_deg=mark.longitude_deg)
        for point, mark in marks
    )
    return replace(plan, points=tuple(points))


def _label(point: PlannedPoint) -> str:
    mark = point.eccentric_mark or point.id
    return mark if point.name in ("", mark) else f"{mark}  {point.name}"


def _position(watcher: SessionWatcher) -> Floats | None:
    status = watcher.status
    if status is None or status.last_epoch_ns is None:
        return None
    watcher.tracker.follow(status.last_epoch_ns)
    return watcher.tracker.position(status.now_ns or status.last_epoch_ns)


def _banner(watcher: SessionWatcher, target: PlannedPoint) -> tuple[Tone, Text]:
    if (xyz_m := _position(watcher)) is None:
        return Tone.DOUBT, _NO_POSITION
    if (away_m := distance_m(target, xyz_m)) <= _ARRIVED_M:
        return Tone.BUSY, _ARRIVED.format(
            point=target.eccentric_mark or target.id, limit=_ARRIVED_M
        )
    return Tone.BUSY, _way(away_m, _azimuth_deg(xyz_m, _xyz_m(target)))


def _bearing(target: PlannedPoint, xyz_m: Floats | None, came_from: Floats | None) -> BearingBlock:
    if xyz_m is None:
        return BearingBlock(None, None, [_SWITCH_ON])
    if distance_m(target, xyz_m) <= _ARRIVED_M:
        return BearingBlock(None, None, [_LOOK_AROUND])
    azimuth_deg = _azimuth_deg(xyz_m, _xyz_m(target))
    lines = [_AZIMUTH.format(azimuth=round(azimuth_deg) % 360)]
    course_deg = None if came_from is None else _azimuth_deg(came_from, xyz_m)
    if course_deg is not None:
        lines.append(_TURNS[_eighth(azimuth_deg - course_deg)])
    return BearingBlock(azimuth_deg, course_deg, lines)


def _way(away_m: float, azimuth_deg: float) -> Text:
    return _WAY.format(distance=distance_text(away_m), direction=_DIRECTIONS[_eighth(azimuth_deg)])


def _eighth(angle_deg: float) -> int:
    return round(angle_deg / 45) % 8


def _azimuth_deg(from_xyz_m: Floats, to_xyz_m: Floats) -> float:
    east_m, north_m, _ = enu_rotation(from_xyz_m) @ (to_xyz_m - from_xyz_m)
    return math.degrees(math.atan2(east_m, north_m)) % 360


def _xyz_m(point: PlannedPoint) -> Floats:
    return to_xyz(point.latitude_deg, point.longitude_deg, 0.0)


def _on_map(target: PlannedPoint, xyz_m: Floats) -> MapPlace:
    origin_m, on_ellipsoid_m = _xyz_m(target), to_xyz(*to_geodetic(xyz_m)[:2], 0.0)
    east_m, north_m, _ = enu_rotation(origin_m) @ (on_ellipsoid_m - origin_m)
    return float(east_m), float(north_m)


def _map_of(plan: Plan, target: PlannedPoint) -> MapBlock:
    places = {point.id: _on_map(target, _xyz_m(point)) for point in plan.points}
    points = [
        PointOnMap(
            point.eccentric_mark or point.id,
            places[point.id],
            plan.job.point(point.id).kind != "new" if plan.job else bool(point.geonet_station),
        )
        for point in sorted(plan.points, key=lambda p: (p != target, math.hypot(*places[p.id])))
    ]
    pairs = (pair for pair in plan.baselines if places.keys() >= set(pair))
    return MapBlock(points, [(places[start], places[end]) for start, end in pairs], None)


def _notes(
    plan: Plan, target: PlannedPoint, description: PointDescription
) -> Iterator[tuple[Text, Text | str]]:
    for name, label in _NOTES.items():
        yield label, getattr(description, name)
    if plan.job and (planned := plan.job.eccentric(target.eccentric_mark)):
        words = _NEAR_MARK.format(
            station=planned.station, distance=distance_text(planned.distance_m)
        )
        if planned.azimuth_deg is not None:
            way = _way(planned.distance_m, planned.azimuth_deg)
            words = _FROM_MARK.format(station=planned.station, way=way)
        yield _ECCENTRIC, words
    # In this form, a phone's map and a car's navigator take it.
    yield _COORDINATES, f"{target.latitude_deg:.6f}, {target.longitude_deg:.6f}"


def _pictures(
    watcher: SessionWatcher, job: PublishedJob | None, description: PointDescription
) -> list[ViewBlock]:
    if job is None:
        return []
    files = {file.path.rpartition("/")[0]: file for file in job.revision.files("picture")}
    captions = {name: _PHOTO.format(number=n) for n, name in enumerate(description.photos, 1)}
    present, lacking = [], 0
    for name, caption in {description.sketch: _SKETCH, **captions}.items():
        if file := files.get(picture_folder(name)):
            if (watcher.folder.inbox / job.store.folder / file.path).is_file():
                present.append(PlanPicture(caption, job.id, file.sha256))
            else:
                lacking += 1
    note = _NOT_FETCHED.format(count=lacking) if lacking else NO_TEXT
    return [PlanPicturesBlock(present), ParagraphBlock(note, Tone.QUIET)]
