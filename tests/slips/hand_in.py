"""Takes a job's papers through the real field book, sync, import and computation."""

import csv
import json
import os
import shutil
from dataclasses import fields
from tempfile import TemporaryDirectory

from firmware_app.book.field_book import FieldBook
from firmware_app.book.store import BookStore
from firmware_app.folder import DataFolder
from firmware_app.office.compute import compute_job
from firmware_app.office.confirmations import CONFIRMATIONS, confirm_values, with_confirmations
from firmware_app.office.importing.run import import_sources
from firmware_app.office.tables.job_folder import INCOMING, TABLES
from firmware_app.sync.run import open_remote, sync
from processing.basics.errors import HyokoError
from processing.gnss.time import parse_time
from processing.session.record import EccentricLevelling, Equipment, TapePair, WeatherAnswers
from tests.slips.papers import BOOK, HEADER, SETTINGS
from tests.slips.schema import COLUMNS

_COLUMNS = {(column.table, column.key): column for column in COLUMNS}


def typed(column, text):
    """The value that a field book or a header stores. ValueError if it cannot hold this text."""
    if column.key.endswith("_ns") and text:
        try:
            return parse_time(text.replace(" ", "T") + ":00") - 9 * 3600 * 10**9
        except HyokoError:
            raise ValueError(text) from None
    if column.key.endswith("_json"):
        json.loads(text := text or "[]")
    return column.type(text) if text else column.type()


def scratch_folder():
    """In memory where the system offers it, because every job writes and deletes many files."""
    return TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None)


class Office:
    """Data files and synced field books are made once under `root`, and used by many jobs."""

    def __init__(self, root):
        self.root, self.job = root, root / "job"
        self._files, self._synced = {}, {}

    def make_ready(self, papers):
        """Return the sound job's result after its read-back, and the file of confirmations."""
        result = self.compute(papers)
        confirm_values(self.job, result.unconfirmed, "点検者")
        return with_confirmations(result, self.job), (self.job / CONFIRMATIONS).read_bytes()

    def compute(self, papers, confirmations=None):
        """Every job starts from an empty folder."""
        shutil.rmtree(self.job, ignore_errors=True)
        (self.job / INCOMING).mkdir(parents=True)
        write_tables(self.job, papers)
        if confirmations:
            (self.job / CONFIRMATIONS).write_bytes(confirmations)
        offices = []
        for (kind, name), recipe in papers.files.items():
            if kind == "raw log":
                offices.append(self._sync(papers, name, recipe))
            elif kind == "rinex":
                (header,) = _typed_rows(papers, HEADER, name)
                file = self._file((*recipe, tuple(header.items())))
                os.link(file, self.job / INCOMING / f"{name}.obs")
            else:
                os.link(self._file(recipe), self.job / ("" if kind == "geoid" else INCOMING) / name)
        # A person may overlook what the import refused, so the job is computed in any case.
        import_sources(self.job, offices, settings_file=self.root / "settings.toml")
        return compute_job(self.job)

    def _file(self, recipe):
        if recipe not in self._files:
            path = self.root / f"file-{len(self._files)}"
            path.write_bytes(recipe[0](*recipe[1:]))
            self._files[recipe] = path
        return self._files[recipe]

    def _sync(self, papers, set_up, log):
        book = {
            table.removeprefix(BOOK): _typed_rows(papers, table, set_up)
            for table, owner in papers.sheets
            if owner == set_up and table.startswith(BOOK)
        }
        if (key := (repr(book), log)) not in self._synced:
            office = self.root / f"office-{len(self._synced)}"
            shutil.rmtree(office, ignore_errors=True)
            with TemporaryDirectory(dir=self.root) as card:
                folder = DataFolder(self.root / card)
                folder.raw.mkdir()
                os.link(self._file(log), folder.raw / "00000001.ubx")
                _enter(folder, book)
                with open_remote(office, create=True) as remote:
                    sync(folder, remote)
            self._synced[key] = office
        return self._synced[key]


def _typed_rows(papers, table, set_up):
    return [
        {key: typed(_COLUMNS[table, key], text) for key, text in row.items()}
        for row in papers.sheets[table, set_up]
    ]


def write_tables(job, papers):
    lines = []
    for key, text in papers.rows(SETTINGS)[0].items():
        if text:
            is_number = text.removeprefix("-").isdecimal() and str(int(text)) == text
            lines.append(f"{key} = {text if is_number else json.dumps(text, ensure_ascii=False)}\n")
    (job / SETTINGS).write_text("".join(lines), "utf-8")
    for table in TABLES:
        if rows := papers.rows(table.key):
            keys = [c.key for c in table.columns if c.required or any(c.key in r for r in rows)]
            with (job / f"{table.key}.csv").open("w", encoding="utf-8-sig", newline="") as file:
                writer = csv.DictWriter(file, keys)
                writer.writeheader()
                writer.writerows(rows)


def _enter(folder, tables):
    """In the order of a crew's day. The book may refuse an entry, as it would on site."""
    book, tables = FieldBook(folder), dict(tables)

    def built(kind, row):
        return kind(**{each.name: row[each.name] for each in fields(kind) if each.name in row})

    (point,), (equipment,), (start,), (end,) = map(
        tables.pop, ("points", "equipment", "starts", "ends")
    )
    weather, tapes = tables.pop("weather"), tables.pop("tapes")
    page = book.set_up(
        point["point"], observer=equipment["observer"], equipment=built(Equipment, equipment)
    ).id
    for row in tables.pop("eccentrics", ()):
        book.set_eccentric(page, built(EccentricLevelling, row))
    book.add_weather(page, built(WeatherAnswers, weather[0]))
    book.add_tapes(page, built(TapePair, tapes[0]))
    book.start(
        page, start["start_ns"], entered_ns=start.get("entered_ns"), simulated=start["simulated"]
    )
    book.end(page, end["end_ns"])
    if name := start.get("name"):
        book.correct_times(page, name, start["start_ns"], end["end_ns"], reason="記入の誤り")
    book.add_weather(page, built(WeatherAnswers, weather[1]))
    book.add_tapes(page, built(TapePair, tapes[1]))
    # The tables that a sound day leaves empty, and any new one, are appended as rows.
    session = BookStore(folder).read()[-1].rows["tapes"][0]["session"]
    for table, rows in tables.items():
        empty = {c.key: typed(c, "") for c in COLUMNS if c.table == BOOK + table}
        added = {table: [{"session": session, **empty, **row} for row in rows]}
        BookStore(folder).append(lambda _, added=added: added)
