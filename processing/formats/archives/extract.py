"""Extracts archives into a folder."""

from __future__ import annotations

import re
from itertools import count
from pathlib import Path

from processing.basics.errors import HyokoError
from processing.basics.text import TranslatedStr
from processing.formats.archives.unpack import files_under, skip_if_bad, unpack_files


def extract_files(path: Path, scratch: Path, notes: list[str]) -> list[Path]:
    """Every file in a folder, a zip or a tar, however nested. Any other file is returned as it is.

    An archive's members are unpacked below `scratch`, in a folder with the archive's name.
    """
    files = []
    for file in files_under(path):
        try:
            files += _members(file, scratch, notes)
        except HyokoError as error:
            if file == path:
                raise
            notes.append(TranslatedStr(error.text))
    return files


def _members(file: Path, scratch: Path, notes: list[str]) -> list[Path]:
    members: list[Path] = []
    unpack_notes: list[str] = []
    for source in unpack_files([file], unpack_notes):
        if source.named_by_user:  # packed or not, it is one file
            return [file]
        inside = source.name.removeprefix(f"{file}/").replace("\\", "/").split("/")
        parts = [re.sub(r'[\x00-\x1f:*?"<>|]', "_", part).strip(". ") or "_" for part in inside]
        parts[-1] = re.sub(r"(?i)(?<=.)\.(gz|z|bz2|xz)$", "", parts[-1])  # it is unpacked now
        candidates = (scratch.joinpath(file.name + "_" * n, *parts) for n in count())
        member = next(candidate for candidate in candidates if not candidate.exists())
        member.parent.mkdir(parents=True, exist_ok=True)
        with skip_if_bad(source):
            with member.open("wb") as output:
                output.writelines(source.chunks())
            members.append(member)
    notes += unpack_notes
    return members
