"""Loads calibration tables (ANTEX 1.4, NGS, GSI_PCV.TXT) and finds an antenna in them.

The returned calibrations are always absolute, even if the table is relative.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from processing.basics.errors import HyokoError, at_place
from processing.basics.text import Text, text_of
from processing.formats.antennas.parsing import Centres, UnparsedAntenna, entries_in, is_table
from processing.formats.archives.unpack import NO_BREAK_SPACE, skip_if_bad, unpack_files
from processing.gnss.antennas import Antenna
from processing.gnss.null_antenna import is_null_antenna, null_calibration

MAX_TABLE_BYTES = 256 << 20

_NO_RADOME = "NONE"

_OTHER_RADOME = Text(
    "{name} is not calibrated with that radome; NONE is used instead.",
    "{name} はレドーム付きの検定値がないため、NONE の値を使用しました。",
)
_OTHER_UNIT = Text(
    "{name} has no calibration for serial number {serial!r}, nor for its type. That of unit "
    "{used!r} is used instead.",
    "{name} には製造番号 {serial!r} の検定値も機種の値もないため、製造番号 {used!r} の値を"
    "使用しました。",
)
_TWICE = Text(
    "{name} is in its table twice, with different values. The first is used.",
    "{name} は値の異なる2件が同じ表にあります。最初の値を使用しました。",
)
_ONLY_L1 = Text(
    "{name} has no calibration for L2, so L1's serves for both.",
    "{name} には L2 の検定値がないため、L1 の値で代用します。",
)
_NO_ANTENNAS = Text(
    "no receiver antennas are in this file. Give an ANTEX file, an NGS table or GSI_PCV.TXT.",
    "受信アンテナの値がありません。ANTEX、NGS 形式の表又は GSI_PCV.TXT を指定してください。",
)
_NO_TABLE = Text("no antenna table was found.", "アンテナの PCV の表が見つかりません。")


@dataclass(frozen=True)
class AntennaTable:
    # By name: each entry with its file, in order.
    _entries: Mapping[str, Sequence[tuple[str, UnparsedAntenna]]]
    _files: str
    _notes: Sequence[str] = ()  # on files that were not read whole

    @property
    def names(self) -> list[str]:
        return sorted(self._entries)

    def find(self, name: str, serial: str = "") -> Antenna:
        """The unit's own calibration, else its type's. Any other substitute adds a note."""
        if is_null_antenna(name):
            return null_calibration(name)
        wanted = igs_name(name)
        used = wanted
        if wanted not in self._entries and not _has_long_suffix(wanted.split()):
            used = igs_name(f"{wanted[:-4]} {_NO_RADOME}")
        if not wanted or used not in self._entries:
            raise HyokoError(Text.join([self._not_found(wanted), *map(text_of, self._notes)]))
        entries = self._entries[used]
        units = [_normalise_serial(entry.serial) for _, entry in entries]
        unit = next(
            candidate
            for candidate in (_normalise_serial(serial), "", units[0])
            if candidate in units
        )
        (file, entry), *duplicates = (
            e for e, own in zip(entries, units, strict=True) if own == unit
        )
        centres = entry.parse()
        notes = []
        if used != wanted:
            notes.append(_OTHER_RADOME)
        if unit not in (_normalise_serial(serial), ""):
            notes.append(_OTHER_UNIT)
        if any(f == file and _differs(other.parse, centres) for f, other in duplicates):
            notes.append(_TWICE)
        if "G02" not in centres:
            notes.append(_ONLY_L1)
        values = {"name": _quoted_name(wanted), "serial": serial.strip(), "used": entry.serial}
        messages = [note.format(**values) for note in notes]
        return Antenna(used, centres, (*messages, *map(text_of, self._notes if messages else ())))

    def _not_found(self, wanted: str) -> Text:
        import difflib

        if not wanted:
            return Text(
                "The antenna type is blank. Name one that is in {files}, such as {example}.",
                "アンテナ機種が空欄です。{files} にある機種名（例: {example}）を指定してください。",
            ).format(files=self._files, example=_quoted_name(self.names[0]))
        models = sorted({name[:-4].strip() for name in self._entries})
        near = difflib.get_close_matches(wanted[:-4].strip(), models, cutoff=0.5)
        names = [_quoted_name(n) for model in near for n in self.names if n[:-4].strip() == model]
        missing = Text(
            "Antenna {name} is not in {files}.", "アンテナ {name} は {files} にありません。"
        ).format(name=_quoted_name(wanted), files=self._files)
        hint = Text("Near names: {names}.", "近い名前: {names}").format(names=", ".join(names[:8]))
        return Text.join([missing, hint] if names else [missing])


def load_antenna_table(*paths: Path) -> AntennaTable:
    """Where several tables have an antenna, the first one's values are used."""
    entries: dict[str, list[tuple[str, UnparsedAntenna]]] = {}
    notes: list[str] = []
    for source in unpack_files(paths, notes):
        with skip_if_bad(source):
            antennas = []
            if is_table(_with_plain_spaces(source.head)):
                text = _with_plain_spaces(source.whole(MAX_TABLE_BYTES))
                antennas = [entry for entry in entries_in(source.name, text) if entry.name.strip()]
            if source.named_by_user and not antennas:
                raise HyokoError(at_place(source.name, _NO_ANTENNAS))
            for entry in antennas:
                entries.setdefault(igs_name(entry.name), []).append((source.name, entry))
    if not entries:
        nothing = at_place(", ".join(map(str, paths)), _NO_TABLE)
        raise HyokoError(Text.join([nothing, *map(text_of, notes)]))
    return AntennaTable(entries, ", ".join(Path(path).name for path in paths), notes)


def _with_plain_spaces(text: bytes) -> bytes:
    return text.replace(NO_BREAK_SPACE, b" ") if NO_BREAK_SPACE[-1:] in text else text


def igs_name(typed: str) -> str:
    """The model in columns 1-16 and the radome in 17-20, from any way of typing them."""
    words = re.sub("[‐‑–—−ー]", "-", unicodedata.normalize("NFKC", typed)).upper().split()
    if len(words) == 1 and len(words[0]) == 20:
        return words[0]
    if _has_long_suffix(words):
        return " ".join(words)
    radome = words.pop() if len(words) > 1 and len(words[-1]) <= 4 else _NO_RADOME
    return f"{' '.join(words):16}{radome:4}" if words else ""


def _has_long_suffix(words: Sequence[str]) -> bool:
    """Such as HX-CSX601A PHSCNT. It names another calibration, so NONE cannot stand in for it."""
    return len(words) > 1 and len(words[-1]) > 4 and len(" ".join(words)) > 16


def _quoted_name(name: str) -> str:
    return repr(" ".join(name.split()))


def _normalise_serial(serial: str) -> str:
    """A serial number, however it is typed."""
    return re.sub(r"\W", "", unicodedata.normalize("NFKC", serial)).upper().lstrip("0")


def _differs(parse: Callable[[], Centres], centres: Centres) -> bool:
    def values(each: Centres) -> object:
        return {k: (c.offset_enu_m.tolist(), c.variation_m.tolist()) for k, c in each.items()}

    try:
        return values(parse()) != values(centres)
    except HyokoError:
        return True
