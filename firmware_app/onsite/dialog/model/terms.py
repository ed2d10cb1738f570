"""The usual answers for the forms. They are stored in Japanese and shown in either language."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from firmware_app.onsite.dialog.model.fields import FieldKind, FormField
from processing.basics.text import Text, TranslatedStr, text_of

_THEN = Text(", then ", "のち")

TERMS: Mapping[str, tuple[Text, ...]] = {
    "marker_type": (
        Text("metal disc", "金属標"),
        Text("stone", "標石"),
        Text("concrete post", "コンクリート標"),
    ),
    "setting": (Text("above ground", "地上"), Text("buried", "地下"), Text("on a roof", "屋上")),
    "condition": (Text("sound", "正常"), Text("leaning", "傾斜"), Text("to be moved", "要移転")),
    "land_use": (
        Text("road", "公衆用道路"),
        Text("levee", "堤"),
        Text("residential", "宅地"),
        Text("park", "公園"),
        Text("paddy", "田"),
        Text("field", "畑"),
        Text("forest", "山林"),
        Text("misc", "雑種地"),
    ),
    "sky": (Text("fair", "晴れ"), Text("cloudy", "曇り"), Text("rain", "雨"), Text("snow", "雪")),
    "site": (Text("ground", "地上"), Text("roof", "屋上")),
}


def term_text(item: str, stored: str) -> Text:
    """A value that is no usual term, or two in a row, is shown as it was typed."""
    english = {term.ja: term.en for term in TERMS.get(item, ())}
    parts = stored.split(_THEN.ja)
    if all(part in english for part in parts):
        return Text(_THEN.en.join(english[part] for part in parts), stored)
    return text_of(stored)


def term_field(item: str, label: Text, stored: str) -> FormField:
    """A field for any words, which offers the item's usual terms if it has some."""
    if item not in TERMS:
        return FormField(item, label, stored)
    shown, usual = TranslatedStr(term_text(item, stored)), [*map(TranslatedStr, TERMS[item])]
    return FormField(item, label, shown, partial(_stored, item), None, usual, FieldKind.TERM)


def sky_at_start(sky: str) -> str:
    return sky.partition(_THEN.ja)[0]


def sky_at_end(sky: str) -> str:
    return sky.rpartition(_THEN.ja)[2]


def sky_of_session(at_start: str, at_end: str) -> str:
    """晴れ and 曇り make 晴れのち曇り."""
    return _THEN.ja.join(dict.fromkeys(filter(None, (at_start, at_end))))


def _stored(item: str, typed: str) -> str:
    japanese = {term.en: term.ja for term in TERMS[item]}
    parts = typed.strip().casefold().split(_THEN.en)
    if all(part in japanese for part in parts):
        return _THEN.ja.join(japanese[part] for part in parts)
    return typed.strip()
