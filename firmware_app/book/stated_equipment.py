"""Compares the equipment in the field book with what the receiver says of itself."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import replace
from typing import Any

from drivers.receiver_reports import Receiver
from processing.basics.text import Text
from processing.formats.antennas.table import igs_name
from processing.gnss.null_antenna import is_null_antenna
from processing.session.record import ITEMS, Equipment

# What a receiver sends for a text that nobody has set.
_UNSET = re.compile(r"[0\W]*|NONE|N/?A|UNKNOWN.*", re.IGNORECASE)

_DIFFERS = Text(
    "{item}: {typed} was entered, but the receiver says {stated}.",
    "{item}：記入は {typed} ですが、受信機の出力は {stated} です。",
)


def stated_equipment(receiver: Receiver | None) -> dict[str, str]:
    """The fields of `Equipment` that the receiver gives. A null antenna is no antenna's name."""
    if receiver is None:
        return {}
    texts = {
        "receiver": receiver.model,
        "receiver_serial": receiver.serial,
        "antenna": "" if is_null_antenna(receiver.antenna) else receiver.antenna,
        "antenna_serial": receiver.antenna_serial,
    }
    stated = {name: text for name, text in texts.items() if not _UNSET.fullmatch(text)}
    return stated | {"antenna": igs_name(stated["antenna"])} if "antenna" in stated else stated


def with_stated(equipment: Equipment, receiver: Receiver | None) -> Equipment:
    """The last equipment, updated to the receiver that is connected now.

    The antenna is only a setting of the receiver, so it does not replace one that the crew entered
    with the same receiver.
    """
    stated = {} if equipment.external else stated_equipment(receiver)
    values: dict[str, Any] = {name: getattr(equipment, name) for name in stated}
    differing = {name for name in stated if not _agrees(name, values[name], stated[name])}
    if not differing & {"receiver", "receiver_serial"}:
        differing = {name for name in differing if not values[name]}
    for name in differing & {"receiver", "antenna"}:
        if values[name] or name == "receiver":  # the old number was that of another unit
            values[f"{name}_serial"] = stated.get(f"{name}_serial", "")
    return replace(equipment, **values | {name: stated[name] for name in differing})


def equipment_differences(equipment: Equipment, receiver: Receiver | None) -> list[Text]:
    stated = {} if equipment.external else stated_equipment(receiver)
    return [
        _DIFFERS.format(
            item=ITEMS[name], typed=" ".join(typed.split()), stated=" ".join(text.split())
        )
        for name, text in stated.items()
        if (typed := getattr(equipment, name))
        and not _agrees(name, typed, text)
        # A u-blox names only its module, which a crew need not know.
        and not (receiver and receiver.protocol)
    ]


def _agrees(name: str, typed: str, stated: str) -> bool:
    """A model may be typed with or without its maker, and a number without its leading zeros."""
    if name == "antenna":
        return igs_name(typed) == igs_name(stated)
    one, other = (
        re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", each)).upper()
        for each in (typed, stated)
    )
    if name != "receiver":
        return one.lstrip("0") == other.lstrip("0")
    return bool(one) and (other in one or (other.endswith(one) and len(one) > 1))
