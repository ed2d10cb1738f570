"""A kind of table, such as the points, and the example rows that a new job has of it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from firmware_app.office.tables.example_job import example_text
from processing.basics.text import Text
from processing.formats.tables.reader import (
    Column,
    Row,
    Table,
    comparison_key,
    read_table,
)
from processing.rules.limits import EDITIONS

WORKBOOK = "job.xlsx"
EXAMPLE_MARK = "例"  # the workbook's made-up points are 例G1, 例N1 ...


@dataclass(frozen=True)
class TableKind:
    key: str  # its English name, as a file or a sheet; example/<key>.csv holds its example
    other_names: tuple[str, ...]  # the first is its sheet in the workbook
    columns: tuple[Column, ...]
    required: bool = False
    topic: str = ""  # a pattern: a file, sheet or column whose name holds it may be meant for it
    vital: bool = False  # a height may be wrong without it, so any ambiguity fails
    by_name_only: bool = False  # its headers are too common to identify it

    @property
    def name(self) -> Text:
        return Text(self.key, self.other_names[0])

    @property
    def needed(self) -> Text:
        names = [column.name for column in self.columns if column.required]
        return Text(", ".join(name.en for name in names), "、".join(name.ja for name in names))

    def is_called(self, name: str) -> bool:
        names = (self.key, self.key.removesuffix("s"), *self.other_names)
        return comparison_key(name).removesuffix("表").removesuffix("の") in map(
            comparison_key, names
        )

    def is_topic_of(self, name: str) -> bool:
        return bool(self.topic and re.search(self.topic, comparison_key(name)))


def is_example(row: Row) -> bool:
    """Whether every point that the row names is one of the workbook's made-up ones."""
    keys = [key for key, column in row.columns.items() if column.names_point]
    names = [name for key in keys for name in re.split(r"[\s,、;]+", row.word(key)) if name]
    return bool(names) and all(re.match(f"{EXAMPLE_MARK}[A-Z]", name) for name in names)


@cache
def example_rows(kind: TableKind, rules: str) -> list[Row]:
    try:
        return read_table(example_text(f"{kind.key}.csv", rules).encode(), kind.key, kind.columns)
    except FileNotFoundError:
        return []


def is_untouched_example(kind: TableKind, rows: Sequence[Row]) -> bool:
    """Whether these rows, if there are any, are all as `hyoko job init` wrote them."""
    written = [row.cells for rules in EDITIONS for row in example_rows(kind, rules)]
    # Earlier releases wrote the same points without a 楕円体高.
    written += [{**c, "ellipsoidal_height_m": ""} for c in written if c.get("ellipsoidal_height_m")]
    return all(is_example(row) or row.cells in written for row in rows)


def user_rows(table: Table) -> list[Row]:
    return [row for row in table.rows if not is_example(row)]
