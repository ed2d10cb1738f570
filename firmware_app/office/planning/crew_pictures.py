"""Makes small copies of the points' sketches and photos, for the crews' mobile link."""

from __future__ import annotations

import io
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path

from firmware_app.office.tables.job_folder import JobFolder
from processing.basics.text import Text

LARGEST_COPY_BYTES = 120_000

_SIDES_PX = (1280, 1024, 800, 640, 480)  # the first that is small enough is used
_JPEG_QUALITY = 70

_MISSING = Text(
    "The crews do not get the picture {name}: there is no such file.",
    "画像 {name} は、ファイルがないため配信していません。",
)
_UNREADABLE = Text(
    "The crews do not get the picture {name}: it is not a sound JPEG or PNG, or is too large.",
    "画像 {name} は、正常なJPEG又はPNGでないか大きすぎるため、配信していません。",
)
_NO_LIBRARY = Text(
    "The crews get no sketch or photo, because that needs: pip install 'hyoko[office]'",
    "要図と写真は配信していません。配信には pip install 'hyoko[office]' が必要です。",
)


@dataclass
class CrewPictures:
    copies: dict[str, bytes] = field(default_factory=dict)  # by the name in the points table
    notes: list[Text] = field(default_factory=list)


def crew_pictures(folder: JobFolder) -> CrewPictures:
    """A picture that cannot be used is left out, with a note."""
    descriptions = (point.description for point in folder.job.points)
    names = [name for each in descriptions for name in (each.sketch, *each.photos) if name]
    if names and not find_spec("PIL"):
        return CrewPictures(notes=[_NO_LIBRARY])
    pictures = CrewPictures()
    for name in dict.fromkeys(names):
        path = folder.path / name.replace("\\", "/")
        if "\0" in name or not path.is_file():
            pictures.notes.append(_MISSING.format(name=name))
        elif copy := _small_copy(path):
            pictures.copies[name] = copy
        else:
            pictures.notes.append(_UNREADABLE.format(name=name))
    return pictures


def _small_copy(path: Path) -> bytes | None:
    """An upright JPEG on white. It has none of the camera's data."""
    from PIL import Image, ImageOps

    try:
        with Image.open(path, formats=("JPEG", "PNG")) as original:
            original.draft("RGB", (_SIDES_PX[0], _SIDES_PX[0]))  # decodes a large JPEG faster
            upright = ImageOps.exif_transpose(original)
            if upright.mode.startswith("I"):  # 16-bit grey, which a conversion would clip to white
                upright = upright.point(lambda level: level / 256).convert("L")
            upright = upright.convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return None
    picture = Image.new("RGB", upright.size, "white")
    picture.paste(upright, mask=upright)
    for side_px in _SIDES_PX:
        picture.thumbnail((side_px, side_px))
        picture.save(content := io.BytesIO(), "JPEG", quality=_JPEG_QUALITY, optimize=True)
        if content.tell() <= LARGEST_COPY_BYTES:
            break
    return content.getvalue()
