"""What a command's parameter takes, read from its annotation: typer has no public call for it."""

from __future__ import annotations

from enum import Enum
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints


def choices_of(command: Any, name: str) -> list[str]:
    """Empty if it takes any value."""
    for kind in _types_of(command, name):
        if get_origin(kind) is Literal:
            return [str(choice) for choice in get_args(kind)]
        if isinstance(kind, type) and issubclass(kind, Enum):
            return [str(member.value) for member in kind]
    return []


def takes_many_paths(command: Any, name: str) -> bool:
    return list[Path] in _types_of(command, name)


def _types_of(command: Any, name: str) -> tuple[Any, ...]:
    """The annotation, and its parts if it is one such as `X | None`."""
    annotation = get_type_hints(command.callback).get(name) if command.callback else None
    return annotation, *get_args(annotation)
