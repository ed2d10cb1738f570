"""The names of JMA's warning codes, as reorganised in May 2026."""

from __future__ import annotations

from processing.basics.text import NO_TEXT, Text

# Art. 13(2)(iii) ハ: thunder, and heavy rain at every level.
STORM_CODES = frozenset({"14", "10", "03", "43", "33"})

_LEVELS = (
    Text("{what} advisory", "{what}注意報"),
    Text("{what} warning", "{what}警報"),
    Text("{what} urgent warning", "{what}危険警報"),
    Text("{what} emergency warning", "{what}特別警報"),
)
# Each phenomenon's code at each level.
_CODES = {
    Text("heavy rain", "大雨"): ("10", "03", "43", "33"),
    Text("landslide", "土砂災害"): ("29", "09", "49", "39"),
    Text("storm surge", "高潮"): ("19", "08", "48", "38"),
    Text("gale", "強風"): ("15",),
    Text("storm", "暴風"): ("", "05", "", "35"),
    Text("gale and snow", "風雪"): ("13",),
    Text("snowstorm", "暴風雪"): ("", "02", "", "32"),
    Text("heavy snow", "大雪"): ("12", "06", "", "36"),
    Text("high waves", "波浪"): ("16", "07", "", "37"),
    Text("thunderstorm", "雷"): ("14",),
    Text("snowmelt", "融雪"): ("17",),
    Text("dense fog", "濃霧"): ("20",),
    Text("dry air", "乾燥"): ("21",),
    Text("avalanche", "なだれ"): ("22",),
    Text("low temperature", "低温"): ("23",),
    Text("frost", "霜"): ("24",),
    Text("ice accretion", "着氷"): ("25",),
    Text("snow accretion", "着雪"): ("26",),
}


def warning_name(code: str) -> Text:
    """Return an empty text for an unknown code."""
    for what, codes in _CODES.items():
        if code in codes:
            return _LEVELS[codes.index(code)].format(what=what)
    return NO_TEXT
