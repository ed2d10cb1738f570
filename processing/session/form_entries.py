"""What a crew enters only for the forms: the mark's description, and its photos' captions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from processing.basics.text import Text

PhotoKind = Literal["distant", "close", "setting", "tape", "other"]

# In the order in which the forms print them.
PHOTO_KINDS: dict[PhotoKind, Text] = {
    "distant": Text("Distant view", "遠景"),
    "close": Text("Close view", "近景"),
    "setting": Text("Setting the mark", "埋設"),
    "tape": Text("Tape reading", "アンテナ高の測定"),
    "other": Text("Other", "その他"),
}
MARK_ITEMS = {
    "marker_type": Text("Type", "標識の種類"),
    "marker_number": Text("Number", "標識番号"),
    "setting": Text("Setting", "埋設法"),
    "condition": Text("Condition", "現況区分"),
    "address": Text("Address", "所在地"),
    "land_use": Text("Land use", "地目"),
    "owner": Text("Owner", "所有者"),
    "landmarks": Text("Landmarks", "周辺の目標"),
}
SESSION_ITEMS = {"sky": Text("Sky", "天候"), "site": Text("Site", "観測場所")}


@dataclass(frozen=True)
class MarkDescription:
    """The part of a point's description that a crew can see. "" is an item that it left out."""

    marker_type: str = ""
    marker_number: str = ""
    setting: str = ""
    condition: str = ""
    address: str = ""
    land_use: str = ""
    owner: str = ""
    landmarks: str = ""


@dataclass(frozen=True)
class PhotoCaption:
    """What the 黒板 of one photo says. It is kept apart, so the photo's file never changes."""

    sha256: str  # of the photo, because its name changes on the way to the office
    name: str  # as in `SessionRecord.photos`
    kind: PhotoKind = "other"
    taken_on: str = ""  # ISO 8601
    remark: str = ""
    is_printed: bool = True
