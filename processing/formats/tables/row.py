"""A table's columns and rows, and the words and numbers in a row's cells."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text

T = TypeVar("T")

NOTHING = ("", "-", "ー", "n/a", "na", "null", "none", "なし")
_LARGEST_NUMBER = 1e12
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_DASHES = str.maketrans(dict.fromkeys("−‐‑‒–—―", "-"))
_YES_NO = {
    **dict.fromkeys(("yes", "y", "true", "1", "はい", "○", "〇", "◯", "有", "あり", "要"), True),
    **dict.fromkeys(("no", "n", "false", "0", "いいえ", "×", "無", "不要"), False),
}

_LINE = Text("{place}, line {line}: {cause}", "{place} の {line} 行目: {cause}")
_IS = Text("{name} is {shown}", "「{name}」が {shown} です")
_IS_EMPTY = Text("{name} is empty", "「{name}」が空欄です")
_WRONG = Text("{says}. {advice}", "{says}。{advice}")
_NO_NUMBER = Text("{says}, where a number is needed.", "{says}。数値を記入してください。")
_WRITE = Text("Write {hint}.", "{hint} のいずれかを記入してください。")
_COMMA = Text(
    "Is the comma a decimal point, or does it mark thousands? Write {point} or {none}.",
    "カンマが小数点か桁区切りか分かりません。{point} 又は {none} と記入してください。",
)


@dataclass(frozen=True)
class Column:
    key: str  # also its English header
    other_headers: tuple[str, ...] = ()  # the first is its Japanese one
    required: bool = False
    unit: str = ""
    alike: str = ""  # a pattern: if this column is absent, a matching header is refused
    note: str = ""  # this and the next fields are for the workbook, which is Japanese
    choices: tuple[str, ...] = ()
    names_point: bool = False
    is_id: bool = False  # it gives the point its name, rather than refer to one
    is_name: bool = False  # like a point's name, it is never a date
    is_angle: bool = False  # its degrees, minutes and seconds may be in three cells

    @property
    def name(self) -> Text:
        return Text(self.key, (*self.other_headers, self.key)[0])


@dataclass(frozen=True)
class Row:
    source: str
    line: int
    cells: Mapping[str, str]  # by key; a column that the table lacks is empty
    columns: Mapping[str, Column]
    place: Text = NO_TEXT  # `source` in both languages
    headers: Mapping[str, str] = field(default_factory=dict)  # as they were typed, by key
    faults: Mapping[str, Text] = field(default_factory=dict)  # raised when that cell is used
    notes: tuple[Text, ...] = ()  # where what is read differs from what Excel shows

    def at(self, words: str | Text) -> Text:
        """The message with the file and the line before it."""
        return _LINE.format(place=self.place or self.source, line=self.line, cause=words)

    def error(self, cause: str | Text) -> HyokoError:
        return HyokoError(self.at(cause))

    def wrong(self, key: str, advice: Text) -> HyokoError:
        """An error that quotes the cell and then gives the advice."""
        return self.error(_WRONG.format(says=self.says(key), advice=advice))

    def says(self, key: str) -> Text:
        template = _IS if self.cells[key] else _IS_EMPTY
        return template.format(name=self.columns[key].name, shown=self.shown(key))

    def text(self, key: str) -> str:
        return compose_kana(self._usable(key))

    def word(self, key: str) -> str:
        """An id or a code: full-width letters and digits count as plain ones."""
        return normalise_width(self._usable(key))

    def optional_word(self, key: str) -> str:
        return "" if self.is_empty(key) else self.word(key)

    def is_empty(self, key: str) -> bool:
        return self.word(key).casefold() in NOTHING

    def number(self, key: str) -> float:
        unit = self.columns[key].unit
        text = re.sub("^[▲△ー]", "-", self.word(key)).removesuffix(unit).strip()
        text = re.sub(r"(?<=\d)[ '](?=\d{3}(\D|$))", "", text)
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text) and unit != "mm":
            either = {"point": text.replace(",", "."), "none": text.replace(",", "")}
            raise self.wrong(key, _COMMA.format(**either))
        if re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text):
            text = text.replace(",", "")
        elif re.fullmatch(r"[+-]?[1-9]\d{0,2}(\.\d{3})+,\d+", text):
            text = text.replace(".", "")
        text = text.replace(",", ".")
        is_number = re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text, re.ASCII)
        if not is_number or abs(float(text)) > _LARGEST_NUMBER:
            raise self.error(_NO_NUMBER.format(says=self.says(key)))
        return float(text)

    def optional_number(self, key: str) -> float | None:
        return None if self.is_empty(key) else self.number(key)

    def choice(self, key: str, meanings: Mapping[str, T], hint: str | Text) -> T:
        typed = {comparison_key(self.cells[key]), comparison_key(self.word(key).removesuffix(".0"))}
        for word, meaning in meanings.items():
            if comparison_key(word) in typed:
                return meaning
        raise self.wrong(key, _WRITE.format(hint=hint))

    def is_yes(self, key: str, more: Mapping[str, bool]) -> bool:
        hint = Text("yes or no", "○、×、はい、いいえ")
        return not self.is_empty(key) and self.choice(key, {**_YES_NO, **more}, hint)

    def shown(self, key: str) -> str:
        return repr(self.cells[key][:60]) if self.cells[key] else "empty"

    def _usable(self, key: str) -> str:
        if key in self.faults:
            raise self.error(self.faults[key])
        return self.cells[key]


def compose_kana(text: str) -> str:
    """Joins the marks that a Mac stores apart (か + ゛). NFC would change old kanji too."""
    combined = ".[\u0300-\u036f\u3099\u309a]+"
    return re.sub(combined, lambda found: unicodedata.normalize("NFC", found[0]), text)


def normalise_width(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).translate(_DASHES).split())


def comparison_key(text: str) -> str:
    """What is left of a word when case, width and spacing are ignored."""
    return re.sub(r"[\s_\-.・/#*]", "", normalise_width(text).casefold())


def trimmed(cell: str) -> str:
    """Remove spaces, and the ="0228" and '0228 forms that make Excel keep leading zeros."""
    cell = cell.translate(_INVISIBLE).strip()
    guarded = re.fullmatch(r'="(.*)"|\'([\d+-].*)', cell)
    return cell if guarded is None else guarded[1] or guarded[2] or ""
