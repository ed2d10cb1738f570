"""The documents about the marks (Art. 7 to 9), filled in with what the job contains."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from processing.network.plan.job import Point
from processing.network.results import PointResult
from processing.reports.document import (
    Block,
    Cell,
    Form,
    FormParagraph,
    FormRow,
    FormSheet,
    SideBySide,
    blank,
    centred,
    entry,
    fields,
    seal,
    table,
)
from processing.reports.forms.parts import job_entry, lines, point_entry
from processing.reports.forms.photo_frames import (
    blank_photo_frame,
    photo_frame,
    photo_title,
    picture_frame,
)
from processing.reports.number_formats import NONE, dms, fixed, period
from processing.reports.survey import NEW_GRADE, Survey, day_of, grade, listed
from processing.reports.survey_photos import SurveyPhoto


def point_descriptions(survey: Survey) -> Form:
    new = [(point, result) for point, result in survey.points if not result.known]
    return Form("点の記", [_description(survey, point, result) for point, result in new])


def consents(survey: Survey) -> Form:
    return Form("建標承諾書", [_consent(survey, point) for point in survey.job.new_points])


def installation_notice(survey: Survey) -> Form:
    keys = ("address", "land_use", "marker_type", "marker_number", "installed_on")
    names = ("所在地", "地目", "標識の種類", "標識番号", "設置年月日")
    rows: list[FormRow] = [
        [centred("3級"), point.id, point.name, *_entries(point, names, keys)]
        for point in survey.job.new_points
    ]
    letter = [
        _lines_at_right(("文書番号", blank("文書番号")), ("年月日", blank("年月日"))),
        _addressee(job_entry(survey, "通知先", "notice_to")[1]),
        _lines_at_right(job_entry(survey, "計画機関", "planning_agency"), sealed_by="計画機関"),
        FormParagraph(
            "次のとおり永久標識を設置したので、測量法第39条において準用する同法第21条第1項の"
            "規定により通知します。",
            "letter",
        ),
        FormParagraph("記", "centred"),
        fields(
            [("作業名", survey.job.heading.title)],
            [("測量の種類", survey.wording.work), ("数量", f"{NEW_GRADE} {len(rows)}点")],
        ),
        table(
            (10, 18, 27, 40, 14, 20, 18, 28),
            [("等級", "点番号", "点名", *names)],
            rows,
            "測量標設置位置明細書",
        ),
    ]
    return Form("測量標設置位置通知書", [FormSheet("測量標設置位置通知書", letter, padding_mm=2.5)])


def condition_report(survey: Survey) -> Form:
    keys = ("map_25k", "address", "condition", "land_use", "surveyed_on", "surveyed_by")
    names = ("1/2.5万図名", "所在地", "現況区分", "現況地目", "調査年月日", "調査者")
    rows: list[FormRow] = []
    for point in survey.job.known_points:
        if point.kind == "benchmark":
            sheet, address, *rest = _entries(point, names, keys)
            rows += [
                [Cell(f"{grade(point)}\n{survey.name(point.id)}", down=2), sheet, *rest],
                [replace(address, across=3), Cell(point.description.remarks, across=2)],
            ]
    header: list[FormRow] = [
        [Cell("等級・番号・名称", "label", down=2), names[0], *names[2:]],
        [Cell("所在地", "label", 3), Cell("備考", "label", 2)],
    ]
    blocks = [
        _lines_at_right(("年月日", blank("年月日"))),
        _addressee(job_entry(survey, "計画機関", "planning_agency")[1]),
        _lines_at_right(job_entry(survey, "作業機関", "executing_agency"), sealed_by="作業機関"),
        FormParagraph("既知点の現況を調査したので、次のとおり報告します。", "letter"),
        fields(
            [("作業名", survey.job.heading.title)], [entry("期間", survey.period, "job.period")]
        ),
        table((45, 28, 22, 22, 31, 27), header, rows),
        FormParagraph(
            "現況区分は、正常、亡失、不明、傾斜、要移転など。"
            f"電子基準点は調査の対象外（{survey.cite('condition_survey')}）。"
        ),
    ]
    return Form("基準点現況調査報告書", [FormSheet("基準点現況調査報告書", blocks, padding_mm=2.5)])


def photo_sheets(survey: Survey) -> Form:
    """Every new mark, and a known one if it has been photographed."""
    sheets = []
    for point, result in survey.points:
        photos = survey.mark_photos(point.id)
        if result.known and not photos:
            continue
        heading = fields(
            [("作業名", survey.job.heading.title)],
            [("点", survey.name(point.id)), ("種類", grade(point))],
            [point_entry(point, "所在地", "address")],
            widths=(20, 105, 20, 30),
        )
        frames = [photo_frame(survey, photo, number) for number, photo in enumerate(photos, 1)]
        # A photo of no stated kind may be either of the two views that a new mark needs.
        kinds = {photo.kind for photo in photos}
        if not result.known and "other" not in kinds:
            views = {"distant": "遠景", "close": "近景"}
            frames += [blank_photo_frame(survey, views[v]) for v in views if v not in kinds]
        sheets.append(FormSheet("測量標の地上写真", [heading, *frames], point.id))
    return Form("測量標の地上写真", sheets)


def _description(survey: Survey, point: Point, result: PointResult) -> FormSheet:
    sessions = [session for session in survey.sessions_at(point.id) if session.used]
    observers = listed([session.record.observer for session in sessions])
    eccentric = survey.job.eccentric(point.id)
    remarks = [
        survey.wording.remark,
        f"偏心点 {eccentric.station}（偏心距離 {fixed(eccentric.distance_m, 1)} m）"
        if eccentric
        else "",
        point.description.remarks,
    ]

    def entries(*named: tuple[str, str]) -> list[tuple[str, Cell]]:
        return [point_entry(point, item, key) for item, key in named]

    facts = fields(
        [("点番号", point.id), ("点名", point.name)],
        entries(("標識番号", "marker_number"), ("標識の種類", "marker_type")),
        entries(("1/20万図名", "map_200k"), ("1/2.5万図名", "map_25k")),
        entries(("所在地", "address")),
        entries(("地目", "land_use"), ("埋設法", "setting")),
        entries(("所有者", "owner"), ("所有者の住所", "owner_address")),
        entries(("選点", "selected_on"), ("選点者", "selected_by")),
        entries(("設置", "installed_on"), ("設置者", "installed_by")),
        [
            entry("観測", period([day_of(session) for session in sessions])),
            entry("観測者", observers),
        ],
        [
            ("標高", f"{fixed(result.height_m)} m（{survey.job.datum}）"),
            ("緯度・経度", _place(result)),
        ],
        entries(("周辺の目標", "landmarks")),
        [("隣接点との距離", _neighbours(survey, point))],
        [("備考", lines(remarks))],
        widths=(25, 62, 25, 63),
    )
    photo = next(iter(survey.mark_photos(point.id)), SurveyPhoto(""))
    frames = (
        picture_frame(survey, point.description.sketch, "要図", "sketch", 95),
        picture_frame(survey, photo.path, photo_title(photo, "写真"), "photos", 95),
    )
    return FormSheet(f"{NEW_GRADE}の記", [facts, SideBySide((3, 2), frames)], point.id, 2.1)


def _place(result: PointResult) -> str:
    if result.latitude_deg is None or result.longitude_deg is None:
        return NONE
    return f"{dms(result.latitude_deg)}　{dms(result.longitude_deg)}"


def _neighbours(survey: Survey, point: Point) -> str:
    return listed(
        [
            f"{leg.end if leg.start == point.id else leg.start}（{survey.length_km(leg)}）"
            for leg in survey.job.legs
            if point.id in (leg.start, leg.end)
        ]
    )


def _consent(survey: Survey, point: Point) -> FormSheet:
    blocks = [
        _lines_at_right(("年月日", blank("年月日"))),
        _addressee(job_entry(survey, "計画機関", "planning_agency")[1]),
        _lines_at_right(
            point_entry(point, "住所", "owner_address"),
            point_entry(point, "氏名", "owner"),
            sealed_by="所有者・管理者",
        ),
        FormParagraph(
            "私が所有又は管理する次の土地に、測量標を設置することを承諾します。", "letter"
        ),
        FormParagraph("記", "centred"),
        fields(
            [("作業名", survey.job.heading.title)],
            [("等級", NEW_GRADE), ("点番号", point.id)],
            [("名称", point.name or point.id), point_entry(point, "標識番号", "marker_number")],
            [point_entry(point, "所在地", "address")],
            [point_entry(point, "地目", "land_use"), point_entry(point, "敷地面積", "area")],
            [point_entry(point, "標識の種類", "marker_type")],
        ),
    ]
    return FormSheet("建標承諾書", blocks, point.id, 4.5)


def _entries(point: Point, names: Sequence[str], keys: Sequence[str]) -> list[Cell]:
    return [point_entry(point, name, key)[1] for name, key in zip(names, keys, strict=True)]


def _addressee(name: Cell) -> Block:
    row = [name, Cell("殿")] if name.missing else [Cell(f"{name.text}　殿", across=2)]
    return replace(table((1, 1), [], [row]), ruled=False)


def _lines_at_right(*named: tuple[str, Cell], sealed_by: str = "") -> Block:
    rows = [[Cell(name), value, Cell()] for name, value in named]
    if sealed_by:
        rows[-1][-1] = seal(f"{sealed_by}の印")
    return SideBySide((2, 3), (None, replace(table((20, 76, 8), [], rows), ruled=False)))
