"""Finds a job's tables among its files and sheets, by their names and headers.

Anything that may be meant as a table is read, refused or reported. It is never silently ignored.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from firmware_app.office.tables.example_job import example_text
from processing.basics.errors import HyokoError, cause_of
from processing.basics.text import Text
from processing.formats.tables.cells import Sheet
from processing.formats.tables.reader import (
    Column,
    Row,
    Table,
    columns_in,
    comparison_key,
    load_sheets,
    notes_on,
    read_sheet,
    read_table,
)
from processing.rules.check import Check, Rule
from processing.rules.limits import EDITIONS
from processing.rules.rule_ids import RuleId

WORKBOOK = "job.xlsx"
EXAMPLE_MARK = "例"  # the workbook's made-up points are 例G1, 例N1 ...
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".numbers")
_HYOKO_FOLDERS = ("sessions", "cache", "deliverables", "incoming", "imported")
_COPY_NAME = re.compile(r"コピー|旧|控|バックアップ|copy|backup|(?<![a-z])(old|bak|orig)|\(\d\)")

_READ = Rule("", RuleId.TABLE_READ, Text("Every table is read", "表の読み込み"))
_MISSING = Text(
    "{folder} has neither {key}.csv nor {key}.xlsx, nor a sheet {name} with {columns}.",
    "{folder} に「{name}」の表（{key}.csv、又は {columns} の列があるシート）がありません。",
)
_BOTH = Text(
    "{folder} has both {first} and {second}. Keep the one that counts.",
    "{folder} に {first} と {second} の両方があります。使う方だけを残してください。",
)
_CONFLICTING_TABLE = Text(
    "It holds the {name} table too, with other rows than {used}, which is read. Join the two, or "
    "move it out of the job.",
    "「{name}」の表ですが、読み込んだ {used} と内容が異なります。"
    "一つにまとめるか、作業フォルダの外へ移してください。",
)
_NOT_READ = Text(
    "It holds the {name} table, but is not read: it is hidden, in a subfolder, or named as a copy. "
    "If it counts, show it beside job.toml as {name}; if not, move it out of the job.",
    "「{name}」の表ですが、非表示、下位のフォルダ、又は写しの名前のため読み込んでいません。"
    "使う場合は job.toml と同じフォルダで「{name}」という名前にして表示し、"
    "使わない場合は作業フォルダの外へ移してください。",
)
_CANNOT_OPEN = Text(
    "{path} cannot be read ({why}). If Excel has it open, save and close it.",
    "{path} を読めません（{why}）。Excel で開いている場合は、保存して閉じてください。",
)
_UNREADABLE = Text(
    "It looks meant for the {name} table, but is not read. {why}",
    "「{name}」の表のようですが、読み込めません。{why}",
)
_STRAY_COLUMN = Text(
    "Its column {header} is not read. That belongs in the {name} table, with the columns "
    "{columns}.",
    "列「{header}」は読み込んでいません。「{name}」の表（列は {columns}）に記入してください。",
)
_ALIKE_COLUMN = Text(
    "Its column {header} is not read. If it is meant as {name}, give it that header.",
    "列「{header}」は読み込んでいません。「{name}」のことであれば、見出しを直してください。",
)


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


@dataclass(frozen=True)
class JobTables:
    tables: Mapping[str, Table]  # by `TableKind.key`; one that the job lacks is left out
    files: tuple[Path, ...]
    remarks: tuple[Check, ...]

    def rows(self, kind: TableKind) -> list[Row]:
        return self.tables[kind.key].rows if kind.key in self.tables else []

    def place(self, kind: TableKind) -> Text:
        return self.tables[kind.key].place


@dataclass(frozen=True, eq=False)
class _TableSource:
    """A sheet, or a file that cannot be read together with its error."""

    path: Path
    label: str  # from the job's folder
    sheet: Sheet | HyokoError
    kind: TableKind | None = None
    named: bool = False  # the file or sheet has the name of its kind

    @property
    def is_visible(self) -> bool:
        hidden = isinstance(self.sheet, Sheet) and self.sheet.hidden
        return not hidden and "/" not in self.label  # a sheet's name cannot contain "/"

    @property
    def is_copy(self) -> bool:
        return bool(_COPY_NAME.search(self.label.casefold()))

    def is_duplicate_of(self, other: _TableSource) -> bool:
        return self.path != other.path and self.path.stem.lower() == other.path.stem.lower()

    def read(self, kind: TableKind) -> Table:
        if isinstance(self.sheet, HyokoError):
            raise self.sheet
        return read_sheet(self.sheet, kind.columns)


def find_tables(folder: Path, kinds: Sequence[TableKind]) -> JobTables:
    """The first kind must be the points. If that has a user's row, example rows are ignored."""
    sources = [source for path in _paths(folder, kinds) for source in _sources(folder, path, kinds)]
    tables: dict[str, Table] = {}
    used: list[_TableSource] = []
    remarks: list[Check] = []
    for kind in kinds:
        candidates = [source for source in sources if source.kind is kind]
        source, table, checks = _choose(folder, kind, candidates, used[0].path if used else None)
        remarks += checks if kind.vital else [check.as_warning() for check in checks]
        if source and table:
            tables[kind.key] = table if kind.vital else replace(table, rows=_user_rows(table))
            used.append(source)
        elif kind.required:
            raise _missing(folder, kind, sources)
    if not all(map(is_example, tables[kinds[0].key].rows)):
        tables = {key: replace(table, rows=_user_rows(table)) for key, table in tables.items()}
    for kind in kinds:
        if kind.key not in tables or is_untouched_example(kind, tables[kind.key].rows):
            checks = list(_possible_tables(kind, sources, used, list(tables.values())))
            remarks += checks if kind.vital else [check.as_warning() for check in checks]
    for source, table in zip(used, tables.values(), strict=True):
        remarks += _similar_columns(source, table)
        remarks += [_remark(source, note).as_warning() for note in notes_on(table.rows)]
    return JobTables(tables, tuple(dict.fromkeys(s.path for s in used)), tuple(remarks))


def table_in_file(path: Path, kind: TableKind) -> Table | None:
    """Return the table of this kind in a file of any type, or None."""
    sheets = []
    if path.suffix.lower() in _SUFFIXES and path.is_file():
        with suppress(HyokoError):
            sheets = load_sheets(path)
    for sheet in sheets:
        if not sheet.hidden and _kind_by_header(sheet, (), [kind]):
            table = read_sheet(sheet, kind.columns)
            return replace(table, rows=_user_rows(table))
    return None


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


def _user_rows(table: Table) -> list[Row]:
    return [row for row in table.rows if not is_example(row)]


def _paths(folder: Path, kinds: Sequence[TableKind]) -> Iterator[Path]:
    """Skip the ~$ files of Excel, and the dot files of macOS and LibreOffice."""
    for path in sorted(folder.iterdir()):
        inside = [path]
        if path.is_dir():
            others = path.name.startswith(_HYOKO_FOLDERS) or (path / "job.toml").exists()
            below = () if others else sorted(path.glob("*"))
            inside = [p for p in below if any(kind.is_topic_of(p.stem) for kind in kinds)]
        for file in inside:
            may_be_table = file.suffix.lower() in _SUFFIXES and not file.name.startswith(("~", "."))
            if may_be_table and file.is_file():
                yield file


def _sources(folder: Path, path: Path, kinds: Sequence[TableKind]) -> Iterator[_TableSource]:
    label = path.relative_to(folder).as_posix()
    stem = Path(path.stem).stem if Path(path.stem).suffix.lower() in _SUFFIXES else path.stem
    file_kind = next((kind for kind in kinds if kind.is_called(stem)), None)
    try:
        sheets = _load(path)
    except HyokoError as error:
        if path.name == WORKBOOK:
            raise
        yield _TableSource(path, label, error, file_kind, named=True)
        return
    sources = []
    for sheet in sheets:
        sheet_kind = next((kind for kind in kinds if kind.is_called(sheet.name)), None)
        kind = _kind_by_header(sheet, kinds, (sheet_kind, file_kind))
        own_label = f"{label} [{sheet.name}]" if sheet.name else label
        sources.append(
            _TableSource(
                path, own_label, sheet, kind or sheet_kind, kind in (None, sheet_kind, file_kind)
            )
        )
    if file_kind and sources and not any(source.kind for source in sources):
        nearest = max(sheets, key=lambda sheet: len(columns_in(sheet, file_kind.columns)))
        # Reading this sheet will report which columns it lacks.
        sources = [_TableSource(path, label, nearest, file_kind, named=True)]
    yield from sources


def _load(path: Path) -> list[Sheet]:
    try:
        return load_sheets(path)
    except OSError as error:
        raise HyokoError(_CANNOT_OPEN.format(path=path, why=cause_of(error))) from None


def _kind_by_header(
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


def _choose(
    folder: Path, kind: TableKind, sources: Sequence[_TableSource], home: Path | None
) -> tuple[_TableSource | None, Table | None, list[Check]]:
    """`home` is the file with the points. It is never treated as a copy, whatever its name."""
    tables: dict[_TableSource, Table] = {}
    errors: dict[_TableSource, HyokoError] = {}
    for source in sources:
        try:
            tables[source] = source.read(kind)
        except HyokoError as error:
            errors[source] = error
    user_cells = {
        source: [row.cells for row in _user_rows(table)]
        for source, table in tables.items()
        if not is_untouched_example(kind, table.rows)
    }
    intended = [source for source in sources if source in user_cells or source in errors]
    eligible = [s for s in sources if s.is_visible and (not s.is_copy or home in (None, s.path))]
    eligible.sort(key=lambda s: (s.is_copy, s not in intended, not s.named, s not in user_cells))
    best = next(iter(eligible), None)
    if best in errors:
        sheet = best.sheet
        if kind.vital or (isinstance(sheet, Sheet) and columns_in(sheet, kind.columns)):
            raise errors[best]
        why = _UNREADABLE.format(name=kind.name, why=errors[best].text)
        return None, None, [_remark(best, why)]  # it may be an unrelated file of the user's
    remarks = []
    for other in intended:
        if best in user_cells and (
            user_cells[best] == user_cells.get(other) or not other.is_visible
        ):
            continue
        if best is None or not other.is_visible:
            remarks.append(_remark(other, _NOT_READ.format(name=kind.name)))
        elif (
            other.named
            and not other.is_copy
            and (other in user_cells or other.is_duplicate_of(best))
        ):
            raise HyokoError(_BOTH.format(folder=folder, first=best.label, second=other.label))
        else:
            check = _remark(other, _CONFLICTING_TABLE.format(name=kind.name, used=best.label))
            is_settled = best in user_cells and (other.is_copy or (kind.required and best.named))
            remarks.append(check.as_warning() if is_settled else check)
    return best, tables[best] if best else None, remarks


def _missing(folder: Path, kind: TableKind, sources: Sequence[_TableSource]) -> HyokoError:
    for source in sources:  # the workbook, saved in a format that cannot be read
        if isinstance(source.sheet, HyokoError) and source.path.stem == Path(WORKBOOK).stem:
            return source.sheet
    words = {"key": kind.key, "name": kind.name, "columns": kind.needed}
    return HyokoError(_MISSING.format(folder=folder, **words))


def _possible_tables(
    kind: TableKind,
    sources: Sequence[_TableSource],
    used: Sequence[_TableSource],
    tables: Sequence[Table],
) -> Iterator[Check]:
    """For a table that the job lacks, report sheets and columns that may be meant as it."""
    for source in (source for source in sources if source.kind is None and kind.topic):
        sheet = source.sheet
        present = columns_in(sheet, kind.columns) if isinstance(sheet, Sheet) else set()
        names_a_point = any(column.key in present for column in kind.columns if column.names_point)
        has_columns = names_a_point and len(present) > (1 if kind.vital else 2)
        if has_columns or kind.is_topic_of(source.label):
            try:
                source.read(kind)
            except HyokoError as error:
                yield _remark(source, _UNREADABLE.format(name=kind.name, why=error.text))
    for source, table in zip(used, tables, strict=True):
        for header in filter(kind.is_topic_of, table.unread if source.kind is not kind else ()):
            words = {"header": header, "name": kind.name, "columns": kind.needed}
            yield _remark(source, _STRAY_COLUMN.format(**words))


def _similar_columns(source: _TableSource, table: Table) -> Iterator[Check]:
    """Warn of an unread header that contains the name of a missing column."""
    for row in table.rows[:1]:
        absent = [column for key, column in row.columns.items() if key not in row.headers]
        for header in table.unread:
            for column in absent:
                if len(column.name.ja) > 2 and comparison_key(column.name.ja) in comparison_key(
                    header
                ):
                    why = _ALIKE_COLUMN.format(header=header, name=column.name)
                    yield _remark(source, why).as_warning()


def _remark(source: _TableSource, why: Text) -> Check:
    return _READ.holds(False, source.label).because(why)
