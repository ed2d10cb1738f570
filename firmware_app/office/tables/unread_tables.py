"""Collects the tables that were not read because the job has another of their kind."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from firmware_app.office.tables.differences import row_differences
from firmware_app.office.tables.table_kind import (
    TableKind,
    is_untouched_example,
    user_rows,
)
from firmware_app.office.tables.table_sources import (
    TableSource,
)
from processing.basics.errors import HyokoError
from processing.formats.tables.reader import (
    Row,
    Table,
)


@dataclass(frozen=True)
class UnreadTable:
    """A second table of a kind that was read from another file or sheet."""

    path: Path
    label: str
    rows: Sequence[Row] | HyokoError
    used_label: str
    used_rows: Sequence[Row]
    is_suspect: bool  # it is named as a copy, or the heights may depend on it


def unread_tables(
    kind: TableKind, sources: Sequence[TableSource], used: TableSource, table: Table
) -> Iterator[UnreadTable]:
    """Hiding a sheet sets it aside. The example is skipped. So is an empty table, unless a copy."""
    used_rows = user_rows(table)
    is_filled = not is_untouched_example(kind, used_rows)
    for source in (source for source in sources if source is not used and not source.is_hidden):
        is_copy = source.is_copy or _is_named_after(source.path, used.path)
        rows: list[Row] | HyokoError
        try:
            rows = user_rows(source.read(kind))
        except HyokoError as error:
            rows = error
        else:
            has_lost_rows = is_copy and is_filled and not rows
            is_blank = is_untouched_example(kind, rows) and not has_lost_rows
            if is_blank and row_differences(rows, used_rows):
                continue
        is_needed = kind.vital and (not is_filled or "/" not in source.label)
        yield UnreadTable(
            source.path, source.label, rows, used.label, used_rows, is_copy or is_needed
        )


def unreadable_copies(
    sources: Sequence[TableSource], files: Sequence[Path]
) -> Iterator[UnreadTable]:
    for source in sources:
        original = next((file for file in files if _is_named_after(source.path, file)), None)
        if original and source.kind is None and isinstance(source.sheet, HyokoError):
            yield UnreadTable(source.path, source.label, source.sheet, original.name, (), True)


def _is_named_after(path: Path, original: Path) -> bool:
    return (
        path.stem != original.stem and original.stem in path.stem and path.suffix == original.suffix
    )
