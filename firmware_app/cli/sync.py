"""`hyoko sync`."""

from __future__ import annotations

import stat
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from firmware_app.cli.shared import DataOption, JsonOption, new_app, print_json, progress_bar
from firmware_app.folder import DataFolder
from firmware_app.settings import Settings, load_settings
from firmware_app.sync.report import SyncReport
from processing.basics.errors import HyokoError
from processing.basics.text import Text

app = new_app()

_SAME_DISK = Text(
    "{office} is on the same disk as the data folder, so it is no copy off this computer.",
    "{office} はデータフォルダと同じディスクにあるため、この機器の外への複製になっていません。",
)
_OPEN_SECRET = Text(
    "Every user of this computer can read the password in {path}. Run chmod o-r on that file.",
    "{path} のパスワードはこの機器の全ユーザーが読めます。chmod o-r を実行してください。",
)
_EXAMPLES = """\b
hyoko sync --to /media/stick --init         the first time, to a USB stick
hyoko sync --to sftp://crew@office/srv/job  to a server, by SSH key
hyoko sync                                  to the office in settings.toml"""


@app.command(epilog=_EXAMPLES)
def sync(
    data: DataOption = None,
    to: Annotated[
        str | None,
        typer.Option(
            metavar="OFFICE",
            help="A folder, or sftp://user@host:port/path. Without it, the office that "
            "settings.toml in the data folder names.",
        ),
    ] = None,
    init: Annotated[
        bool,
        typer.Option("--init", help="Make that place an office folder. Needed once, by anyone."),
    ] = False,
    verify: Annotated[
        bool,
        typer.Option("--verify", help="Also read back all that was sent before, and check it."),
    ] = False,
    timer: Annotated[
        bool,
        typer.Option(
            "--timer", help="Unattended: do nothing if no office is set or a sync is running."
        ),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Send sessions to the office; fetch the plan, partners' data and GEONET's.

    Safe to stop and repeat: it resumes, and never deletes or overwrites there.
    """
    folder = DataFolder.chosen(data)
    settings = load_settings(folder)
    address = to or (settings.sync.to if init else "")
    if timer and not (to or settings.sync.to or settings.geonet.enabled):
        return _say_nothing(SyncReport(), as_json)

    from firmware_app.sync import run  # after that, so that an idle timer costs little

    if not folder.root.is_dir() and not (init and address):
        raise HyokoError(f"{folder.root}: there is no such data folder. Name it with --data.")
    _require_a_crews_folder(folder)
    with run.open_remote(address, settings, create=init) if address else nullcontext() as remote:
        if remote and not folder.root.is_dir():  # the office's own computer
            print(
                f"{remote.address} is an office folder. Nothing was sent, "
                f"for there is no data folder at {folder.root}.",
                file=sys.stderr,
            )
            return _say_nothing(SyncReport(remote.address), as_json)
        try:
            with progress_bar() as progress:
                report = run.sync(folder, remote, progress, verify=verify, unattended=timer)
        except run.Busy:
            if not timer:
                raise
            return _say_nothing(SyncReport(), as_json)
    report.notes += _cautions(folder, settings, report.office)
    if as_json:
        print_json(report)
    else:
        print(*_account(folder, report, verify), sep="\n", flush=True)
    if report.problems:
        raise HyokoError("\n".join(problem.en for problem in report.problems))
    return None


def _require_a_crews_folder(folder: DataFolder) -> None:
    """Any other would get an empty field book, and be told that the office has everything."""
    from firmware_app.sync.office import is_office

    is_other = is_office(folder.root) or (folder.root / "job.toml").is_file()
    if is_other and not (folder.field_book.exists() or folder.raw.exists()):
        raise HyokoError(
            f"{folder.root} is an office folder or a job. --data names the crew's own folder, "
            "which holds the raw log and the field book."
        )


def _say_nothing(report: SyncReport, as_json: bool) -> None:
    if as_json:
        print_json(report)


def _cautions(folder: DataFolder, settings: Settings, office: str) -> Iterator[Text]:
    place = Path(office)
    if office and place.is_dir() and place.stat().st_dev == folder.root.stat().st_dev:
        yield _SAME_DISK.format(office=office)
    has_secret = settings.geonet.password or settings.sync.key_passphrase
    if has_secret and folder.settings.stat().st_mode & stat.S_IROTH:
        yield _OPEN_SECRET.format(path=folder.settings)


def _account(folder: DataFolder, report: SyncReport, verify: bool) -> Iterator[Text | str]:
    from firmware_app.book.field_book import FieldBook
    from firmware_app.sync.inbox import partner_bundles

    if report.office:
        yield f"Office: {report.office}"
    sessions = FieldBook(folder).sessions()
    if not sessions:
        yield f"The field book in {folder.root} has no session yet, and only sessions are sent."
    for record in sessions:
        label = f"{record.name} {record.point}"
        if record.end_ns is None and record.id in report.sent:
            yield f"Sent the 30 s data of {label} so far. Its raw log follows when it has ended."
        elif record.end_ns is None:
            yield f"{label} is running. Its raw log follows when it has ended."
        elif record.id in report.sent and all(record.id != each.id for each in report.unsent):
            yield f"Sent {label}."
    if report.plan_changed:
        yield "Fetched a new plan."
    for bundle in partner_bundles(folder) if report.fetched else ():
        if bundle.session.id in report.fetched:
            yield f"Fetched {bundle.session.name} {bundle.session.point} from a partner."
    if verify and sessions and report.office and not report.problems:
        yield "Read back all that this device has sent there: it is intact."
    yield from report.notes
    yield report.summary
