"""Reads a command parameter's type from its annotation, because typer has no public way."""

from __future__ import annotations

from enum import Enum
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints


def choices_of(command: Any, name: str) -> list[str]:
    """Return an empty list if the parameter accepts any value."""
    for kind in _types_of(command, name):
        if get_origin(kind) is Literal:
            return [str(choice) for choice in get_args(kind)]
        if isinstance(kind, type) and issubclass(kind, Enum):
            return [str(member.value) for member in kind]
    return []


def takes_many_paths(command: Any, name: str) -> bool:
    return list[Path] in _types_of(command, name)


def _types_of(command: Any, name: str) -> tuple[Any, ...]:
    """Return the annotation, and its parts if it is a type such as `X | None`."""
    annotation = get_type_hints(command.callback).get(name) if command.callback else None
    return annotation, *get_args(annotation)
