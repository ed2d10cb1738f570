"""Reads data files, and groups them by station and by set-up."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path

from firmware_app.office.importing.crew_bundles import ImportReport
from firmware_app.office.importing.storage import DataFile
from firmware_app.office.tables.field_notes import FieldNotes
from firmware_app.office.tables.job_folder import JobFolder
from processing.baseline.station.model import SOLVING_INTERVAL_S
from processing.baseline.thinning import load_thinned
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.join import set_up_difference
from processing.formats.selection import Selection
from processing.gnss.time import HOUR_NS
from processing.network.plan.point_names import PointNames

LONGEST_PAUSE_NS = 3 * HOUR_NS  # after a longer pause, new tape readings are needed

_LEFT_OUT = Text("Left out: {why}", "取り込みません：{why}")
_EMPTY = Text(
    "{path} has no epochs to use, and no ephemerides.",
    "{path} には、使える観測データも放送暦もありません。",
)
_NO_POINT = Text(
    "--point {point} is not in the tables of {folder}.",
    "--point {point} は {folder} の表にありません。",
)
_UNLISTED = Text(
    "{path}: its marker name, {marker!r}, is not in the tables of {folder}. Name the point with "
    "--point, or in the table of set-ups.",
    "{path}: ヘッダの点名 {marker!r} は {folder} の表にありません。"
    "「据付」の表か --point で観測点を指定してください。",
)
_HAS_ECCENTRIC = Text(
    "{path}: {mark} has an eccentric station. If the antenna stood there, give --point {station}; "
    "if it stood over the mark, give --point {mark}.",
    "{path}: {mark} には偏心点があります。そこで観測した場合は観測点に {station} を、"
    "本点で観測した場合は {mark} を指定してください。",
)


def read_files(
    paths: Sequence[Path], named: Collection[Path], typed: FieldNotes, report: ImportReport
) -> list[DataFile]:
    selection = Selection(SOLVING_INTERVAL_S, typed.start_ns, typed.end_ns)
    files = []
    for path in dict.fromkeys(paths):
        try:
            contents = load_thinned([path], selection)
        except HyokoError as error:
            if path in named:
                raise
            report.note(_LEFT_OUT.format(why=error.text))
            continue
        navigation = contents.navigation
        toe_ns = [*navigation.kepler["toe_ns"].tolist(), *navigation.glonass["toe_ns"].tolist()]
        if not toe_ns and not len(contents.observations.epoch_ns):
            report.note(_LEFT_OUT.format(why=_EMPTY.format(path=path)))
        report.notes += contents.observations.notes
        span = (min(toe_ns), max(toe_ns)) if toe_ns else None
        files.append(DataFile(path, contents.observations, span, path in named))
    return files


def group_by_station(
    folder: JobFolder, files: Sequence[DataFile], typed: FieldNotes, report: ImportReport
) -> dict[str, list[DataFile]]:
    """Group by the header's marker or the start of the file name. A typed point overrides both.

    If the files have several markers, the typed point does not apply to GEONET's files. If some of
    them name the typed point, it does not apply to unknown markers in files that the user did not
    name.
    """
    job = folder.job
    names = PointNames(job.points, job.all_eccentrics)
    if (point := names.find(typed.point)) is None and typed.point:
        raise HyokoError(_NO_POINT.format(point=typed.point, folder=folder.path))
    listed = {file: _listed_as(file, names) for file in files}
    mixed = len({file.observations.station.name for file in files}) > 1
    stations: dict[str, list[DataFile]] = {}
    for file, station in listed.items():
        is_geonet = mixed and station and job.point(station).kind == "geonet"
        is_unrelated = mixed and not station and not file.named and point in listed.values()
        station = point if point and not (is_geonet or is_unrelated) else station
        if station is None:
            marker = file.observations.station.name
            why = _UNLISTED.format(path=file.path, marker=marker, folder=folder.path)
        elif station != point and job.eccentric(station):  # a header often names only the mark
            why = _HAS_ECCENTRIC.format(path=file.path, mark=station, station=job.station(station))
        else:
            stations.setdefault(station, []).append(file)
            continue
        if file.named or (point and station):
            raise HyokoError(why)
        report.note(_LEFT_OUT.format(why=why))
    return stations


def group_by_set_up(files: Sequence[DataFile]) -> list[list[DataFile]]:
    """A long pause or a different header starts a new set-up."""
    groups: list[list[DataFile]] = []
    for file in sorted(files, key=lambda file: file.observations.epoch_ns[0]):
        last, this = groups[-1][-1].observations if groups else None, file.observations
        is_later = last is None or this.epoch_ns[0] - last.epoch_ns[-1] > LONGEST_PAUSE_NS
        if is_later or (last and set_up_difference(last.station, this.station)):
            groups.append([])
        groups[-1].append(file)
    return groups


def _listed_as(file: DataFile, names: PointNames) -> str | None:
    """GEONET's marker may be its whole number, of which the tables keep the last four digits."""
    marker = file.observations.station.name
    number = marker[-4:] if marker.isdecimal() and len(marker) in (5, 6) else ""
    return names.find(marker) or names.find(number) or names.find(file.path.name[:4])
