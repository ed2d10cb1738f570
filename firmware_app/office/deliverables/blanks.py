"""Lists the blank fields of the forms: where each can be filled in, and for which points."""

from __future__ import annotations

from collections.abc import Sequence

from firmware_app.office.tables.job_settings import BLOCK_TABLES, SETTING_TABLE, SETTINGS
from firmware_app.office.tables.points import POINTS
from processing.basics.text import Text
from processing.reports.document import Blank

_PLACES_NAMED = 6
_HEADING = Text("Left blank, to be filled {where}:", "空欄（{where}）：")
_TABLES = {
    "points": POINTS,
    **{key: BLOCK_TABLES[key] for key in ("session", "certificate", "quality")},
}
_IN_BOTH = Text(
    "from {key} in job.toml, or the sheet {sheet}", "シート「{sheet}」又は job.toml の {key} に記入"
)
_SOURCES = {
    "job": _IN_BOTH.format(key="[forms]", sheet=SETTING_TABLE.name.ja),
    **{k: _IN_BOTH.format(key=f"[[{k}]]", sheet=kind.name.ja) for k, kind in _TABLES.items()},
    "points": Text("from the points table", "点の表に記入"),
    "": Text("by hand", "印刷後に記入・押印"),
}
# The workbook's label for each key.
_LABELS = {
    **{setting.key.replace("forms.", "job."): setting.label for setting in SETTINGS},
    **{f"{k}.{c.key}": c.name.ja for k, kind in _TABLES.items() for c in kind.columns},
}


def grouped_blanks(blanks: Sequence[Blank]) -> dict[Text, list[Text]]:
    """Return lines by heading: one per key, or one per form for blanks that are filled by hand."""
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
    japanese = _LABELS.get(blanks[0].key) or f"{name}：{items}"
    if not places:
        return Text(f"{name}: {items}", japanese)
    named, more = ", ".join(places[:_PLACES_NAMED]), len(places) - _PLACES_NAMED
    if more > 0:
        return Text(
            f"{name}: {items} ({named} and {more} more)", f"{japanese}（{named} ほか{more}件）"
        )
    return Text(f"{name}: {items} ({named})", f"{japanese}（{named}）")
