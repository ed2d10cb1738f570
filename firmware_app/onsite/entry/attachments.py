"""Attaching files to a session. They are copied, so that the stick or phone can be taken away."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count, islice
from pathlib import Path

from drivers.disk import write_atomically
from drivers.geonet import GeonetFile, choose_files, hours_of
from firmware_app.book.field_book import FieldBook
from firmware_app.book.input_parsing import date_text
from firmware_app.book.session_data import attachment_folder, rinex_paths, whole_second
from firmware_app.folder import DataFolder
from firmware_app.onsite.plan_points import neighbours, plan_of, point_of
from firmware_app.sync.inbox import edition_of, for_session
from firmware_app.sync.manifest import safe_name
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.load import load_contents
from processing.formats.pictures import with_true_suffix
from processing.formats.selection import Selection
from processing.gnss.time import DAY_NS, Span
from processing.rules.limits import Limits
from processing.session.record import SessionRecord

LARGEST_PHOTO_BYTES = 50 << 20
LARGEST_DATA_BYTES = 512 << 20
MOST_FILES = 5000  # in a folder that is searched for data

_PHOTO_STARTS = (b"\xff\xd8\xff", b"\x89PNG\r\n\x1a\n")  # what the forms can print

_TOO_LARGE = Text("{path} is larger than {mb} MB.", "{path} は {mb} MB を超えています。")
_NOT_A_FILE = Text("{path} is not a file.", "{path} というファイルはありません。")
_TOO_MANY = Text(
    "{path} holds too many files: choose a folder inside it.",
    "{path} はファイルが多すぎます。中のフォルダを選んでください。",
)
_NOT_A_PHOTO = Text("{path} is neither JPEG nor PNG.", "{path} は JPEG でも PNG でもありません。")
_NO_DATA = Text(
    "{path} holds no observations or ephemerides for this session.",
    "{path} には、このセッションの観測データも軌道情報もありません。",
)
_OTHER_TIME = Text(
    "{path} runs from {first} to {last} JST, outside this session.",
    "{path} は {first} から {last} までのデータで、このセッションの時間外です。",
)


def attach_photo(folder: DataFolder, record: SessionRecord, path: Path) -> SessionRecord:
    content = _content(path, LARGEST_PHOTO_BYTES)
    if not content.startswith(_PHOTO_STARTS):
        raise HyokoError(_NOT_A_PHOTO.format(path=path))
    name = with_true_suffix(path.name, content)
    name = _save_copy(attachment_folder(folder, record.id, "photos"), name, content)
    book = FieldBook(folder, edition_of(folder))
    return record if name in record.photos else book.list_photo(record.id, name)


def attach_rinex(folder: DataFolder, record: SessionRecord, path: Path) -> SessionRecord:
    """Attach another maker's data as the session's own: a file, an archive or a folder."""
    limits = edition_of(for_session(folder, record))
    files = _usable(_files(path), path, record, limits)
    # All of them must be of one set-up, together with those that are attached already.
    load_contents([*rinex_paths(folder, record), *files], _selection(record, limits))
    target_folder = attachment_folder(folder, record.id, "rinex")
    names = [
        _save_copy(target_folder, file.name, _content(file, LARGEST_DATA_BYTES)) for file in files
    ]
    return FieldBook(folder, limits).list_files(
        record.id, "rinex", [*dict.fromkeys([*record.rinex, *names])]
    )


def attach_partner(folder: DataFolder, record: SessionRecord, path: Path) -> SessionRecord:
    """Attach a partner's data, for the check on site only.

    Of GEONET files, those of the planned stations are selected.
    """
    files, (plan, _) = _files(path), plan_of(for_session(folder, record))
    stations = [point.geonet_station for point in neighbours(plan, point_of(plan, record))]
    hours, names = hours_of(*_window(record)), [file.name for file in files]
    wanted = {file.name for each in stations if each for file in choose_files(names, each, hours)}
    if wanted:
        files = [file for file in files if file.name in wanted or not GeonetFile.named(file.name)]
    target_folder, book = (
        attachment_folder(folder, record.id, "partner"),
        FieldBook(folder, plan.limits),
    )
    names = [
        _save_copy(target_folder, file.name, _content(file, LARGEST_DATA_BYTES))
        for file in _usable(files, path, record, plan.limits)
    ]
    all_names = dict.fromkeys([*book.page(record.id).partner_files, *names])
    return book.list_files(record.id, "partner", list(all_names))


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        if not path.is_file():
            raise HyokoError(_NOT_A_FILE.format(path=path))
        return [path]
    paths = list(islice(path.rglob("[!.]*"), MOST_FILES + 1))
    if len(paths) > MOST_FILES:
        raise HyokoError(_TOO_MANY.format(path=path))
    return sorted(filter(Path.is_file, paths))


def _usable(
    files: Sequence[Path], chosen_path: Path, record: SessionRecord, limits: Limits
) -> list[Path]:
    """Unusable files in a folder are skipped. A single chosen file must be usable."""
    usable, error = [], HyokoError(_NO_DATA.format(path=chosen_path))
    for file in files:
        try:
            contents = load_contents([file], _selection(record, limits))
        except HyokoError:
            if file == chosen_path:
                raise
            continue
        if len(contents.observations.epoch_ns) or (contents.span is None and contents.navigation):
            usable.append(file)
        elif contents.span:
            first, last = (date_text(whole_second(tag_ns)) for tag_ns in contents.span)
            error = HyokoError(_OTHER_TIME.format(path=file, first=first, last=last))
    if not usable:
        raise error
    return usable


def _window(record: SessionRecord) -> Span:
    return record.start_ns, record.end_ns or record.start_ns + DAY_NS


def _selection(record: SessionRecord, limits: Limits) -> Selection:
    return Selection(limits.interval_s, *_window(record))


def _content(path: Path, largest_bytes: int) -> bytes:
    if not path.is_file():
        raise HyokoError(_NOT_A_FILE.format(path=path))
    if path.stat().st_size > largest_bytes:
        raise HyokoError(_TOO_LARGE.format(path=path, mb=largest_bytes >> 20))
    return path.read_bytes()


def _save_copy(target_folder: Path, name: str, content: bytes) -> str:
    """Save the file under a unique name, because every phone has an IMG_0001.JPG."""
    for candidate in _candidate_names(name):
        if not (target_folder / candidate).exists():
            write_atomically(target_folder / candidate, content)
        if (target_folder / candidate).read_bytes() == content:
            break
    return candidate


def _candidate_names(name: str) -> Iterator[str]:
    yield safe_name(name)
    stem, dot, kind = name.partition(".")
    yield from (safe_name(f"{stem}-{number}{dot}{kind}") for number in count(2))
