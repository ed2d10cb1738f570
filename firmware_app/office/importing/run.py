"""Runs a whole import: the named sources, the table of set-ups, `incoming/`, and GEONET."""

from __future__ import annotations

import fnmatch
import glob
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from drivers.disk import sha256_of
from drivers.remote import names_a_server
from firmware_app.folder import DataFolder
from firmware_app.judge.session_index import RINEX_DEVICE
from firmware_app.judge.solve_baselines import ProgressCallback
from firmware_app.office.importing import geonet
from firmware_app.office.importing.crew_bundles import (
    ImportReport,
    holds_bundles,
    import_bundles,
    import_from_server,
    refuse_crews_files,
)
from firmware_app.office.importing.receiver_files import import_plain_files, nothing_found
from firmware_app.office.importing.reference_files import (
    import_if_reference_file,
    is_reference_file,
)
from firmware_app.office.tables.field_notes import FieldNotes
from firmware_app.office.tables.find_tables import table_in_file
from firmware_app.office.tables.input_log import read_input_log
from firmware_app.office.tables.job_files import INCOMING as INCOMING
from firmware_app.office.tables.job_files import PICTURE_SUFFIXES, checksum_of, is_system_file
from firmware_app.office.tables.job_folder import (
    JobFolder,
    open_job,
)
from firmware_app.office.tables.set_ups import SET_UPS, SetUpRow, read_set_ups
from firmware_app.settings import read_settings
from firmware_app.sync.bundle import find_bundles
from firmware_app.sync.inbox import GEONET
from firmware_app.sync.office_folder import is_office, open_remote
from processing.basics.errors import HyokoError, error_text
from processing.basics.text import Text, TranslatedStr
from processing.formats.archives.extract import extract_files
from processing.formats.archives.unpack import files_under
from processing.formats.tables.reader import compose_kana

_IMPORTING = Text("Importing {what}", "取り込み中：{what}")
_NO_FILES = Text(
    "Those options describe RINEX files, and none is named.",
    "これらのオプションは RINEX ファイルについてのものですが、ファイルの指定がありません。",
)
_NO_SUCH_FILE = Text(
    "there is no file {name}. Put it in the job's folder or in its incoming folder, or give its "
    "path.",
    "ファイル {name} がありません。作業フォルダかその中の incoming フォルダに置くか、"
    "パスを記入してください。",
)
_PACKED_OFFICE = Text(
    "{office} is an office folder inside an archive. Unpack it, and import the folder.",
    "{office} は圧縮ファイルの中の同期先フォルダです。"
    "展開してから、そのフォルダを取り込んでください。",
)
_WHICH_FILE = Text(
    "{name} may be {first} or {second}, which differ. Give its folder too.",
    "{name} には、内容の異なる {first} と {second} があります。フォルダ名から記入してください。",
)


def import_sources(
    job: Path,
    sources: Sequence[str | Path] = (),
    typed: FieldNotes | None = None,
    *,
    every: bool = False,
    settings_file: Path | None = None,
    unattended: bool = False,
    only_these: bool = False,
    progress: ProgressCallback = lambda *_: None,
) -> ImportReport:
    """A source is an office (a folder or sftp://), a folder, an archive or a file of any kind.

    An error in a named file raises before anything is stored. Other errors go into the report.

    `typed` describes the named files. If it is given, the job's own files are not imported. With
    `only_these`, they are not imported and nothing is downloaded from GSI.

    `settings_file` has the key and the GEONET account. With `unattended`, a refused password is not
    tried again.
    """
    folder, typed = open_job(job), typed or FieldNotes()
    settings_file = settings_file or DataFolder.resolve(None).settings
    servers = [s for s in sources if isinstance(s, str) and _is_server(s)]
    paths = [Path(source) for source in sources if source not in servers]
    offices = [path for path in paths if holds_bundles(path) or is_office(path)]
    named = [path for path in paths if path not in offices]
    if typed != FieldNotes() and not named:
        raise HyokoError(_NO_FILES)
    for path in () if typed.point else named:
        refuse_crews_files(path)
    settings = read_settings(settings_file)
    with TemporaryDirectory() as scratch:
        run = _ImportRun(folder, Path(scratch), progress, offices)
        if typed == FieldNotes() and not only_these:
            run.import_all(named)
        elif named:
            run.import_named(named, run.unpack(named), typed)
        for office in run.offices:
            run.import_office(office, every=every)
        for server in servers:
            run.report_start(Text("the office's server", "事務所のサーバー"))
            with open_remote(server, settings, command=f"hyoko job publish {job}") as remote:
                import_from_server(folder, remote, run.report, every=every)
                run.import_geonet(geonet.copy_from_server(folder, remote, run.report))
        if settings.geonet.enabled and not only_these:
            run.report_start(Text("GEONET", "電子基準点"))
            with run.collecting_errors():
                run.import_geonet(
                    geonet.download(
                        folder, settings, settings_file, run.report, unattended=unattended
                    )
                )
        run.log_read_files()
    return run.report


def _is_server(source: str) -> bool:
    return names_a_server(source) and not Path(source).exists()


class _ImportRun:
    def __init__(
        self, folder: JobFolder, scratch: Path, progress: ProgressCallback, offices: Sequence[Path]
    ) -> None:
        self._folder, self._scratch, self._progress = folder, scratch, progress
        self._unpacked: dict[Path, list[Path]] = {}  # the members of each file, or the file itself
        self._log = read_input_log(folder.path)
        self.offices, self.report = list(offices), ImportReport()

    def report_start(self, what: object) -> None:
        self._progress(TranslatedStr(_IMPORTING.format(what=what)), 0, 1)

    @contextmanager
    def collecting_errors(self, set_up: SetUpRow | None = None) -> Iterator[None]:
        try:
            yield
        except (HyokoError, OSError) as error:
            self.report.refuse(set_up.row.at(error_text(error)) if set_up else error_text(error))

    def unpack(self, paths: Sequence[Path]) -> list[Path]:
        """Return every file in `paths`. An office folder among them is noted and imported later."""
        files = []
        for path in paths:
            for file in files_under(path):
                is_unwanted = is_system_file(file) or self._log.has_set_aside(
                    self._folder.path, file
                )
                if file == path or not is_unwanted:
                    files += self._members(file, is_named=file == path)
        inside = {file.parent for file in files if file.suffix == ".txt" and is_office(file.parent)}
        for office in sorted(inside - set(self.offices)):
            if office.is_relative_to(self._scratch):  # unpacking changed its checksums
                self.report.refuse(_PACKED_OFFICE.format(office=office.relative_to(self._scratch)))
            else:
                self.offices.append(office)
        return [file for file in files if inside.isdisjoint(file.parents)]

    def _members(self, file: Path, *, is_named: bool) -> list[Path]:
        if file not in self._unpacked:
            try:
                self._unpacked[file] = extract_files(file, self._scratch, self.report.notes)
            except HyokoError as error:
                if is_named:
                    raise
                self.report.note(error.text)
        return self._unpacked.get(file, [])

    def log_read_files(self) -> None:
        """Remember the job's own files that were read but not stored whole, such as archives.

        A refused file is not logged, so it is reported until it is imported or set aside.
        """
        root = self._folder.path
        inside = [file for file in self._unpacked if file.resolve().is_relative_to(root.resolve())]
        if not inside:
            return
        log = read_input_log(root)
        stored = {c for bundle in find_bundles(root, lambda _: None) for c in bundle.checksums}
        for file in inside:
            members = self._unpacked[file]
            is_refused = any(str(each) in why for each in members for why in self.report.refused)
            if not (
                is_refused or checksum_of(file) in stored or checksum_of(file) in log.references
            ):
                log.read_files[checksum_of(file)] = [sha256_of(m) for m in members if m != file]
        log.save(root)

    def import_all(self, named: Sequence[Path]) -> None:
        """A file that the set-ups table names is imported with its row, wherever it is."""
        root = self._folder.path
        tables = {path: t for path in named if (t := table_in_file(path, SET_UPS))}
        named = [path for path in named if path not in tables]
        given = self.unpack(named)
        incoming = self.unpack([root / INCOMING] if (root / INCOMING).is_dir() else [])
        # What has waited in `incoming` came before what is named now.
        incoming = self._without_references(incoming)
        if job_table := self._folder.tables.get(SET_UPS.key):
            tables = {p: t for p, t in tables.items() if p.parent.resolve() != root.resolve()}
            tables[root / SET_UPS.key] = job_table
        listed: list[tuple[SetUpRow, list[Path]]] = []
        for path, table in tables.items():
            for set_up in read_set_ups(table.rows, self._folder.job, self.report.refuse):
                with self.collecting_errors(set_up):
                    listed.append((set_up, self._files_of(set_up, path.parent, given + incoming)))
        claimed = {file.resolve() for _, files in listed for file in files}
        if unclaimed := [file for file in given if file.resolve() not in claimed]:
            self.import_named(named, unclaimed, FieldNotes(), has_more=bool(claimed))
        elif named and not given and not self.offices:
            raise nothing_found(named[0], self.report)
        for set_up, files in listed:
            with self.collecting_errors(set_up):
                self._import_set_up(set_up, files)
        claimed |= {file.resolve() for file in given}
        self._import_found([file for file in incoming if file.resolve() not in claimed])

    def import_named(
        self,
        named: Sequence[Path],
        files: Sequence[Path],
        typed: FieldNotes,
        has_more: bool = False,
    ) -> None:
        self.report_start(named[0].name)
        root = self._folder.path
        data = [
            file
            for file in files
            if not import_if_reference_file(root, file, self.report, is_named=file in named)
        ]
        is_used = import_plain_files(self._folder, data, named, typed, self.report)
        if not (is_used or has_more or len(data) < len(files) or self.offices):
            raise nothing_found(named[0], self.report)

    def import_office(self, office: Path, *, every: bool) -> None:
        self.report_start(office.name)
        import_bundles(self._folder, office, self.report, every=every)
        if (office / GEONET).is_dir():
            self.import_geonet([office / GEONET])

    def import_geonet(self, paths: Sequence[Path]) -> None:
        files = (f for path in paths for f in extract_files(path, self._scratch, self.report.notes))
        self._import_found(self._without_references(geonet.files_for_job(self._folder.job, files)))

    def _import_found(self, files: Sequence[Path]) -> None:
        """Import files that the user did not name. A file that the job has is not parsed again."""
        bundles = find_bundles(self._folder.path, lambda _: None)
        whole = (b for b in bundles if b.session.device != RINEX_DEVICE or b.session.listed_as)
        imported = {sha256: bundle.session for bundle in whole for sha256 in bundle.checksums}
        new_files = []
        for file in (file for file in files if file.suffix.lower() not in PICTURE_SUFFIXES):
            with self.collecting_errors():
                if record := imported.get(sha256_of(file)):
                    self.report.count(record, had=True, changed=False)
                else:
                    new_files.append(file)
        import_plain_files(self._folder, new_files, (), FieldNotes(), self.report)

    def _import_set_up(self, set_up: SetUpRow, files: Sequence[Path]) -> None:
        self.report_start(set_up.typed.point)
        bundles = find_bundles(self._folder.path, lambda _: None)
        record = set_up.imported_record([bundle.session for bundle in bundles])
        checksums = {sha256 for bundle in bundles for sha256 in bundle.checksums}
        if record and set_up.agrees_with(record) and checksums.issuperset(map(sha256_of, files)):
            self.report.count(record, had=True, changed=False)
            return
        if not files and record:  # the card was removed, but the job has its own copy
            files = next(b.observation_files for b in bundles if b.session is record)
        if not import_plain_files(self._folder, files, (), set_up.typed, self.report):
            raise nothing_found(files[0], ImportReport())

    def _files_of(self, set_up: SetUpRow, beside: Path, candidates: Collection[Path]) -> list[Path]:
        """Return the row's files, or an empty list if they are gone but were imported."""
        root = self._folder.path
        files = []
        for name in set_up.files:
            paths = next(
                filter(None, (_paths_under(top, name) for top in (beside, root, root / INCOMING))),
                [],
            )
            files += (found := self.unpack(paths) or _files_named(name, candidates))
            if not found:
                records = [bundle.session for bundle in find_bundles(root, lambda _: None)]
                if set_up.imported_record(records):
                    return []
                raise HyokoError(_NO_SUCH_FILE.format(name=name))
        return files

    def _without_references(self, files: Sequence[Path]) -> list[Path]:
        """Import the reference files, the oldest first, and return the other files."""
        references = []
        for file in sorted(files, key=lambda file: file.stat().st_mtime_ns):
            with self.collecting_errors():
                if is_reference_file(file):
                    references.append(file)
                    import_if_reference_file(self._folder.path, file, self.report)
        return [file for file in files if file not in references]


def _paths_under(top: Path, name: str) -> list[Path]:
    with suppress(OSError, ValueError):
        if (top / name).exists():
            return [top / name]
        return [top / found for found in sorted(glob.glob(name, root_dir=top))]  # noqa: PTH207
    return []


def _files_named(name: str, files: Collection[Path]) -> list[Path]:
    """Match the end of the path, ignoring case as Windows does."""
    pattern = "*/" + compose_kana(name).casefold()
    matches: dict[str, Path] = {}
    for file in files:
        if fnmatch.fnmatchcase(compose_kana(f"/{file.as_posix()}").casefold(), pattern):
            first = matches.setdefault(file.name.casefold(), file)
            if first != file and sha256_of(first) != sha256_of(file):
                raise HyokoError(_WHICH_FILE.format(name=name, first=first, second=file))
    return list(matches.values())
