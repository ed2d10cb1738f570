"""Lists this computer's folders, so that the crew can choose a file on a USB stick."""

from __future__ import annotations

import os
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from firmware_app.onsite.dialog.model.blocks import DisplayText
from processing.basics.text import Text

_THIS_FOLDER = Text("Use this whole folder", "このフォルダを選ぶ")
_MOST_LISTED = 500
_STICKS = (Path("/media"), Path("/mnt"))


@dataclass(frozen=True)
class PathChoice:
    label: DisplayText
    path: Path
    opens: bool = False  # True for a folder to open; otherwise the path is the crew's choice


def first_folder() -> Path:
    return next((place for place in _STICKS if any(place.glob("*"))), Path.home())


def folder_text(folder: Path) -> str:
    """Return the text for which `path_choices` lists the whole folder."""
    return f"{folder}/".replace("//", "/")


def path_choices(typed: str, *, folders: bool) -> list[PathChoice]:
    """List the completions of a partly typed path. With `folders`, a folder may be chosen too."""
    # An absolute path that is pasted or typed after the offered one replaces it.
    before, doubled, after = typed.rpartition("//")
    place, slash, stem = ("/" + after if doubled else before + after).rpartition("/")
    folder = Path(place + slash)
    try:
        names = sorted(p.name for p in islice(folder.iterdir(), 20 * _MOST_LISTED))
    except (OSError, ValueError):
        return [PathChoice(typed, folder / stem)]
    shown = [n for n in names if n.casefold().startswith(stem.casefold()) and n[0] != "."]
    choices = [
        PathChoice(f"{name}/", folder / name, opens=True)
        if os.access(f"{folder / name}/", os.X_OK)  # a folder that can be entered
        else PathChoice(name, folder / name)
        for name in shown[:_MOST_LISTED]
    ]
    if stem:
        return choices or [PathChoice(stem, folder / stem)]
    whole = [PathChoice(_THIS_FOLDER, folder)] if folders else []
    return [*whole, *choices, PathChoice("../", folder.absolute().parent, opens=True)]
