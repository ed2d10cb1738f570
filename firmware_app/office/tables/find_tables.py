"""Finding a job's tables among its files and sheets, by their names and by their headers.

Whatever may be meant as one of them is read, refused or remarked on. It is never passed over.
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
    read_sheet,
    read_table,
)
from processing.rules.check import Check, Rule
from processing.rules.limits import EDITIONS
from processing.rules.rule_ids import RuleId

WORKBOOK = "job.xlsx"
EXAMPLE_MARK = "例"  # the workbook's made-up points are 例G1, 例N1 ...
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".numbers")
_OUR_FOLDERS = ("sessions", "cache", "deliverables", "incoming", "imported")
_A_COPY = re.compile(r"コピー|旧|控|バックアップ|copy|backup|(?<![a-z])(old|bak|orig)|\(\d\)")

_READ = Rule("", RuleId.TABLE_READ, Text("Every table is read", "表の読み込み"))
_MISSING = Text(
    "{folder} has neither {key}.csv nor {key}.xlsx, nor a sheet {name} with {columns}.",
    "{folder} に「{name}」の表（{key}.csv、又は {columns} の列があるシート）がありません。",
)
_BOTH = Text(
    "{folder} has both {first} and {second}. Keep the one that counts.",
    "{folder} に {first} と {second} の両方があります。使う方だけを残してください。",
)
_RIVAL = Text(
    "It holds the {name} table too, with other rows than {used}, which is read. Join the two, or "
    "move it out of the job.",
    "「{name}」の表ですが、読み込んだ {used} と内容が異なります。"
    "一つにまとめるか、作業フォルダの外へ移してください。",
)
_NOT_TAKEN = Text(
    "It holds the {name} table, but is not read: it is hidden, in a subfolder, or named as a copy. "
    "If it counts, show it beside job.toml as {name}; if not, move it out of the job.",
    "「{name}」の表ですが、非表示、下位のフォルダ、又は写しの名前のため読み込んでいません。"
    "使う場合は job.toml と同じフォルダで「{name}」という名前にして表示し、"
    "使わない場合は作業フォルダの外へ移してください。",
)
_HELD = Text(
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
    vital: bool = False  # a height may be wrong without it, so what is in doubt fails
    by_name_only: bool = False  # its headers are too common to know it by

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
class _Source:
    """A sheet; or a file that has none to give, and why."""

    path: Path
    label: str  # from the job's folder
    sheet: Sheet | HyokoError
    kind: TableKind | None = None
    named: bool = False  # as its kind, by its file's name or its own

    @property
    def in_sight(self) -> bool:
        hidden = isinstance(self.sheet, Sheet) and self.sheet.hidden
        return not hidden and "/" not in self.label  # which no sheet's name may hold

    @property
    def is_copy(self) -> bool:
        return bool(_A_COPY.search(self.label.casefold()))

    def is_duplicate_of(self, other: _Source) -> bool:
        return self.path != other.path and self.path.stem.lower() == other.path.stem.lower()

    def read(self, kind: TableKind) -> Table:
        if isinstance(self.sheet, HyokoError):
            raise self.sheet
        return read_sheet(self.sheet, kind.columns)


def find_tables(folder: Path, kinds: Sequence[TableKind]) -> JobTables:
    """The first kind is the points. Once it has a row of the user's, the examples do not count."""
    sources = [source for path in _paths(folder, kinds) for source in _sources(folder, path, kinds)]
    tables: dict[str, Table] = {}
    used: list[_Source] = []
    remarks: list[Check] = []
    for kind in kinds:
        own = [source for source in sources if source.kind is kind]
        source, table, said = _choose(folder, kind, own, used[0].path if used else None)
        remarks += said if kind.vital else [check.as_warning() for check in said]
        if source and table:
            tables[kind.key] = table if kind.vital else replace(table, rows=_own(table))
            used.append(source)
        elif kind.required:
            raise _missing(folder, kind, sources)
    if not all(map(is_example, tables[kinds[0].key].rows)):
        tables = {key: replace(table, rows=_own(table)) for key, table in tables.items()}
    for kind in kinds:
        if kind.key not in tables or is_untouched_example(kind, tables[kind.key].rows):
            said = list(_traces_of(kind, sources, used, list(tables.values())))
            remarks += said if kind.vital else [check.as_warning() for check in said]
    for source, table in zip(used, tables.values(), strict=True):
        remarks += _alike_columns(source, table)
    return JobTables(tables, tuple(dict.fromkeys(s.path for s in used)), tuple(remarks))


def table_in_file(path: Path, kind: TableKind) -> Table | None:
    """In a file that may be anything."""
    sheets = []
    if path.suffix.lower() in _SUFFIXES and path.is_file():
        with suppress(HyokoError):
            sheets = load_sheets(path)
    for sheet in sheets:
        if not sheet.hidden and _kind_by_header(sheet, (), [kind]):
            table = read_sheet(sheet, kind.columns)
            return replace(table, rows=_own(table))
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
    return all(is_example(row) or row.cells in written for row in rows)


def _own(table: Table) -> list[Row]:
    return [row for row in table.rows if not is_example(row)]


def _paths(folder: Path, kinds: Sequence[TableKind]) -> Iterator[Path]:
    """Excel leaves ~$ files, and a Mac or LibreOffice dotted ones."""
    for path in sorted(folder.iterdir()):
        inside = [path]
        if path.is_dir():
            others = path.name.startswith(_OUR_FOLDERS) or (path / "job.toml").exists()
            below = () if others else sorted(path.glob("*"))
            inside = [p for p in below if any(kind.is_topic_of(p.stem) for kind in kinds)]
        for each in inside:
            is_ours = each.suffix.lower() in _SUFFIXES and not each.name.startswith(("~", "."))
            if is_ours and each.is_file():
                yield each


def _sources(folder: Path, path: Path, kinds: Sequence[TableKind]) -> Iterator[_Source]:
    label = path.relative_to(folder).as_posix()
    stem = Path(path.stem).stem if Path(path.stem).suffix.lower() in _SUFFIXES else path.stem
    of_file = next((kind for kind in kinds if kind.is_called(stem)), None)
    try:
        sheets = _load(path)
    except HyokoError as error:
        if path.name == WORKBOOK:
            raise
        yield _Source(path, label, error, of_file, named=True)
        return
    found = []
    for sheet in sheets:
        called = next((kind for kind in kinds if kind.is_called(sheet.name)), None)
        kind = _kind_by_header(sheet, kinds, (called, of_file))
        own_label = f"{label} [{sheet.name}]" if sheet.name else label
        found.append(
            _Source(path, own_label, sheet, kind or called, kind in (None, called, of_file))
        )
    if of_file and found and not any(source.kind for source in found):
        nearest = max(sheets, key=lambda sheet: len(columns_in(sheet, of_file.columns)))
        found = [_Source(path, label, nearest, of_file, named=True)]  # to say what it lacks
    yield from found


def _load(path: Path) -> list[Sheet]:
    try:
        return load_sheets(path)
    except OSError as error:
        raise HyokoError(_HELD.format(path=path, why=cause_of(error))) from None


def _kind_by_header(
    sheet: Sheet, kinds: Sequence[TableKind], by_name: Sequence[TableKind | None]
) -> TableKind | None:
    """Of the kinds whose header it has, the one that it is named for, or that fits it best."""
    fitting = {}
    for kind in (*filter(None, by_name), *(kind for kind in kinds if not kind.by_name_only)):
        present = columns_in(sheet, kind.columns)
        if all(column.key in present for column in kind.columns if column.required):
            if kind in by_name:
                return kind
            if kind.vital or len(present) > 2:  # two common headers may be any list's
                fitting[kind] = len(present)
    return max(fitting, key=fitting.__getitem__, default=None)


def _choose(
    folder: Path, kind: TableKind, sources: Sequence[_Source], home: Path | None
) -> tuple[_Source | None, Table | None, list[Check]]:
    """`home` is the file that holds the points, which is no copy whatever its name."""
    tables: dict[_Source, Table] = {}
    troubles: dict[_Source, HyokoError] = {}
    for source in sources:
        try:
            tables[source] = source.read(kind)
        except HyokoError as error:
            troubles[source] = error
    own = {
        source: [row.cells for row in _own(table)]
        for source, table in tables.items()
        if not is_untouched_example(kind, table.rows)
    }
    meant = [source for source in sources if source in own or source in troubles]
    eligible = [s for s in sources if s.in_sight and (not s.is_copy or home in (None, s.path))]
    eligible.sort(key=lambda s: (s.is_copy, s not in meant, not s.named, s not in own))
    best = next(iter(eligible), None)
    if best in troubles:
        sheet = best.sheet
        if kind.vital or (isinstance(sheet, Sheet) and columns_in(sheet, kind.columns)):
            raise troubles[best]
        why = _UNREADABLE.format(name=kind.name, why=troubles[best].text)
        return None, None, [_remark(best, why)]  # it may be a paper of the user's own
    remarks = []
    for other in meant:
        if best in own and (own[best] == own.get(other) or not other.in_sight):
            continue
        if best is None or not other.in_sight:
            remarks.append(_remark(other, _NOT_TAKEN.format(name=kind.name)))
        elif other.named and not other.is_copy and (other in own or other.is_duplicate_of(best)):
            raise HyokoError(_BOTH.format(folder=folder, first=best.label, second=other.label))
        else:
            check = _remark(other, _RIVAL.format(name=kind.name, used=best.label))
            is_settled = best in own and (other.is_copy or (kind.required and best.named))
            remarks.append(check.as_warning() if is_settled else check)
    return best, tables[best] if best else None, remarks


def _missing(folder: Path, kind: TableKind, sources: Sequence[_Source]) -> HyokoError:
    for source in sources:  # the workbook, saved in a format that cannot be read
        if isinstance(source.sheet, HyokoError) and source.path.stem == Path(WORKBOOK).stem:
            return source.sheet
    words = {"key": kind.key, "name": kind.name, "columns": kind.needed}
    return HyokoError(_MISSING.format(folder=folder, **words))


def _traces_of(
    kind: TableKind, sources: Sequence[_Source], used: Sequence[_Source], tables: Sequence[Table]
) -> Iterator[Check]:
    """Where the job has no such table of its own: what else may have been meant as one."""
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


def _alike_columns(source: _Source, table: Table) -> Iterator[Check]:
    """A header of the user's own that holds the name of a column which the table lacks."""
    for row in table.rows[:1]:
        absent = [column for key, column in row.columns.items() if key not in row.headers]
        for header in table.unread:
            for column in absent:
                if len(column.name.ja) > 2 and comparison_key(column.name.ja) in comparison_key(
                    header
                ):
                    why = _ALIKE_COLUMN.format(header=header, name=column.name)
                    yield _remark(source, why).as_warning()


def _remark(source: _Source, why: Text) -> Check:
    return _READ.holds(False, source.label).because(why)
