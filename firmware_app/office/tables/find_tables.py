"""Finds a job's tables among its files and sheets, by their names and headers.

Anything that may be meant as a table is read, refused or reported. It is never silently ignored.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from firmware_app.office.tables.differences import listed, row_differences
from firmware_app.office.tables.table_kind import EXAMPLE_MARK as EXAMPLE_MARK
from firmware_app.office.tables.table_kind import WORKBOOK as WORKBOOK
from firmware_app.office.tables.table_kind import TableKind as TableKind
from firmware_app.office.tables.table_kind import example_rows as example_rows
from firmware_app.office.tables.table_kind import is_example as is_example
from firmware_app.office.tables.table_kind import is_untouched_example as is_untouched_example
from firmware_app.office.tables.table_kind import user_rows
from firmware_app.office.tables.table_sources import (
    TABLE_SUFFIXES,
    TableSource,
    kind_by_header,
    may_be_meant,
    table_sources,
    with_copies_marked,
)
from firmware_app.office.tables.unread_tables import UnreadTable, unread_tables, unreadable_copies
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.tables.cells import Sheet
from processing.formats.tables.reader import (
    Row,
    Table,
    columns_in,
    comparison_key,
    load_sheets,
    notes_on,
    read_sheet,
)
from processing.rules.check import Check, Rule
from processing.rules.rule_ids import RuleId

TABLE_READ = Rule("", RuleId.TABLE_READ, Text("Every table is read", "表の読み込み"))
_MISSING = Text(
    "{folder} has neither {key}.csv nor {key}.xlsx, nor a sheet {name} with {columns}.",
    "{folder} に「{name}」の表（{key}.csv、又は {columns} の列があるシート）がありません。",
)
_BOTH = Text(
    "{folder} has both {first} and {second}. Keep the one that counts.",
    "{folder} に {first} と {second} の両方があります。使う方だけを残してください。",
)
_IN_SECOND = Text("In {second}: {cells}.", "{second} の相違：{cells}。")
_NOT_READ = Text(
    "It holds the {name} table, but is not read: it is hidden, in a subfolder, or named as a copy. "
    "If it counts, show it beside job.toml as {name}; if not, move it out of the job.",
    "「{name}」の表ですが、非表示、下位のフォルダ、又は写しの名前のため読み込んでいません。"
    "使う場合は job.toml と同じフォルダで「{name}」という名前にして表示し、"
    "使わない場合は作業フォルダの外へ移してください。",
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
class JobTables:
    tables: Mapping[str, Table]  # by `TableKind.key`; one that the job lacks is left out
    files: tuple[Path, ...]
    remarks: tuple[Check, ...]
    unread: tuple[UnreadTable, ...] = ()

    def rows(self, kind: TableKind) -> list[Row]:
        return self.tables[kind.key].rows if kind.key in self.tables else []

    def place(self, kind: TableKind) -> Text:
        return self.tables[kind.key].place


def find_tables(folder: Path, kinds: Sequence[TableKind]) -> JobTables:
    """The first kind must be the points. If that has a user's row, example rows are ignored."""
    every = table_sources(folder, kinds)
    sources = [source for source in every if may_be_meant(folder, source, kinds)]
    tables: dict[str, Table] = {}
    used: list[TableSource] = []
    remarks: list[Check] = []
    unread: list[UnreadTable] = []
    for kind in kinds:
        home = used[0].path if used else None
        candidates = with_copies_marked([s for s in every if s.kind is kind], every, kinds[0], home)
        meant = [
            source for source in candidates if kind.vital or may_be_meant(folder, source, kinds)
        ]
        source, table, checks = _choose(folder, kind, meant, home)
        remarks += checks if kind.vital else [check.as_warning() for check in checks]
        if source and table:
            tables[kind.key] = table if kind.vital else replace(table, rows=user_rows(table))
            used.append(source)
            unread += unread_tables(kind, candidates, source, table)
        elif kind.required:
            raise _missing(folder, kind, sources)
    if not all(map(is_example, tables[kinds[0].key].rows)):
        tables = {key: replace(table, rows=user_rows(table)) for key, table in tables.items()}
    for kind in kinds:
        if kind.key not in tables or is_untouched_example(kind, tables[kind.key].rows):
            checks = list(_possible_tables(kind, sources, used, list(tables.values())))
            remarks += checks if kind.vital else [check.as_warning() for check in checks]
    for source, table in zip(used, tables.values(), strict=True):
        remarks += _similar_columns(source, table)
        remarks += [_remark(source, note).as_warning() for note in notes_on(table.rows)]
    files = tuple(dict.fromkeys(source.path for source in used))
    return JobTables(tables, files, tuple(remarks), (*unread, *unreadable_copies(every, files)))


def table_in_file(path: Path, kind: TableKind) -> Table | None:
    """Return the table of this kind in a file of any type, or None."""
    sheets = []
    if path.suffix.lower() in TABLE_SUFFIXES and path.is_file():
        with suppress(HyokoError):
            sheets = load_sheets(path)
    for sheet in sheets:
        if not sheet.hidden and kind_by_header(sheet, (), [kind]):
            table = read_sheet(sheet, kind.columns)
            return replace(table, rows=user_rows(table))
    return None


def _choose(
    folder: Path, kind: TableKind, sources: Sequence[TableSource], home: Path | None
) -> tuple[TableSource | None, Table | None, list[Check]]:
    """`home` is the file with the points. It is never treated as a copy, whatever its name."""
    tables: dict[TableSource, Table] = {}
    errors: dict[TableSource, HyokoError] = {}
    filled: dict[TableSource, list[Row]] = {}
    for source in sources:
        try:
            table = tables[source] = source.read(kind)
            if not is_untouched_example(kind, table.rows):
                filled[source] = user_rows(table)
        except HyokoError as error:
            errors[source] = error
    intended = [source for source in sources if source in filled or source in errors]
    eligible = [s for s in sources if s.is_visible and (not s.is_copy or home in (None, s.path))]
    # A conflict copy has a longer name than its original.
    eligible.sort(key=lambda s: 0 if s.has_standard_file else len(s.path.name))
    eligible.sort(key=lambda s: (s.is_copy, s not in intended, not s.named, s not in filled))
    best = next(iter(eligible), None)
    if best in errors:
        sheet = best.sheet
        if kind.vital or (isinstance(sheet, Sheet) and columns_in(sheet, kind.columns)):
            raise errors[best]
        why = _UNREADABLE.format(name=kind.name, why=errors[best].text)
        return None, None, [_remark(best, why)]  # it may be an unrelated file of the user's
    not_read = _NOT_READ.format(name=kind.name)
    if best is None:
        return None, None, [_remark(other, not_read) for other in intended]
    for other in (s for s in eligible[1:] if s in intended and s.named and not s.is_copy):
        is_rival = other in filled and (other.has_standard_file or other.path == best.path)
        if is_rival or other.is_duplicate_of(best):
            _require_same(folder, best, other, filled)
    hidden = [other for other in intended if other.is_hidden and best not in filled]
    return best, tables[best], [_remark(other, not_read) for other in hidden]


def _require_same(
    folder: Path, best: TableSource, other: TableSource, rows: Mapping[TableSource, list[Row]]
) -> None:
    words = [_BOTH.format(folder=folder, first=best.label, second=other.label)]
    if other in rows:
        if not (differences := row_differences(rows[other], rows.get(best, ()))):
            return
        words.append(_IN_SECOND.format(second=other.label, cells=listed(differences)))
    raise HyokoError(Text.join(words))


def _missing(folder: Path, kind: TableKind, sources: Sequence[TableSource]) -> HyokoError:
    for source in sources:  # the workbook, saved in a format that cannot be read
        if isinstance(source.sheet, HyokoError) and source.path.stem == Path(WORKBOOK).stem:
            return source.sheet
    words = {"key": kind.key, "name": kind.name, "columns": kind.needed}
    return HyokoError(_MISSING.format(folder=folder, **words))


def _possible_tables(
    kind: TableKind,
    sources: Sequence[TableSource],
    used: Sequence[TableSource],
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


def _similar_columns(source: TableSource, table: Table) -> Iterator[Check]:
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


def _remark(source: TableSource, why: Text) -> Check:
    return TABLE_READ.holds(False, source.label).because(why)
