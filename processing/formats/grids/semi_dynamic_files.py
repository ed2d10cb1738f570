"""Reads GSI's 地殻変動補正パラメータ (semi-dynamic) file, such as SemiDyna2026.par."""

from __future__ import annotations

import re
import unicodedata
from datetime import date
from pathlib import Path

from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.text_encoding import decode_saved_text
from processing.gnss.semi_dynamic import SemiDynamic, node_key

MOST_BYTES = 20_000_000  # GSI's have under 1 MB
_FIRST_COLUMN = 1600  # mesh codes count longitude from 100°
_REIWA_YEAR_0 = 2018
# Ten times the largest values of 2023, and more.
_LARGEST_S, _LARGEST_M = 2.0, 30.0

_NUMBER = r"[\s,]+([-+]?\d{1,9}(?:\.\d*)?)"
_ROW = re.compile(rf"(\d\d)(\d\d)([0-7])([0-7])([05])([05]){_NUMBER * 3}", re.ASCII)
_DAY = re.compile(r"(?:(\d{4})|令和(\d\d?))[年/.-](\d\d?)[月/.-](\d\d?)")

_TOO_LARGE = Text(
    "{path}: this is too large to be a semi-dynamic parameter file.",
    "{path}：地殻変動補正パラメータファイルとしては大きすぎます。",
)
_OTHER_KIND = Text(
    "{path}, line {line}: this is not a semi-dynamic parameter file, which begins "
    '"for SemiDynaEXE". Give the year\'s SemiDyna file, unzipped. Those of PatchJGD and POS2JGD '
    "will not do.",
    "{path} {line}行目：セミ・ダイナミック補正の地殻変動補正パラメータファイル（先頭が"
    "「for SemiDynaEXE」）ではありません。その年度の SemiDyna ファイルを展開して指定してください。"
    "PatchJGD や POS2JGD のファイルは使えません。",
)
_NO_ROWS = Text(
    '{path}: no corrections follow a line "MeshCode dB(sec) dL(sec) dH(m)". Download it again.',
    "{path}：「MeshCode dB(sec) dL(sec) dH(m)」の行に続く補正量がありません。"
    "ダウンロードし直してください。",
)
_BAD_ROW = Text(
    "{path}, line {line}: {text!r:.60} {fault}. Download the file again.",
    "{path} {line}行目：「{text:.60}」は{fault}。ダウンロードし直してください。",
)
_NO_NODE = Text(
    "is not a node's mesh code with dB, dL and dH",
    "格子点のメッシュコードと dB、dL、dH の並びではありません",
)
_NO_MOVEMENT = Text("is more than the ground moves", "地殻変動量として大きすぎます")
_TWICE = Text("contradicts an earlier line", "前の行と食い違っています")
_CUT = Text("is cut short", "途中で切れています")


def load_semi_dynamic(path: Path) -> SemiDynamic:
    if path.stat().st_size > MOST_BYTES:
        raise HyokoError(_TOO_LARGE.format(path=path))
    return read_semi_dynamic(path.read_bytes(), path)


def read_semi_dynamic(content: bytes, path: Path) -> SemiDynamic:
    if content.startswith(b"PK"):  # GSI hands it out zipped
        raise HyokoError(_OTHER_KIND.format(path=path, line=1))
    text = unicodedata.normalize("NFKC", decode_saved_text(content, str(path)))
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line]
    first_number, first = lines[0] if lines else (1, "")
    if not (kind := re.match(r"for\s+SemiDynaEXE", first, re.IGNORECASE)):
        raise HyokoError(_OTHER_KIND.format(path=path, line=first_number))
    headings = (i for i, (_, line) in enumerate(lines) if line.lower().startswith("meshcode"))
    rows_from = next(headings, len(lines)) + 1
    if not (rows := lines[rows_from:]):
        raise HyokoError(_NO_ROWS.format(path=path))
    nodes = _nodes(rows, path)
    if not text.endswith("\n") and _decimals(rows[-1][1]) < _decimals(rows[0][1]):
        raise _bad_row(path, rows[-1], _CUT)
    period = _period([line for _, line in lines[:rows_from]])
    return SemiDynamic(path.name, " ".join(first[kind.end() :].split())[:40], *period, nodes)


def mesh_code(row: int, column: int) -> str:
    """A node's name in the file."""
    north, east = divmod(row, 16), divmod(column - _FIRST_COLUMN, 16)
    halves = f"{5 * (row % 2)}{5 * (column % 2)}"
    return f"{north[0]:02d}{east[0]:02d}{north[1] // 2}{east[1] // 2}{halves}"


def _nodes(rows: list[tuple[int, str]], path: Path) -> dict[str, tuple[float, float, float]]:
    nodes: dict[str, tuple[float, float, float]] = {}
    for numbered_line in rows:
        if not (match := _ROW.fullmatch(numbered_line[1])):
            raise _bad_row(path, numbered_line, _NO_NODE)
        north, east, north_8th, east_8th, north_80th, east_80th = map(int, match.groups()[:6])
        row = 16 * north + 2 * north_8th + north_80th // 5
        column = _FIRST_COLUMN + 16 * east + 2 * east_8th + east_80th // 5
        shift = float(match[7]), float(match[8]), float(match[9])
        if max(map(abs, shift[:2])) > _LARGEST_S or abs(shift[2]) > _LARGEST_M:
            raise _bad_row(path, numbered_line, _NO_MOVEMENT)
        if nodes.setdefault(node_key(row, column), shift) != shift:
            raise _bad_row(path, numbered_line, _TWICE)
    return nodes


def _period(header: list[str]) -> tuple[str, str]:
    """From 適用期間：2023年4月1日から2024年3月31日まで."""
    for line in header:
        days = _DAY.findall(line.replace(" ", "").partition("適用期間")[2])
        try:
            first, last = (
                date(int(year or _REIWA_YEAR_0 + int(reiwa)), int(month), int(day))
                for year, reiwa, month, day in days[:2]
            )
        except ValueError:
            continue
        return first.isoformat(), last.isoformat()
    return "", ""


def _decimals(line: str) -> int:
    return len(line.split()[-1].partition(".")[2])


def _bad_row(path: Path, row: tuple[int, str], fault: Text) -> HyokoError:
    return HyokoError(_BAD_ROW.format(path=path, line=row[0], text=row[1], fault=fault))
