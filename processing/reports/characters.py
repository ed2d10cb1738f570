"""Finds where characters that a file cannot store were typed, and substitutes them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from pathlib import PurePosixPath

from processing.basics.errors import HyokoError
from processing.basics.json_values import to_json
from processing.basics.text import Text, TranslatedStr, text_of
from processing.network.results import JobResult

# Control codes and the like: no font draws them and XML forbids them.
_NOT_TEXT = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LINE_BREAK = re.compile("\r\n?|[\u2028\u2029]")
# Text from a Mac often has ガ as two characters. A whole NFC would also turn 神 into 神.
_COMBINING_MARK = re.compile(".[\u0300-\u036f\u3099\u309a]+")
_MAX_PLACES_LISTED = 3

_CANNOT_HOLD = Text("{medium} cannot hold {what}.", "{medium}には {what} がありません。")
_TYPED_IN = Text("{character}, typed in {where}", "{character}（入力箇所：{where}）")
_SUBSTITUTE = Text(
    "Give a substitute under [shift_jis] in job.toml, which is used only where the character "
    "cannot be written: {lines}.",
    "シート「代替文字」又は job.toml の [shift_jis] に代わりの文字を記入してください"
    "（書けない箇所にだけ使います）：{lines}。",
)


class MissingCharactersError(HyokoError):
    """A file cannot be made, because `medium` has none of these characters."""

    def __init__(self, medium: str, characters: str) -> None:
        super().__init__(
            _CANNOT_HOLD.format(medium=medium, what=", ".join(map(_with_code_point, characters)))
        )
        self.medium, self.characters = medium, characters

    def explained(self, result: JobResult) -> str:
        """Return a message that lists each character and the places where it was typed."""
        typed = list(_typed_texts(result))
        parts = []
        for character in self.characters:
            places = list(dict.fromkeys(place for place, text in typed if character in text))
            more = len(places) - _MAX_PLACES_LISTED
            if more > 0:
                places[_MAX_PLACES_LISTED:] = [Text(f"{more} more", f"ほか{more}か所")]
            where = _joined(places or [Text("a receiver file", "受信機のファイル")], "; ")
            parts.append(_TYPED_IN.format(character=_with_code_point(character), where=where))
        return TranslatedStr(_CANNOT_HOLD.format(medium=self.medium, what=_joined(parts, "; nor ")))


def substitute_advice(characters: str) -> Text:
    lines = (f'{toml_key(one)} = "..."' for one in dict.fromkeys(characters))
    return _SUBSTITUTE.format(lines=", ".join(lines))


def _joined(parts: list[Text], english: str) -> Text:
    return Text(english.join(part.en for part in parts), "、".join(part.ja for part in parts))


def clean_text(text: str) -> str:
    text = _NOT_TEXT.sub(" ", _LINE_BREAK.sub("\n", text))
    return _COMBINING_MARK.sub(lambda found: unicodedata.normalize("NFC", found[0]), text)


def needed_spellings(spellings: Mapping[str, str], holds: Callable[[str], bool]) -> dict[str, str]:
    """A spelling applies only where the original cannot be written. The longest goes first."""
    needed = (old for old in spellings if not holds(old))
    return {old: spellings[old] for old in sorted(needed, key=len, reverse=True)}


def apply_substitutes(text: str, spellings: Mapping[str, str]) -> str:
    for old, new in spellings.items():
        text = text.replace(old, new)
    return clean_text(text)


def toml_key(character: str) -> str:
    """Return a key that can be pasted into job.toml, even for an invisible character."""
    return f'"{character}"' if _is_visible(character) else f'"\\U{ord(character):08X}"'


def _with_code_point(character: str) -> str:
    code = f"U+{ord(character):04X}"
    return f"{character} ({code})" if _is_visible(character) else code


def _is_visible(character: str) -> bool:
    return unicodedata.category(character)[0] in "LNPS"


def _typed_texts(result: JobResult) -> Iterator[tuple[Text, str]]:
    """Yield (place, text) for everything that people have typed into a job."""
    job = result.job
    files = {PurePosixPath(path).stem: path for path, _ in result.inputs if "/" not in path}
    table = text_of(files.get("points") or Text("the points table", "点の表"))
    point = Text("{table}, point {id}", "{table}の点 {id}")
    spelling = Text("job.toml, the spelling of {old}", "job.toml の {old} の代わりの文字")
    station = Text("the eccentric station of {mark}", "{mark} の偏心点")
    session = Text("session {id}", "セッション {id}")
    confirmer = Text("the name of who confirmed a value", "読み合わせをした人の氏名")
    records: list[tuple[Text, object]] = [
        (text_of("job.toml"), (job.heading, job.certificates, job.quality)),
        (Text("job.toml, exceptions", "job.toml の特例"), job.exceptions),
        *((spelling.format(old=old), new) for old, new in job.shift_jis.items()),
        *((point.format(table=table, id=p.id), p) for p in job.points),
        *((station.format(mark=one.mark), one.station) for one in job.all_eccentrics),
        *((session.format(id=each.record.id), each) for each in result.sessions),
        *((confirmer, value.confirmed_by) for value in result.reliability.values),
    ]
    for place, record in records:
        for key, text in _strings(to_json(record)):
            yield Text(f"{place.en}, {key}", f"{place.ja} の {key}") if key else place, text


def _strings(value: object, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from _strings(item, name)
    elif isinstance(value, list):
        for item in value:
            yield from _strings(item, key)
