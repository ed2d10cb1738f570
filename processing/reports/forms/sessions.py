"""GNSS観測記録簿 and 観測手簿: what the crew wrote down, and what the receiver logged."""

from __future__ import annotations

from processing.network.results import JobSession
from processing.reports.document import (
    Block,
    Cell,
    Form,
    FormParagraph,
    FormRow,
    FormSheet,
    FormTable,
    centred,
    entry,
    fields,
    figure,
    label,
    table,
)
from processing.reports.drawings.reception import SYSTEM_NAMES, Reception, draw_reception
from processing.reports.forms.parts import (
    LEVELLING_RUNS,
    figures,
    findings,
    job_heading,
    lines,
    with_seals,
)
from processing.reports.forms.photo_frames import tape_photo_sheets
from processing.reports.number_formats import (
    NONE,
    dates_in,
    duration,
    fixed,
    japanese_date,
    japanese_time,
)
from processing.reports.survey import ROLES, Survey, day_of, listed
from processing.rules.rounding import whole_mm
from processing.session.record import STAGES, SessionRecord

_WEATHER = {
    "typhoon": "イ　台風又は熱帯低気圧の接近・通過",
    "front": "ロ　寒冷前線・温暖前線等の接近・通過",
    "storm": "ハ　積乱雲の急速な発達や集中豪雨の予測",
    "other": "ニ　その他、大気遅延の大きな影響の予測",
}


def field_records(survey: Survey) -> Form:
    """A GEONET station has no crew, so it has a line in the list and no sheet."""
    sheets = []
    for session in (each for each in survey.sessions if each.source != "geonet"):
        sheets += [_field_sheet(survey, session), *tape_photo_sheets(survey, session)]
    return Form("GNSS観測記録簿", [_session_list(survey), *sheets])


def observation_book(survey: Survey) -> Form:
    return Form("観測手簿", [observation_sheet(survey, session) for session in survey.sessions])


def observation_sheet(
    survey: Survey, session: JobSession, title: str = "GNSS観測手簿"
) -> FormSheet:
    record, reception = session.record, survey.receptions.get(session.record.id)
    solved = [
        (line.baseline, end)
        for line in survey.result.baselines
        if line.baseline
        for used, end in (
            (line.start_session, line.baseline.base),
            (line.end_session, line.baseline.rover),
        )
        if used == record.id
    ]
    counts = [baseline.fewest_satellites for baseline, _ in solved]
    # A permanent station has no tape readings: its height is its header's.
    height_mm = record.antenna_height_mm
    if height_mm is None and solved:
        height_mm = whole_mm(solved[0][1].station.antenna_height_m)
    rows: list[list[tuple[str, Cell | str]]] = [
        *_identity(survey, session),
        [
            ("アンテナ底面高", NONE if height_mm is None else f"{fixed(height_mm / 1000)} m"),
            ("最低高度角", f"{record.equipment.mask_deg:g}°"),
        ],
        [
            ("最少衛星数", f"{min(counts)}（基線解析に使用）" if counts else NONE),
            ("採否", _use(survey, session)),
        ],
    ]
    if reception is None:
        blocks: list[Block] = [fields(*rows), FormParagraph("このセッションには観測データがない。")]
    else:
        rows += [
            [
                ("観測開始", f"{japanese_time(reception.start_ns)} JST"),
                ("観測終了", f"{japanese_time(reception.end_ns)} JST"),
            ],
            [
                ("データ取得間隔", f"{fixed(reception.interval_s, 0)}秒"),
                ("エポック数", str(reception.epochs)),
            ],
        ]
        blocks = [fields(*rows), draw_reception(reception, 135), _satellites(reception)]
    if session.source == "geonet":  # it has no sheet in the 観測記録簿
        blocks += _corrections(record)
    return FormSheet(title, blocks, session.name)


def _session_list(survey: Survey) -> FormSheet:
    aside = [session for session in survey.result.sessions if session.set_aside]
    rows: list[FormRow] = [
        [
            centred(session.record.name),
            survey.name(session.place) if not session.set_aside else session.record.point,
            centred(japanese_time(session.record.start_ns)[:-3]),
            centred(japanese_time(session.record.end_ns)[:-3] if session.record.end_ns else NONE),
            "電子基準点" if session.source == "geonet" else session.record.observer,
            _use(survey, session),
        ]
        for session in [*survey.sessions, *aside]
    ]
    header = ("セッション", "観測点", "開始（JST）", "終了（JST）", "観測者", "採否")
    listing = table((18, 37, 36, 36, 20, 28), [header], rows, "観測一覧")
    return FormSheet("GNSS観測記録簿", [job_heading(survey, "主任技術者"), listing])


def _field_sheet(survey: Survey, session: JobSession) -> FormSheet:
    record = session.record
    span_s = (record.end_ns - record.start_ns) / 1e9 if record.end_ns else None
    heading = fields(
        [("作業名", survey.job.heading.title)],
        [("観測年月日", japanese_date(day_of(session))), entry("天候", record.sky, "session.sky")],
        [entry("観測者", record.observer), entry("観測場所", record.site, "session.site")],
        widths=(30, 44, 20, 42),
    )
    facts = fields(
        *_identity(survey, session),
        [
            ("観測開始", f"{japanese_time(record.start_ns)} JST"),
            ("観測終了", f"{japanese_time(record.end_ns)} JST" if record.end_ns else NONE),
        ],
        [
            ("観測時間", duration(span_s) if span_s else NONE),
            (
                f"機器の点検（{survey.cite('inspected')}）",
                "実施済み" if record.equipment.inspected else "記録なし",
            ),
        ],
    )
    checks = [check for check in survey.result.checks if check.where == session.name]
    blocks = [
        with_seals(heading, "観測者", "点検者"),
        facts,
        *_slant(record),
        _tapes(survey, record),
        _weather(survey, record),
        *_levelling(survey, record),
        *_corrections(record),
        *findings(checks),
        table([1], [], [[Cell(_remarks(record), height_mm=0 if _remarks(record) else 20)]], "備考"),
    ]
    return FormSheet("GNSS観測記録簿", blocks, session.name, 1.9)


def _identity(survey: Survey, session: JobSession) -> list[list[tuple[str, Cell | str]]]:
    record, equipment = session.record, session.record.equipment
    # Nobody can fill in what its header lacks.
    if_missing = NONE if session.source == "geonet" else ""
    entries: list[tuple[str, Cell | str]] = [
        entry("受信機名", equipment.receiver or if_missing),
        entry("受信機番号", equipment.receiver_serial or if_missing),
        entry("アンテナ名", equipment.antenna or if_missing),
        entry("アンテナ番号", equipment.antenna_serial or if_missing),
    ]
    return [
        [("観測点", survey.name(session.place))],
        [
            ("点の種類", survey.kind(session.place)),
            ("セッション名", record.name),
        ],
        entries[:2],
        entries[2:],
    ]


def _use(survey: Survey, session: JobSession) -> str:
    if session.set_aside:
        return f"除外：{session.set_aside}"
    roles = {
        line.role
        for line in survey.result.baselines
        if session.record.id in (line.start_session, line.end_session)
    }
    return listed([ROLES[role] for role in ROLES if role in roles - {"unused"}]) or ROLES["unused"]


def _tapes(survey: Survey, record: SessionRecord) -> FormTable:
    """Show every pair that was read. A pair that was later read again is not used."""
    rows: list[FormRow] = []
    for stage, words in STAGES.items():
        name = words.ja
        pairs = [pair for pair in record.tapes if pair.stage == stage]
        for number, pair in enumerate(pairs, 1):
            counts = number == len(pairs)
            rows.append(
                [
                    label(name if counts else f"{name}（再測前）"),
                    *figures((pair.first_mm / 1000, pair.second_mm / 1000)),
                    *figures([pair.mean_mm / 1000 if counts else None], 4),
                    figure(str(abs(pair.first_mm - pair.second_mm))),
                    figure(str(survey.limits.tape_pair_mm)),
                ]
            )
        if not pairs:
            rows.append([label(name), Cell("記録なし", "alert", 5)])
    before, after, height_mm = record.tape("before"), record.tape("after"), record.antenna_height_mm
    apart_mm = abs(before.mean_mm - after.mean_mm) if before and after else None
    adopted = Cell(fixed(None if height_mm is None else height_mm / 1000), "result")
    rows += [
        [
            label("観測前後の平均値の較差", 4),
            *figures([apart_mm], 1),
            figure(str(survey.limits.tape_means_mm)),
        ],
        [label("アンテナ底面高（採用値）", 3), adopted, Cell(across=2)],
    ]
    header = ("", "1回目（m）", "2回目（m）", "平均（m）", "較差（mm）", "許容範囲（mm）")
    return table([1] * 6, [header], rows, f"アンテナ高の測定（{survey.cite('tape_pair')}）")


def _slant(record: SessionRecord) -> list[Block]:
    if (slant := record.slant) is None:
        return []
    read_mm = zip(STAGES.values(), (slant.before_mm, slant.after_mm), strict=True)
    rows: list[FormRow] = [
        [
            label(stage.ja),
            *figures(mm / 1000 for mm in pair_mm),
            *figures((slant.radius_mm / 1000, slant.offset_mm / 1000), 4),
        ]
        for stage, pair_mm in read_mm
        if pair_mm
    ]
    header = ("", "1回目（m）", "2回目（m）", "アンテナ半径（m）", "測定位置の高さ（m）")
    return [
        table([1] * 5, [header], rows, "アンテナ高の斜め測定"),
        FormParagraph(
            "次表の値は、√(斜め測定値²－半径²)から、底面からの測定位置の高さを減じたもの。"
        ),
    ]


def _weather(survey: Survey, record: SessionRecord) -> FormTable:
    answers = [record.answers(stage) for stage in STAGES]

    def answer_cell(yes: bool | None) -> Cell:
        return Cell("あり", "alert") if yes else centred("記録なし" if yes is None else "なし")

    rows: list[FormRow] = [
        [question, *(answer_cell(getattr(answer, key, None)) for answer in answers)]
        for key, question in _WEATHER.items()
    ]
    for answer in filter(None, answers):
        stage = STAGES[answer.stage].ja
        if answer.reason:
            rows.append([Cell(f"観測を行った理由（{stage}）：{answer.reason}", across=3)])
        if evidence := lines([dates_in(text.ja) for text in answer.evidence]):
            rows.append([Cell(f"参考情報（{stage}）：{evidence}", across=3)])
    return table(
        (4, 1, 1),
        [("気象条件", *(name.ja for name in STAGES.values()))],
        rows,
        f"気象条件の確認（{survey.cite('weather')}）",
    )


def _levelling(survey: Survey, record: SessionRecord) -> list[FormTable]:
    if (levelling := record.eccentric) is None:
        return []
    header = ("本点", "偏心距離（m）", *LEVELLING_RUNS, "較差（mm）")
    forward_mm, back_mm = levelling.forward_mm, levelling.back_mm
    row: FormRow = [
        levelling.mark,
        *figures([levelling.distance_m], 1),
        *figures((forward_mm / 1000, back_mm / 1000), signed=True),
        figure(str(abs(forward_mm + back_mm))),
    ]
    caption = f"偏心要素の測定（{survey.cite('eccentric_elements')}）"
    tables = [table((2, 1, 1, 1, 1), [header], [row], caption)]
    if record.staff_readings_mm:
        staffs = ("往 後視（本点）", "往 前視（偏心点）", "復 後視（偏心点）", "復 前視（本点）")
        readings = figures(mm / 1000 for mm in record.staff_readings_mm)
        tables.append(table([1] * 4, [staffs], [readings], "標尺の読み（m）"))
    if record.mark_position and record.mark_position.text:
        tables.append(table((1, 5), [], [[label("本点の位置"), record.mark_position.text.ja]]))
    return tables


def _corrections(record: SessionRecord) -> list[FormTable]:
    rows = [
        (one.title.ja, dates_in(one.old), dates_in(one.new), one.reason)
        for one in record.corrections
    ]
    header = ("項目", "訂正前", "訂正後", "理由")
    return [table((1, 1.5, 1.5, 2), [header], rows, "訂正の記録")] if rows else []


def _remarks(record: SessionRecord) -> str:
    return lines(
        [
            "観測開始時刻は後から記入した。" if record.backdated else "",
            *(
                f"除外した時間帯：{japanese_time(start)}～{japanese_time(end)}"
                for start, end in record.excluded
            ),
            *(f"警報：{alarm.ja}" for alarm in record.health),
            *record.notes,
        ]
    )


def _satellites(reception: Reception) -> FormTable:
    rows: list[FormRow] = []
    for system, name in SYSTEM_NAMES.items():
        if received := reception.satellites(system):
            healthy = [one for one in received if one not in reception.unhealthy]
            others = [one for one in received if one in reception.unhealthy]
            rows.append(
                [
                    label(name),
                    figure(str(len(received))),
                    " ".join(healthy),
                    " ".join(others) or "なし",
                ]
            )
    header = ("衛星系", "受信数", "正常", "不良又は放送暦なし")
    return table((22, 14, 99, 40), [header], rows, "衛星の状態")
