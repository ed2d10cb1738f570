"""The table of set-ups: crews' paper notes, one row for each session of another receiver."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import TypeVar

from firmware_app.book.input_parsing import parse_clock_ns, parse_height_mm, parse_mask_deg
from firmware_app.office.tables.baselines_and_eccentrics import listed_point
from firmware_app.office.tables.field_notes import FieldNotes, parse_weather
from firmware_app.office.tables.find_tables import TableKind
from firmware_app.office.tables.job_settings import SITE_COLUMN
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.tables.reader import Column, Row
from processing.gnss.time import parse_time
from processing.network.plan.job import Job
from processing.network.plan.point_names import PointNames
from processing.network.results import JobSession
from processing.rules.check import Check, Rule
from processing.rules.rule_ids import RuleId
from processing.session.record import SessionRecord

_Value = TypeVar("_Value")
_EXCEL_ZERO = datetime(1899, 12, 30)
_TAPE = "標識からアンテナ底面までの鉛直の高さ。1523（mm）又は 1.523（m）。"
_PART = "ファイルの一部だけを使うときに、日本時間で 2026/4/1 9:00 のように記入します。"
SET_UPS = TableKind(
    "set_ups",
    ("据付", "据付一覧", "観測記録"),
    (
        Column(
            "point",
            ("観測点", "点", "点番号", "点名"),
            required=True,
            note="他社の受信機による据付を1行ずつ。偏心観測では偏心点の番号。電子基準点は不要です。",
            names_point=True,
        ),
        Column(
            "file",
            ("ファイル", "ファイル名", "観測データ", "files", "rinex"),
            required=True,
            note="RINEX や UBX のファイル名、フォルダ名。複数は ; で区切ります。* も使えます。",
        ),
        Column(
            "before_1", ("観測前1", "前1"), alike="アンテナ高|前|before|tape|height", note=_TAPE
        ),
        Column("before_2", ("観測前2", "前2"), note=_TAPE),
        Column("after_1", ("観測後1", "後1"), alike="後|after", note=_TAPE),
        Column("after_2", ("観測後2", "後2"), note=_TAPE),
        Column(
            "weather",
            ("天候", "天気", "気象", "気象条件"),
            note="晴れ・曇り・雨・雪は、台風、前線、雷雨などの影響がなかったことを表します。",
            choices=("晴れ", "曇り", "雨", "雪", "台風", "前線", "雷雨", "その他"),
        ),
        Column("weather_reason", ("悪天候で観測した理由",)),
        Column(
            "antenna",
            ("アンテナ", "アンテナ機種"),
            note="アンテナの銘板の機種名とレドーム。ヘッダと照合し、違えばこちらを使います。",
        ),
        Column("inspected", ("機器点検", "機器の点検"), note="点検済みなら ○。", choices=("○",)),
        Column("observer", ("観測者",)),
        SITE_COLUMN,
        Column(
            "radius_mm",
            ("アンテナ半径", "半径"),
            unit="mm",
            alike="半径|斜|radius|slant",
            note="アンテナの縁まで斜めに測った場合だけ記入します。鉛直の高さに直します。",
        ),
        Column(
            "offset_mm",
            ("縁の高さ",),
            unit="mm",
            note="斜めに測った縁が、アンテナ底面より高い量。同じ高さなら 0。",
        ),
        Column("mask", ("最低高度角",), note="受信機の設定が 15° でない場合に記入します。"),
        Column("session", ("セッション名", "セッション"), note="213A など。空欄なら自動。"),
        Column("start", ("開始", "開始日時"), note=_PART),
        Column("end", ("終了", "終了日時"), note=_PART),
        Column("reason", ("訂正の理由",), note="取り込んだ後で値を変えるときに必要です。"),
    ),
)

_IMPORTED = Rule(
    "", RuleId.SET_UP_IMPORTED, Text("Listed set-up is imported", "据付の表の取り込み")
)
_NOT_IMPORTED = Text(
    "it has not been imported. Run hyoko import.",
    "まだ取り込まれていません。取り込みを行ってください。",
)
_CHANGED = Text(
    "it differs from the session as imported, which is what was used. Run hyoko import.",
    "取り込み済みの内容と異なり、計算には取り込み済みの値を使っています。取り込みを行ってください。",
)
_ROW_GONE = Text(
    "Its row is no longer in the table of set-ups, but the session still counts. Set it aside if "
    "it must not.",
    "「据付」の表に行がなくなりましたが、セッションは残っています。使わない場合は除外してください。",
)
_ONE_TAPE = Text("Give both readings of the pair.", "2回の測定値を両方とも記入してください。")
_NO_DAY = Text(
    "Give the day too: 2026-04-01 09:00.", "2026/4/1 9:00 のように日付から記入してください。"
)
_TWICE = Text(
    "it names the same files and start as line {line}. One set-up has one row.",
    "ファイルと開始が {line} 行目と同じです。1回の据付は1行に記入してください。",
)


@dataclass(frozen=True)
class SetUpRow:
    row: Row
    files: tuple[str, ...]  # names or patterns
    typed: FieldNotes

    def imported_record(self, records: Sequence[SessionRecord]) -> SessionRecord | None:
        return next((each for each in records if each.listed_as == self.typed.listed_as), None)

    def agrees_with(self, record: SessionRecord) -> bool:
        read = replace(record, point=self.typed.point)
        return replace(self.typed, reason="to compare").applied_to(read, record) == record


def read_set_ups(rows: Sequence[Row], job: Job, refused: Callable[[Text], None]) -> list[SetUpRow]:
    """A row without a file is a future session. If a row is wrong, the others are still read."""
    names = PointNames(job.points, job.all_eccentrics)
    set_ups: dict[object, SetUpRow] = {}
    for row in (row for row in rows if not row.is_empty("file")):
        try:
            set_up = _set_up(row, names)
        except HyokoError as error:
            refused(error.text)
            continue
        first = set_ups.setdefault((set_up.files, set_up.typed.start_ns), set_up)
        if first is not set_up:
            refused(row.at(_TWICE.format(line=first.row.line)))
    return list(set_ups.values())


def check_set_ups(
    rows: Sequence[Row], job: Job, held: Sequence[SessionRecord], in_use: Iterable[JobSession]
) -> Iterator[Check]:
    """Check that the table agrees with the sessions. They may differ until it is imported."""
    errors: list[Text] = []
    set_ups = read_set_ups(rows, job, errors.append)
    listed = {"", *(set_up.typed.listed_as for set_up in set_ups)}
    for session in in_use if rows and not errors else ():
        if session.record.listed_as not in listed and not session.set_aside:
            yield _IMPORTED.unchecked(_ROW_GONE, session.name).as_warning()
    for set_up in set_ups:
        record = set_up.imported_record(held)
        # Earlier releases did not store that the antenna was typed, which changes no result.
        if record is None or not set_up.agrees_with(replace(record, antenna_typed=True)):
            why = set_up.row.at(_CHANGED if record else _NOT_IMPORTED)
            yield _IMPORTED.unchecked(why, set_up.typed.point)
    yield from map(_IMPORTED.unchecked, errors)


def _set_up(row: Row, names: PointNames) -> SetUpRow:
    files = re.split(r"[;；\n]", row.text("file").replace("\\", "/"))
    files = [name.strip().strip('"') for name in files if name.strip()]
    bad_weather, sky = _cell(row, "weather", parse_weather) or (None, "")
    start_ns, end_ns = _cell(row, "start", _time_ns), _cell(row, "end", _time_ns)
    typed = FieldNotes(
        point=listed_point(row, "point", names),
        before_mm=_pair_mm(row, "before"),
        after_mm=_pair_mm(row, "after"),
        bad_weather=bad_weather,
        weather_reason=row.text("weather_reason"),
        name=row.optional_word("session").upper(),
        observer="" if row.is_empty("observer") else row.text("observer"),
        antenna=row.optional_word("antenna"),
        mask_deg=_cell(row, "mask", parse_mask_deg),
        inspected=row.is_yes("inspected", {"済": True, "点検済": True, "未": False}),
        start_ns=start_ns,
        end_ns=end_ns,
        reason=row.text("reason"),
        sky=sky,
        site=row.optional_word("site"),
        radius_mm=row.optional_number("radius_mm"),
        offset_mm=row.optional_number("offset_mm"),
        listed_as=" ".join(str(part) for part in (*files, start_ns, end_ns) if part),
    )
    if fault := typed.fault:
        raise row.error(fault)
    return SetUpRow(row, tuple(files), typed)


def _cell(row: Row, key: str, parse: Callable[[str], _Value]) -> _Value | None:
    try:
        return None if row.is_empty(key) else parse(row.word(key))
    except HyokoError as error:
        raise row.wrong(key, error.text) from None


def _pair_mm(row: Row, stage: str) -> tuple[int, int] | None:
    first_mm, second_mm = (_cell(row, f"{stage}_{number}", _tape_mm) for number in (1, 2))
    if first_mm and second_mm:
        return first_mm, second_mm
    if first_mm or second_mm:
        raise row.wrong(f"{stage}_{2 if first_mm else 1}", _ONE_TAPE)
    return None


def _tape_mm(typed: str) -> int:
    """A spreadsheet drops the zeros of 1.500, and may write 1500 as 1500.0 or 1.5E+03."""
    if re.fullmatch(r"\d\.\d+[eE][+-]?\d\d?", typed):
        typed = f"{float(typed):g}"
    if metres := re.fullmatch(r"(\d)(?:[.,](\d{1,3}))?", typed):
        typed = f"{metres[1]}.{(metres[2] or '').ljust(3, '0')}"
    return parse_height_mm(re.sub(r"(?<=\d{3})[.,]0{1,2}$", "", typed))


def _time_ns(typed: str) -> int:
    if re.search(r":\d\d(Z|[+-]\d\d:?\d\d)$", typed):
        return parse_time(typed)
    if re.fullmatch(r"\d{5}\.\d+", typed):  # Excel's own number, where the cell lost its format
        typed = f"{_EXCEL_ZERO + timedelta(seconds=round(float(typed) * 86_400))}"
    if not re.match(r"\d{4}\D", typed):
        raise HyokoError(_NO_DAY)
    is_midnight = re.fullmatch(r"\d{4}-\d\d-\d\d", typed)  # as a workbook gives it
    return parse_clock_ns(f"{typed} 00:00" if is_midnight else typed, 0)
