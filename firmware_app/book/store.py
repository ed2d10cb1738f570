"""Stores the field book in SQLite and in a journal, and repairs each from the other."""

from __future__ import annotations

import hashlib
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TypeVar

from sqlite_utils import Database

from drivers.disk import make_folder, sha256_of, sync_folder
from drivers.locks import locked
from firmware_app.book import journal
from firmware_app.book.journal import BookRows, JournalEntry
from firmware_app.book.schema import TABLES, migrations
from firmware_app.folder import DataFolder
from processing.basics.errors import HyokoError, cause_of
from processing.basics.text import Text

T = TypeVar("T")

LARGEST_BOOK_BYTES = 256 << 20

# These errors are caused by the card or another program. Any other error means damage.
_CAUSES_JA = {
    sqlite3.SQLITE_BUSY: "他のプログラムが使用中です",
    sqlite3.SQLITE_LOCKED: "他のプログラムが使用中です",
    sqlite3.SQLITE_FULL: "空き容量がありません",
    sqlite3.SQLITE_READONLY: "読み取り専用です",
    sqlite3.SQLITE_CANTOPEN: "ファイルを開けません",
    sqlite3.SQLITE_IOERR: "読み書きに失敗しました",
    sqlite3.SQLITE_PERM: "アクセス権がありません",
    sqlite3.SQLITE_NOMEM: "メモリが足りません",
}

_UNUSABLE = Text(
    "{path}: the field book cannot be used ({cause}). Keep the readings on paper until it can.",
    "{path}：野帳を読み書きできません（{cause}）。復旧するまで測定値は紙に控えてください。",
)
_TOO_LARGE = Text(
    "{path}: this is too large for a field book, or for one entry in it.",
    "{path}：野帳又はその記入内容が大きすぎます。",
)
_REBUILT = Text(
    "The field book was damaged, and has been rebuilt from the journal. "
    "This notice stays until you delete {name}.",
    "野帳が破損していたため、控えから復元しました。{name} を削除するとこの表示は消えます。",
)
_LOST = Text(
    "Entries lost from both copies of the field book: {count}. Check the sessions' readings.",
    "野帳と控えの両方で失われた記入が{count}件あります。各セッションの内容を確認してください。",
)

_last_verified: dict[bytes, list[JournalEntry]] = {}  # by the checksum of the files


class _DamagedError(Exception):
    pass


class BookStore:
    """Any number of threads and processes may use one folder: each call takes a lock."""

    def __init__(self, folder: DataFolder) -> None:
        self._folder = folder
        self.read()

    def read(self) -> list[JournalEntry]:
        """The verified entries. Files that have not changed by a byte are not verified again."""
        checksum = self._checksum()
        entries = _last_verified.get(checksum)
        if entries is None:
            entries = self._with_database(self._verify)
            if checksum and checksum == self._checksum():  # neither repaired nor added to meanwhile
                _last_verified.clear()
                _last_verified[checksum] = entries
        return entries.copy()

    def repairs(self) -> list[Text]:
        """Notices of repairs, found from the damaged files: the sync timer may have done them."""
        path = self._folder.field_book
        aside = sorted(path.parent.glob(f"{path.stem}.damaged-*{path.suffix}"))
        if not aside:
            return []
        lost = self._with_database(lambda db: self._last_number(db) - len(_numbers(db)))
        notices = [_REBUILT.format(name=aside[-1].name)]
        if lost:
            notices.append(_LOST.format(count=lost))
        return notices

    def append(self, compose: Callable[[list[JournalEntry]], BookRows]) -> list[JournalEntry]:
        """Append the rows that `compose` returns for the current entries, under one lock."""
        written: list[JournalEntry] = []

        def add(db: Database) -> list[JournalEntry]:
            entries = _entries(db)
            if written or not (rows := compose(entries)):  # a rebuilt book has it already
                return entries
            entry = JournalEntry(self._last_number(db) + 1, rows)
            if len(entry.content) > journal.LARGEST_ENTRY_BYTES:
                raise HyokoError(_TOO_LARGE.format(path=self._folder.field_book))
            journal.write_entry(self._folder, entry)
            written.append(entry)
            _insert(db, entry)
            return [*entries, entry]

        return self._with_database(add)

    def _checksum(self) -> bytes:
        """Of both copies of the book. It is empty if one cannot be read or is too large."""
        folder, digest = self._folder, hashlib.sha256()
        # Under the lock, because closing a file releases another thread's SQLite lock on it.
        with suppress(OSError), _locked(folder.journal):
            entries = (journal.entry_path(folder, n) for n in journal.entry_numbers(folder))
            for path in (folder.field_book, *entries):
                if path.stat().st_size > LARGEST_BOOK_BYTES:
                    return b""
                digest.update(f"{path.name} {sha256_of(path)}".encode())
            return digest.digest()
        return b""

    def _last_number(self, db: Database) -> int:
        return max([0, *journal.entry_numbers(self._folder), *_numbers(db)])

    def _with_database(self, work: Callable[[Database], T]) -> T:
        path = self._folder.field_book
        try:
            with _locked(self._folder.journal):
                with suppress(_DamagedError), self._opened() as db:
                    return work(db)
                _set_aside(path)
                with self._opened() as db:
                    return work(db)
        except (OSError, sqlite3.Error, _DamagedError) as error:
            raise HyokoError(_UNUSABLE.format(path=path, cause=_cause(error))) from None

    @contextmanager
    def _opened(self) -> Iterator[Database]:
        path = self._folder.field_book
        if not path.exists():
            path.touch()  # SQLite would ignore the umask and deny access to the folder's group
        elif path.stat().st_size > LARGEST_BOOK_BYTES:
            raise HyokoError(_TOO_LARGE.format(path=path))
        try:
            with closing(Database(path, execute_plugins=False)) as db:
                journal.refuse_newer(path, db.execute("PRAGMA user_version").fetchone()[0])
                db.execute("PRAGMA foreign_keys = ON")
                if migrations.pending(db):
                    with db.atomic():
                        migrations.apply(db)
                self._catch_up(db)
                yield db
        except sqlite3.DatabaseError as error:
            if getattr(error, "sqlite_errorcode", 0) & 0xFF in _CAUSES_JA:
                raise
            raise _DamagedError(error) from None
        except UnicodeDecodeError as error:
            raise _DamagedError(error) from None

    def _catch_up(self, db: Database) -> None:
        """Insert entries found only in the journal: one after a power cut, or all after damage."""
        last = max(_numbers(db), default=0)
        later = [number for number in journal.entry_numbers(self._folder) if number > last]
        if not later:
            return
        with db.atomic():
            for entry in filter(None, (journal.read_entry(self._folder, n) for n in later)):
                with suppress(sqlite3.IntegrityError):  # its session's first entry is lost
                    _insert(db, entry)

    def _verify(self, db: Database) -> list[JournalEntry]:
        """Repair the journal from SQLite, and raise if SQLite needs to be rebuilt."""
        entries = _entries(db)
        for entry in entries:
            if journal.read_entry(self._folder, entry.number) != entry:
                with suppress(OSError):
                    journal.write_entry(self._folder, entry)
        if db.execute("PRAGMA quick_check").fetchone()[0] != "ok":
            raise _DamagedError("it fails SQLite's own check")
        return entries


def _cause(error: Exception) -> Text:
    if isinstance(error, OSError):
        return cause_of(error)
    japanese = _CAUSES_JA.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, "破損しています")
    return Text(str(error), japanese)


def _numbers(db: Database) -> list[int]:
    return [number for (number,) in db.execute("SELECT number FROM entries")]


def _entries(db: Database) -> list[JournalEntry]:
    """Read the entries and verify their checksums, because SQLite misses a changed digit."""
    sums = dict(db.execute("SELECT number, sha256 FROM entries ORDER BY number").fetchall())
    entries = {number: JournalEntry(number, {}) for number in sums}
    try:
        for table in TABLES:
            for row in db.query(f"SELECT * FROM {table} ORDER BY rowid"):
                entries[row.pop("entry")].rows.setdefault(table, []).append(row)
        if all(entry.sha256 == sums[entry.number] for entry in entries.values()):
            return list(entries.values())
    except (KeyError, TypeError):
        pass
    raise _DamagedError("an entry does not match its checksum")


def _insert(db: Database, entry: JournalEntry) -> None:
    with db.atomic():
        db.execute("INSERT INTO entries VALUES (?, ?)", [entry.number, entry.sha256])
        for table in TABLES:
            for row in entry.rows.get(table, ()):
                db.table(table).insert({"entry": entry.number, **row})


def _set_aside(path: Path) -> None:
    names = (path.with_name(f"{path.stem}.damaged-{number}{path.suffix}") for number in count(1))
    aside = next(name for name in names if not name.exists())
    with suppress(FileNotFoundError):  # SQLite would apply an old rollback journal to the new book
        Path(f"{path}-journal").rename(f"{aside}-journal")
    path.rename(aside)
    sync_folder(path.parent)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    make_folder(folder)
    with locked(folder):
        yield
