"""The forms' blanks as a list to work through: where each can be filled, and for which points."""

from __future__ import annotations

from collections.abc import Sequence

from processing.basics.text import Text
from processing.reports.document import Blank

_PLACES_NAMED = 6
_HEADING = Text("Left blank, to be filled {where}:", "空欄（{where}）：")
_SOURCES = {
    "job": Text("from [forms] in job.toml", "作業の設定 [forms] に記入"),
    "points": Text("from the points table", "点の表に記入"),
    "session": Text("from [[session]] in job.toml", "セッションの設定 [[session]] に記入"),
    "certificate": Text("from [[certificate]] in job.toml", "証明書の設定 [[certificate]] に記入"),
    "quality": Text("from [[quality]] in job.toml", "品質評価の設定 [[quality]] に記入"),
    "": Text("by hand", "印刷後に記入・押印"),
}


def grouped_blanks(blanks: Sequence[Blank]) -> dict[Text, list[Text]]:
    """Under each heading, a line for each key; or for each form, where a pen fills them."""
    groups: dict[str, dict[str, list[Blank]]] = {source: {} for source in _SOURCES}
    for blank in blanks:
        source, _, key = blank.key.partition(".")
        groups[source].setdefault(key or blank.form, []).append(blank)
    return {
        _HEADING.format(where=_SOURCES[source]): [_line(*each) for each in by_name.items()]
        for source, by_name in groups.items()
        if by_name
    }


def _line(name: str, blanks: Sequence[Blank]) -> Text:
    items = "、".join(dict.fromkeys(blank.item for blank in blanks))
    places = list(dict.fromkeys(b.about for b in blanks if b.about and not b.key.startswith("job")))
    if not places:
        return Text(f"{name}: {items}", f"{name}：{items}")
    named, more = ", ".join(places[:_PLACES_NAMED]), max(len(places) - _PLACES_NAMED, 0)
    return Text(
        f"{name}: {items} ({named}{f' and {more} more' * bool(more)})",
        f"{name}：{items}（{named}{f' ほか{more}件' * bool(more)}）",
    )
