"""Lists the files and sheets of a job that may hold a table, each with its kind."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from firmware_app.office.tables.input_log import read_input_log
from firmware_app.office.tables.job_files import INCOMING, walk_job
from firmware_app.office.tables.table_kind import (
    WORKBOOK,
    TableKind,
)
from processing.basics.errors import HyokoError, cause_of
from processing.basics.text import Text
from processing.formats.tables.cells import Sheet
from processing.formats.tables.reader import (
    Table,
    columns_in,
    load_sheets,
    read_sheet,
)

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".numbers")
_COPY_NAME = re.compile(r"コピー|旧|控|バックアップ|copy|backup|(?<![a-z])(old|bak|orig)|\(\d\)")

_CANNOT_OPEN = Text(
    "{path} cannot be read ({why}). If Excel has it open, save and close it.",
    "{path} を読めません（{why}）。Excel で開いている場合は、保存して閉じてください。",
)


@dataclass(frozen=True, eq=False)
class TableSource:
    """A sheet, or a file that cannot be read together with its error."""

    path: Path
    label: str  # from the job's folder
    sheet: Sheet | HyokoError
    kind: TableKind | None = None
    named: bool = False  # the file or sheet has the name of its kind

    is_in_copied_workbook: bool = False

    @property
    def is_hidden(self) -> bool:
        return isinstance(self.sheet, Sheet) and self.sheet.hidden

    @property
    def is_visible(self) -> bool:
        is_beside_job = "/" not in self.label  # a sheet's name cannot contain "/"
        return is_beside_job and not self.is_hidden and self.path.suffix.lower() in TABLE_SUFFIXES

    @property
    def is_copy(self) -> bool:
        return self.is_in_copied_workbook or bool(_COPY_NAME.search(self.label.casefold()))

    @property
    def has_standard_file(self) -> bool:
        return self.path.name == WORKBOOK or bool(self.kind and self.kind.is_called(self.path.stem))

    def is_duplicate_of(self, other: TableSource) -> bool:
        return self.path != other.path and self.path.stem.lower() == other.path.stem.lower()

    def read(self, kind: TableKind) -> Table:
        if isinstance(self.sheet, HyokoError):
            raise self.sheet
        return read_sheet(self.sheet, kind.columns)


def table_sources(folder: Path, kinds: Sequence[TableKind]) -> list[TableSource]:
    return [source for path in _paths(folder) for source in _sources(folder, path, kinds)]


def _paths(folder: Path) -> Iterator[Path]:
    """A backup such as points.csv.bak counts too."""
    log = read_input_log(folder)
    for path in walk_job(folder):
        suffixes = [suffix.lower().rstrip("~") for suffix in path.suffixes[-2:]]
        may_be_table = any(suffix in TABLE_SUFFIXES for suffix in suffixes) and path.is_file()
        if may_be_table and not log.has_set_aside(folder, path):
            yield path


def may_be_meant(folder: Path, source: TableSource, kinds: Sequence[TableKind]) -> bool:
    """A file that is filed further away is only compared with the table in use."""
    path = source.path
    if path.parent == folder:
        return path.suffix.lower() in TABLE_SUFFIXES
    if path.is_relative_to(folder / INCOMING):  # it was dropped on the page
        return source.kind is not None
    return path.parent.parent == folder and any(kind.is_topic_of(path.stem) for kind in kinds)


def _sources(folder: Path, path: Path, kinds: Sequence[TableKind]) -> Iterator[TableSource]:
    label = path.relative_to(folder).as_posix()
    stem = Path(path.stem).stem if Path(path.stem).suffix.lower() in TABLE_SUFFIXES else path.stem
    file_kind = next((kind for kind in kinds if kind.is_called(stem)), None)
    try:
        sheets = _load(path)
    except HyokoError as error:
        if label == WORKBOOK:
            raise
        yield TableSource(path, label, error, file_kind, named=True)
        return
    sources = []
    for sheet in sheets:
        sheet_kind = next((kind for kind in kinds if kind.is_called(sheet.name)), None)
        kind = kind_by_header(sheet, kinds, (sheet_kind, file_kind))
        own_label = f"{label} [{sheet.name}]" if sheet.name else label
        sources.append(
            TableSource(
                path, own_label, sheet, kind or sheet_kind, kind in (None, sheet_kind, file_kind)
            )
        )
    if file_kind and sources and not any(source.kind for source in sources):
        nearest = max(sheets, key=lambda sheet: len(columns_in(sheet, file_kind.columns)))
        # Reading this sheet will report which columns it lacks.
        sources = [TableSource(path, label, nearest, file_kind, named=True)]
    yield from sources


def _load(path: Path) -> list[Sheet]:
    try:
        return load_sheets(path)
    except OSError as error:
        raise HyokoError(_CANNOT_OPEN.format(path=path, why=cause_of(error))) from None


def kind_by_header(
    sheet: Sheet, kinds: Sequence[TableKind], by_name: Sequence[TableKind | None]
) -> TableKind | None:
    """Among the kinds whose headers the sheet has, return the one it is named for or fits best."""
    fitting = {}
    for kind in (*filter(None, by_name), *(kind for kind in kinds if not kind.by_name_only)):
        present = columns_in(sheet, kind.columns)
        if all(column.key in present for column in kind.columns if column.required):
            if kind in by_name:
                return kind
            if kind.vital or len(present) > 2:  # any list may have two common headers
                fitting[kind] = len(present)
    return max(fitting, key=fitting.__getitem__, default=None)


def with_copies_marked(
    candidates: Sequence[TableSource],
    every: Sequence[TableSource],
    points: TableKind,
    home: Path | None,
) -> list[TableSource]:
    """A second workbook with the points is a copy, so it never replaces an empty sheet."""
    if not any(source.path == home for source in candidates):
        return list(candidates)
    with_points = {source.path for source in every if source.kind is points} - {home}
    return [
        replace(source, is_in_copied_workbook=True)
        if source.path in with_points and not (source.is_visible and source.has_standard_file)
        else source
        for source in candidates
    ]
