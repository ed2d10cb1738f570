"""`hyoko convert`: write RINEX 3.04 from receivers' logs or from other RINEX."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from drivers.disk import write_atomically
from firmware_app.cli.common import JsonOption, new_app, print_json
from firmware_app.cli.date_option import DateOption
from firmware_app.cli.translation import translate, translate_pair
from firmware_app.version import program_name
from processing.basics.errors import HyokoError
from processing.basics.text import Text, TranslatedStr
from processing.formats.load import load_contents, require_epochs
from processing.formats.rinex.header import STATION_TEXT
from processing.formats.rinex.writer import navigation_to_rinex, observations_to_rinex, rinex_name
from processing.formats.rtcm.dating import parse_date
from processing.formats.selection import Selection
from processing.gnss.navigation import Navigation
from processing.gnss.null_antenna import NULL_ANTENNA_NOTE, is_null_antenna
from processing.gnss.observations import Observations
from processing.gnss.time import parse_time, to_iso

app = new_app()

_TALLEST_ANTENNA_M = 100.0
_INTERVALS_S = (0.01, 86_400.0)


_BAD_INTERVAL = Text(
    "--interval must be from {least:g} to {most:g} seconds.",
    "--interval は {least:g}～{most:g} 秒で指定してください。",
)
_BAD_HEIGHT = Text(
    "--height is in metres, such as 1.502; {height:g} cannot be right.",
    "--height は 1.502 のようにメートルで指定します。{height:g} は正しくありません。",
)
_TOO_LONG = Text(
    "{text!r} is too long for RINEX's {label}, which has room for {letters} letters or "
    "{kanji} kanji.",
    "{text!r} は RINEX の {label} には長すぎます。半角{letters}文字、全角{kanji}文字までです。",
)
_NO_EPHEMERIDES = Text(
    "there are no ephemerides, so no navigation file was written. Have the receiver send "
    "RXM-SFRBX or RTCM 1019, or use another station's.",
    "放送暦がないため、航法ファイルは作成していません。受信機に RXM-SFRBX 又は RTCM 1019 を"
    "出力させるか、他の点の放送暦を使ってください。",
)
_NO_POSITION = Text(
    "no position could be computed; the header has zeros for it.",
    "位置を計算できなかったため、ヘッダーの位置は 0 にしました。",
)
_ANTENNA_KEPT = Text(
    "--antenna was not used: the header keeps {antenna}.",
    "--antenna は使用せず、ヘッダーは {antenna} のままにしました。",
)
_EXISTS = Text(
    "{path} exists and is different; nothing was written. Name the point with --marker, choose "
    "another --output, or add --overwrite.",
    "内容の異なる {path} が既にあるため、何も書き出していません。--marker で点名を付けるか、"
    "--output を変えるか、--overwrite を付けてください。",
)
_NOTE = Text("Note: {note}", "注：{note}")
_READ = Text(
    "{count:,} epochs read; {first} to {last}, GPS time, written.",
    "{count:,} エポックを読み、{first} から {last}（GPS時）を書き出しました。",
)
_WRITTEN = (
    Text("{path}: {count:,} epochs", "{path}：{count:,} エポック"),
    Text("{path}: {count:,} ephemerides", "{path}：放送暦 {count:,} 件"),
)


def _option(metavar: str, english: str, japanese: str) -> Any:
    return typer.Option(metavar=metavar, help=translate_pair(english, japanese))


@app.command(
    help=translate_pair(
        "Write RINEX 3.04 observations and ephemerides from one station's logs.",
        "1点分の記録から、RINEX 3.04 の観測ファイルと航法ファイルを作成します。",
    )
)
def convert(
    logs: Annotated[
        list[Path],
        typer.Argument(
            metavar="LOG...",
            help=translate_pair(
                "One station's UBX, RTCM 3 or RINEX: files, archives, folders.",
                "1点分の UBX、RTCM 3 又は RINEX（ファイル、圧縮ファイル、フォルダ）。",
            ),
        ),
    ],
    output: Annotated[Path, _option("DIR", "The folder to write into.", "出力先のフォルダ。")],
    interval: Annotated[
        float | None,
        _option(
            "S", "Keep an epoch every S seconds of GPS time.", "GPS時の S 秒ごとに間引きます。"
        ),
    ] = None,
    start: Annotated[
        str | None,
        _option(
            "T",
            "ISO 8601; GPS time unless it has an offset.",
            "開始（ISO 8601）。時差がなければGPS時。",
        ),
    ] = None,
    end: Annotated[
        str | None,
        _option(
            "T", "As --start; both ends count.", "終了。書き方は --start と同じで、両端を含みます。"
        ),
    ] = None,
    marker: Annotated[str | None, _option("NAME", "The point's name.", "点名。")] = None,
    antenna: Annotated[
        str | None,
        _option(
            "TYPE",
            "Model and radome, as in antenna tables.",
            "アンテナの機種とレドーム（PCV の表の名前）。",
        ),
    ] = None,
    height: Annotated[
        float | None,
        _option("M", "Metres from the mark to the antenna's bottom.", "アンテナ底面高（m）。"),
    ] = None,
    observer: Annotated[str | None, _option("NAME", "Who observed.", "観測者。")] = None,
    agency: Annotated[str | None, _option("NAME", "For whom.", "機関名。")] = None,
    overwrite: Annotated[
        bool,
        typer.Option(
            "--overwrite",
            help=translate_pair(
                "Replace a different file of the same name.",
                "同じ名前のファイルがあれば置き換えます。",
            ),
        ),
    ] = False,
    as_json: JsonOption = False,
    static: Annotated[
        bool,
        typer.Option(
            "--static",
            help=translate_pair(
                "The antenna stood still, though the file says that it moved.",
                "移動中のフラグがあっても、静止として扱います。",
            ),
        ),
    ] = False,
    date: DateOption = None,
) -> None:
    if antenna:
        from processing.formats.antennas.table import igs_name

        antenna = igs_name(antenna)
    typed = {
        "name": marker,
        "antenna": antenna,
        "observer": observer,
        "agency": agency,
    }
    texts = {field: text for field, text in typed.items() if text is not None}
    _check_options(interval, height, texts)
    start_ns, end_ns = (None if text is None else parse_time(text) for text in (start, end))
    near_ns = None if date is None else parse_date(date)
    selection = Selection(interval, start_ns, end_ns, static=static, near_ns=near_ns)
    contents = load_contents(logs, selection)
    observations, navigation = _with_texts(contents.observations, texts), contents.navigation
    if height is not None:
        observations = observations.with_station(antenna_height_m=height)

    written: list[Path] = []
    if len(observations.epoch_ns):
        observations = _with_position(observations, navigation)
        written = _write(output, observations, navigation, overwrite=overwrite)
    if as_json:
        print_json(_summary(contents.epochs, observations, navigation, written))
    require_epochs(logs, contents, selection)
    for note in observations.notes:
        print(translate(_NOTE.format(note=note)), file=sys.stderr)
    if not as_json:
        first, last = map(to_iso, observations.epoch_ns[[0, -1]])
        print(translate(_READ.format(count=contents.epochs, first=first, last=last)))
        counts = len(observations.epoch_ns), len(navigation)
        for path, line, count in zip(written, _WRITTEN, counts, strict=False):
            print(translate(line.format(path=path, count=count)))


def _check_options(interval_s: float | None, height_m: float | None, texts: dict[str, str]) -> None:
    if interval_s is not None and not _INTERVALS_S[0] <= interval_s <= _INTERVALS_S[1]:
        raise HyokoError(_BAD_INTERVAL.format(least=_INTERVALS_S[0], most=_INTERVALS_S[1]))
    if height_m is not None and not abs(height_m) < _TALLEST_ANTENNA_M:
        raise HyokoError(_BAD_HEIGHT.format(height=height_m))
    for label, widths in STATION_TEXT.items():
        for field in widths.keys() & texts.keys():
            if len(texts[field].encode(errors="replace")) > widths[field]:
                capacity = {"letters": widths[field], "kanji": widths[field] // 3}
                raise HyokoError(_TOO_LONG.format(text=texts[field], label=label, **capacity))


def _with_texts(observations: Observations, texts: dict[str, str]) -> Observations:
    """A null antenna stays in the header, or other programs would correct the data again."""
    if not is_null_antenna(antenna := observations.station.antenna):
        return observations.with_station(**texts)
    notes = [NULL_ANTENNA_NOTE]
    if not is_null_antenna(texts.get("antenna", antenna)):
        notes.append(_ANTENNA_KEPT.format(antenna=antenna))
    named = observations.with_station(**texts | {"antenna": antenna})
    return replace(named, notes=(*named.notes, *map(TranslatedStr, notes)))


def _with_position(observations: Observations, navigation: Navigation) -> Observations:
    notes = [] if len(navigation) else [_NO_EPHEMERIDES]
    if observations.station.position_xyz_m is None:
        from processing.baseline.station.code_position import code_position

        xyz_m = code_position(observations, navigation) if len(navigation) else None
        if xyz_m is None:
            notes.append(_NO_POSITION)
        else:
            observations = observations.with_station(position_xyz_m=tuple(xyz_m.tolist()))
    return replace(observations, notes=(*observations.notes, *map(TranslatedStr, notes)))


def _write(
    folder: Path, observations: Observations, navigation: Navigation, *, overwrite: bool
) -> list[Path]:
    marker, epoch_ns = observations.station.name, observations.epoch_ns
    files = {
        folder / rinex_name(marker, epoch_ns): observations_to_rinex(
            observations, program=program_name()
        )
    }
    if len(navigation):
        content = navigation_to_rinex(navigation, program=program_name())
        files[folder / rinex_name(marker, epoch_ns, "MN")] = content
    for path, content in files.items():
        if not overwrite and path.exists() and path.read_bytes() != content:
            raise HyokoError(_EXISTS.format(path=path))
    for path, content in files.items():
        write_atomically(path, content)
    return list(files)


def _summary(
    epochs: int, observations: Observations, navigation: Navigation, written: list[Path]
) -> dict[str, object]:
    epoch_ns = observations.epoch_ns
    return {
        "epochs": epochs,
        "epochs_written": len(epoch_ns),
        "start": to_iso(epoch_ns[0]) if written else None,
        "end": to_iso(epoch_ns[-1]) if written else None,
        "ephemerides": len(navigation),
        "observation_file": str(written[0]) if written else None,
        "navigation_file": str(written[1]) if written[1:] else None,
        "notes": observations.notes,
    }
