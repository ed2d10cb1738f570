"""`hyoko import`: import bundles or RINEX into a job."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from firmware_app.book.input_parsing import parse_height_mm, parse_mask_deg
from firmware_app.cli.columns import metres, print_columns, printable
from firmware_app.cli.common import JsonOption, new_app, print_json, progress_bar
from firmware_app.cli.input_output import print_inputs
from firmware_app.cli.translation import translate, translate_pair
from firmware_app.folder import DataFolder
from firmware_app.judge.session_index import NAVIGATION_DEVICE, span_of
from firmware_app.office.importing.crew_bundles import ImportReport
from firmware_app.office.importing.run import import_sources
from firmware_app.office.inputs.decisions import decide
from firmware_app.office.inputs.inventory import InputAction, list_inputs
from firmware_app.office.tables.field_notes import FieldNotes, parse_weather
from firmware_app.office.tables.job_folder import open_job
from firmware_app.sync.bundle import find_bundles
from processing.basics.errors import HyokoError, at_place
from processing.basics.json_values import to_json
from processing.basics.text import Text, text_of
from processing.formats.tables.reader import normalise_width
from processing.gnss.time import HOUR_NS, parse_time, to_jst
from processing.session.record import SessionRecord

app = new_app()

_PANEL = translate_pair("With RINEX of one set-up", "1回の据付の RINEX と一緒に指定するもの")
_REST_IMPORTED = Text("The rest was imported.", "その他のデータは取り込みました。")
# An option's metavar, and its help in English and Japanese.
_SET_UP_OPTIONS = {
    "point": (
        "ID",
        "The point, if the header's marker name is another.",
        "観測点。ヘッダの点名が違う場合。",
    ),
    "before": (
        "H H",
        "Two tapes before, mark to antenna bottom, vertical: 1523 or 1.523.",
        "観測前のアンテナ高2回分。標識から底面までの鉛直の高さで、1523 又は 1.523。",
    ),
    "after": ("H H", "The two tapes after observing.", "観測後のアンテナ高2回分。"),
    "radius": (
        "MM",
        "The tapes are slant, to the rim of an antenna of this radius.",
        "縁まで斜めに測った場合の、アンテナの半径。",
    ),
    "offset": (
        "MM",
        "How far that rim is above the antenna's bottom.",
        "その縁の、底面からの高さ。",
    ),
    "weather": (
        "WORDS",
        "fair, or any of typhoon,front,storm,other. Japanese will do: 晴れ, 前線.",
        "晴れ、曇り、雨、雪。悪天候は、台風、前線、雷雨、その他。",
    ),
    "why": ("TEXT", "Why it was observed in such weather.", "悪天候で観測した理由。"),
    "inspected": ("", "The instruments were checked.", "機器を点検済みです。"),
    "antenna": (
        "MODEL",
        "With its radome, in place of the header's.",
        "ヘッダに代わる機種名とレドーム。",
    ),
    "mask": (
        "DEG",
        "The receiver's elevation mask, if not 15.",
        "受信機の最低高度角。15 でない場合。",
    ),
    "session": ("NAME", "Such as 213A. Chosen for you if left out.", "213A など。省略すると自動。"),
    "observer": ("NAME", "In place of the header's.", "ヘッダに代わる観測者名。"),
    "start": (
        "T",
        "Use the data from then: 2026-04-01T09:00+09:00. No offset is GPS time.",
        "この時刻から使います。2026-04-01T09:00+09:00 など。時差がなければ GPS時。",
    ),
    "end": ("T", "Use the data until then.", "この時刻まで使います。"),
    "reason": (
        "TEXT",
        "Why this changes what an earlier import said.",
        "取り込み済みの値を変える理由。",
    ),
}
_SOURCES = translate_pair(
    "The office that crews sync to, as a folder or sftp://user@host/path; RINEX, UBX or RTCM "
    "files; an antenna table; a table of set-ups; folders and archives of them.",
    "各班の同期先（フォルダ又は sftp://user@host/path）、RINEX・UBX・RTCM ファイル、"
    "アンテナ位相特性表、据付の表、それらのフォルダや圧縮ファイル。",
)
_EVERY = translate_pair(
    "Take synced sessions at points not in this job too.",
    "この作業にない点のセッションも取り込みます。",
)
_DATA = translate_pair(
    "The folder of settings.toml, with the SFTP key and the GEONET account.",
    "SFTP の鍵と電子基準点データのアカウントを記した settings.toml のフォルダ。",
)
_DECISION_HELP = {
    "--set-aside": translate_pair(
        "Stop using a file or a session, or the sessions of a day. Nothing is deleted.",
        "ファイル、セッション、又はその日のセッションを除外します。削除はしません。",
    ),
    "--restore": translate_pair("Undo --set-aside.", "--set-aside を取り消します。"),
    "--adopt": translate_pair(
        "Use a session, or the sessions of a day, outside the job's period or day plan.",
        "期間や観測日程の外のセッション（又はその日のセッション）を採用します。",
    ),
}
_Names = list[str] | None
_Pair = tuple[str, str] | None
_Value = TypeVar("_Value")


def _set_up_option(key: str, *flags: str) -> typer.models.OptionInfo:
    metavar, english, japanese = _SET_UP_OPTIONS[key]
    option: typer.models.OptionInfo = typer.Option(
        *flags,
        metavar=metavar or None,
        help=translate_pair(english, japanese),
        rich_help_panel=_PANEL,
        show_default=False,
    )
    return option


def _decision_option(flag: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(flag, metavar="NAME", help=_DECISION_HELP[flag])
    return option


@app.command(
    help=translate_pair(
        "Copy sessions, GEONET files and ephemerides into a job, and list what it holds. The job's "
        "table of set-ups and its incoming folder are always taken.",
        "セッション、電子基準点のデータ、放送暦を作業に取り込み、一覧を表示します。"
        "作業の「据付」の表と incoming フォルダは、指定しなくても取り込みます。",
    )
)
def import_(
    job: Annotated[
        Path,
        typer.Argument(metavar="JOB", help=translate_pair("The job's folder.", "作業フォルダ。")),
    ],
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="[SOURCE]...", help=_SOURCES)
    ] = None,
    every: Annotated[bool, typer.Option("--all", help=_EVERY)] = False,
    point: Annotated[str, _set_up_option("point")] = "",
    before: Annotated[_Pair, _set_up_option("before")] = None,
    after: Annotated[_Pair, _set_up_option("after")] = None,
    weather: Annotated[str, _set_up_option("weather")] = "",
    weather_reason: Annotated[str, _set_up_option("why")] = "",
    inspected: Annotated[bool, _set_up_option("inspected", "--inspected")] = False,
    antenna: Annotated[str, _set_up_option("antenna")] = "",
    mask: Annotated[str, _set_up_option("mask")] = "",
    session: Annotated[str, _set_up_option("session")] = "",
    observer: Annotated[str, _set_up_option("observer")] = "",
    start: Annotated[str, _set_up_option("start")] = "",
    end: Annotated[str, _set_up_option("end")] = "",
    reason: Annotated[str, _set_up_option("reason")] = "",
    as_json: JsonOption = False,
    slant_radius: Annotated[float | None, _set_up_option("radius")] = None,
    slant_offset: Annotated[float | None, _set_up_option("offset")] = None,
    data: Annotated[Path | None, typer.Option("--data", metavar="DIR", help=_DATA)] = None,
    set_aside: Annotated[_Names, _decision_option("--set-aside")] = None,
    restore: Annotated[_Names, _decision_option("--restore")] = None,
    adopt: Annotated[_Names, _decision_option("--adopt")] = None,
) -> None:
    bad_weather, sky = _parsed(f"--weather {weather}", parse_weather, weather)
    field_notes = FieldNotes(
        point=normalise_width(point),
        before_mm=_tapes_mm("--before", before),
        after_mm=_tapes_mm("--after", after),
        bad_weather=bad_weather,
        weather_reason=weather_reason.strip(),
        name=normalise_width(session).upper(),
        observer=observer.strip(),
        antenna=normalise_width(antenna),
        mask_deg=_parsed("--mask", parse_mask_deg, mask) if mask else None,
        inspected=inspected,
        start_ns=_parsed("--start", parse_time, start) if start else None,
        end_ns=_parsed("--end", parse_time, end) if end else None,
        reason=reason,
        sky=sky,
        radius_mm=slant_radius,
        offset_mm=slant_offset,
    )
    decisions: dict[InputAction, _Names] = {
        "set_aside": set_aside,
        "restore": restore,
        "adopt": adopt,
    }
    for action, names in decisions.items():
        if names:
            decide(job, action, names)
    settings_file = DataFolder.resolve(data).settings
    with progress_bar() as progress:
        report = import_sources(
            job,
            sources or (),
            field_notes,
            every=every,
            settings_file=settings_file,
            progress=progress,
        )
    folder = open_job(job)
    inputs = list_inputs(folder)
    records = [
        bundle.session
        for bundle in find_bundles(folder.path, lambda error: report.refuse(error.text))
    ]
    if as_json:
        print_json({**to_json(report), "sessions": records, "inputs": inputs})
    else:
        _print_sessions(records)
        print_inputs(inputs)
        if sources or report != ImportReport():
            _print_report(report)
    if report.refused:
        raise HyokoError(Text.join([*map(text_of, dict.fromkeys(report.refused)), _REST_IMPORTED]))


def _parsed(option: str, parse: Callable[[str], _Value], typed: str) -> _Value:
    try:
        return parse(typed)
    except HyokoError as error:
        raise HyokoError(at_place(option, error.text)) from None


def _tapes_mm(option: str, typed: _Pair) -> tuple[int, int] | None:
    if typed is None:
        return None
    first_mm, second_mm = (_parsed(option, parse_height_mm, each) for each in typed)
    return first_mm, second_mm


def _print_sessions(records: list[SessionRecord]) -> None:
    rows, replaced = [], {name for record in records for name in record.replaces}
    for record in records:
        if record.device == NAVIGATION_DEVICE or record.id in replaced:
            continue
        (start_ns, end_ns), height_mm = span_of(record), record.antenna_height_mm
        rows.append(
            [
                f"{record.point} ({record.name})",
                record.id,
                f"{to_jst(start_ns):%Y-%m-%d %H:%M}",
                metres((end_ns - start_ns) / HOUR_NS, 1),
                metres(height_mm and height_mm / 1000),
            ]
        )
    headings = translate_pair(
        "Session,Id,From (JST),Hours,Taped m", "セッション,ID,開始（日本時間）,時間,アンテナ高 m"
    )
    if rows:
        print_columns(headings.split(","), rows, 3)
    else:
        print(
            translate_pair(
                "The job has no sessions yet.", "この作業には、まだセッションがありません。"
            )
        )


def _print_report(report: ImportReport) -> None:
    for note in dict.fromkeys(report.notes):
        print(translate_pair("Note: {note}", "注：{note}", note=printable(translate(note))))
    print(
        translate_pair(
            "{added} added, {updated} updated, {unchanged} there already.",
            "追加 {added} 件、更新 {updated} 件、取り込み済み {unchanged} 件。",
            added=len(report.added),
            updated=len(report.updated),
            unchanged=len(report.unchanged),
        )
    )
