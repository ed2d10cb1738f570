"""Expands wildcards in file names, because Windows shells do not."""

from __future__ import annotations

import glob
from collections.abc import Sequence
from typing import Any

from firmware_app.cli.parameter_types import takes_many_paths


def expand_wildcards(arguments: Sequence[str], command: Any) -> list[str]:
    """Only file names are expanded. A pattern with no match is kept, so an error can name it."""
    result: list[str] = []
    option, values_left = None, 0
    for word in arguments:
        if values_left:
            values_left -= 1
            if option and takes_many_paths(command, option.name):
                result[-1:] = [part for path in _matches(word) for part in (result[-1], path)]
            else:
                result.append(word)
        elif word.startswith("-"):
            option = next((each for each in command.params if word in each.opts), None)
            values_left = option.nargs if option and not option.is_flag else 0
            result.append(word)
        else:
            command = getattr(command, "commands", {}).get(word, command)
            result += _matches(word)
    return result


def _matches(word: str) -> list[str]:
    if not {"*", "?"} & set(word):
        return [word]
    return sorted(glob.glob(word.replace("[", "[[]"))) or [word]  # noqa: PTH207
