"""諸資料簿: the known points' 成果, the instruments and their certificates, and attachments."""

from __future__ import annotations

from datetime import date

from processing.network.plan.certificates import Certificate
from processing.network.plan.job import Point
from processing.network.plan.point_names import id_key
from processing.reports.document import (
    Block,
    Cell,
    Form,
    FormParagraph,
    FormRow,
    FormSheet,
    FormTable,
    Photo,
    blank,
    centred,
    figure,
    table,
)
from processing.reports.forms.parts import job_heading, lines
from processing.reports.number_formats import NONE, date_text, dms, fixed, typed_date
from processing.reports.survey import Survey, day_of, geonet_number, grade

_SCAN_MM = 222


def reference_book(survey: Survey) -> Form:
    blocks: list[Block] = [
        job_heading(survey, "主任技術者", "点検者"),
        _known_points(survey),
        FormParagraph(f"世界測地系（{survey.job.datum}）。各点の成果表の値を転記した。"),
        _instruments(survey),
        _calibrations(survey),
        _attached(survey),
    ]
    scans = [
        FormSheet(
            "諸資料簿（添付資料）", [Photo(survey.pictures[p.file], p.title, _SCAN_MM)], p.title
        )
        for p in survey.job.certificates
        if p.file in survey.pictures
    ]
    return Form("諸資料簿", [FormSheet("諸資料簿", blocks), *scans])


def _known_points(survey: Survey) -> FormTable:
    def row(point: Point, known: bool) -> FormRow:
        is_geonet = point.kind == "geonet"
        return [
            survey.name(point.id),
            centred(grade(point)),
            centred(geonet_number(point)) if is_geonet else centred(NONE),
            figure(f"{dms(point.latitude_deg)}\n{dms(point.longitude_deg)}" if is_geonet else NONE),
            figure(_as_published(point.height_m)),
            figure(fixed(point.ellipsoidal_height_m)),
            lines(
                [
                    "標高区分：\n水準測量による" if point.levelled else "",
                    "" if known else "経緯度のみ使用",
                ]
            ),
        ]

    job = survey.job
    position_only = [job.point(p.station) for p in survey.result.fixed_points if not p.known]
    rows = [*(row(p, True) for p in job.known_points), *(row(p, False) for p in position_only)]
    header = (
        "点",
        "種類",
        "電子基準点\n番号",
        "緯度\n経度",
        "標高\n（m）",
        "楕円体高\n（m）",
        "備考",
    )
    return table((37, 21, 19, 29, 18, 18, 33), [header], rows, "既知点成果表")


def _as_published(height_m: float | None) -> str:
    """A first-order benchmark's 成果 has a fourth decimal."""
    text = fixed(height_m, 4)
    return text.removesuffix("0") if height_m is not None else text


def _instruments(survey: Survey) -> FormTable:
    last_days: dict[tuple[str, str, str], date] = {}
    for session in survey.sessions:
        equipment = session.record.equipment
        if session.used and session.source != "geonet":
            last_days["受信機", equipment.receiver, equipment.receiver_serial] = day_of(session)
            last_days["アンテナ", equipment.antenna, equipment.antenna_serial] = day_of(session)
    rows: list[FormRow] = [
        [centred(kind), name or NONE, serial or NONE, *_certified(survey, serial, day)]
        for (kind, name, serial), day in sorted(
            last_days.items(), key=lambda i: i[0][0] != "受信機"
        )
    ]
    header = ("区分", "名称", "番号", "検定証明書", "検定年月日")
    return table((17, 50, 30, 45, 33), [header], rows, "使用した機器と検定証明書")


def _certified(survey: Survey, serial: str, last_day: date) -> list[Cell]:
    """準則 Art. 14: an inspection is valid for a year, which must include the last day of use."""
    certificates = [
        p for p in survey.job.certificates if serial and id_key(p.serial) == id_key(serial)
    ]
    if not certificates:
        return [blank(item, "certificate.serial") for item in ("検定証明書", "検定年月日")]

    def covers(certificate: Certificate) -> bool:
        day = typed_date(certificate.issued_on)
        return day is None or (day <= last_day and _ymd(last_day) <= _ymd(day, years_later=1))

    certificate = next(filter(covers, certificates), certificates[-1])
    issued = date_text(certificate.issued_on)
    if not covers(certificate):
        return [Cell(certificate.title), Cell(f"{issued}\n観測前1年以内でない", "alert")]
    return [
        Cell(certificate.title),
        centred(issued) if issued else blank("検定年月日", "certificate.issued_on"),
    ]


def _ymd(day: date, years_later: int = 0) -> tuple[int, int, int]:
    return day.year + years_later, day.month, day.day


def _calibrations(survey: Survey) -> FormTable:
    models = {
        (end.station.antenna or NONE, end.antenna_model or "補正なし")
        for line in survey.result.baselines
        if line.baseline and line.role != "unused"
        for end in (line.baseline.base, line.baseline.rover)
    }
    return table((1, 1), [("アンテナ名", "適用したPCV補正データ")], sorted(models), "PCV補正")


def _attached(survey: Survey) -> FormTable:
    def where(paper: Certificate) -> Cell:
        if paper.file in survey.pictures:
            return Cell("次ページ以降")
        if paper.file in survey.attachments:
            return Cell(survey.attachments[paper.file])
        return blank(f"{paper.title}の写し", "certificate.file")

    rows: list[FormRow] = [
        [p.title, p.serial, p.issued_by, centred(date_text(p.issued_on)), where(p)]
        for p in survey.job.certificates
    ]
    header = ("資料名", "機器の番号", "発行者", "発行年月日", "写し")
    return table((48, 24, 35, 30, 38), [header], rows, "添付資料")
