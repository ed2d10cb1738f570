"""`hyoko sync`: send sessions to the office, and fetch the plan and partners' data."""

from __future__ import annotations

import stat
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from firmware_app.cli.common import DataOption, JsonOption, new_app, print_json, progress_bar
from firmware_app.cli.translation import translate, translate_pair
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
_SECRET_IS_READABLE = Text(
    "Every user of this computer can read the password in {path}. Run chmod o-r on that file.",
    "{path} のパスワードはこの機器の全ユーザーが読めます。chmod o-r を実行してください。",
)
_NO_DATA_FOLDER = Text(
    "{root}: there is no such data folder. Name it with --data.",
    "{root}：このデータフォルダはありません。--data で指定してください。",
)
_NOTHING_TO_SEND = Text(
    "{office} is an office folder. Nothing was sent, for there is no data folder at {root}.",
    "{office} は同期先のフォルダです。データフォルダ {root} がないため、何も送信していません。",
)
_NOT_A_DATA_FOLDER = Text(
    "{root} is an office folder or a job. --data names the crew's own folder, "
    "which holds the raw log and the field book.",
    "{root} は同期先又は作業のフォルダです。--data には、観測データと野帳のある"
    "観測班のフォルダを指定してください。",
)
_OFFICE = Text("Office: {office}", "同期先：{office}")
_NO_SESSION = Text(
    "The field book in {root} has no session yet, and only sessions are sent.",
    "{root} の野帳にはまだセッションがありません。送信するのはセッションだけです。",
)
_SENT_SO_FAR = Text(
    "Sent the 30 s data of {label} so far. Its raw log follows when it has ended.",
    "{label} のここまでの30秒データを送信しました。生データは終了後に送ります。",
)
_RUNNING = Text(
    "{label} is running. Its raw log follows when it has ended.",
    "{label} は観測中です。生データは終了後に送ります。",
)
_SENT = Text("Sent {label}.", "{label} を送信しました。")
_NEW_PLAN = Text("Fetched a new plan.", "新しい観測計画を受信しました。")
_FETCHED = Text(
    "Fetched {name} {point} from a partner.", "相手局の {name} {point} を受信しました。"
)
_INTACT = Text(
    "Read back all that this device has sent there: it is intact.",
    "この機器が送信したデータをすべて読み戻しました。異常はありません。",
)
_EXAMPLES = translate_pair(
    """\b
hyoko sync --to /media/stick --init         the first time, to a USB stick
hyoko sync --to sftp://crew@office/srv/job  to a server, by SSH key
hyoko sync                                  to the office in settings.toml""",
    """\b
hyoko sync --to /media/stick --init         USBメモリへ（初回）
hyoko sync --to sftp://crew@office/srv/job  サーバーへ（SSH鍵で接続）
hyoko sync                                  settings.toml の同期先へ""",
)
_HELP = translate_pair(
    "Send sessions to the office; fetch the plan, partners' data and GEONET's.\n\n"
    "Safe to stop and repeat: it resumes, and never deletes or overwrites there.",
    "セッションを事務所へ送り、観測計画、相手局と電子基準点のデータを受け取ります。\n\n"
    "中断しても続きから再開します。同期先のデータを削除・上書きすることはありません。",
)


@app.command(help=_HELP, epilog=_EXAMPLES)
def sync(
    data: DataOption = None,
    to: Annotated[
        str | None,
        typer.Option(
            metavar="OFFICE",
            help=translate_pair(
                "A folder, sftp://user@host:port/path or cloud:path. Without it, the office that "
                "settings.toml in the data folder names.",
                "フォルダ、sftp://user@host:port/path 又は cloud:path。省略すると、"
                "データフォルダの settings.toml に書かれた同期先。",
            ),
        ),
    ] = None,
    init: Annotated[
        bool,
        typer.Option(
            "--init",
            help=translate_pair(
                "Make that place an office folder. Needed once, by anyone.",
                "その場所を同期先にします。誰かが最初に1回だけ行います。",
            ),
        ),
    ] = False,
    verify: Annotated[
        bool,
        typer.Option(
            "--verify",
            help=translate_pair(
                "Also read back all that was sent before, and check it.",
                "送信済みのデータもすべて読み戻して確かめます。",
            ),
        ),
    ] = False,
    timer: Annotated[
        bool,
        typer.Option(
            "--timer",
            help=translate_pair(
                "Unattended: do nothing if no office is set or a sync is running.",
                "自動実行用。同期先が未設定のときや同期中は何もしません。",
            ),
        ),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    folder = DataFolder.resolve(data)
    settings = load_settings(folder)
    address = to or (settings.sync.to if init else "")
    if timer and not (to or settings.sync.to or settings.geonet.enabled):
        return _print_only_json(SyncReport(), as_json)

    from firmware_app.sync import run  # imported late, so that an idle timer run is fast

    if not folder.root.is_dir() and not (init and address):
        raise HyokoError(_NO_DATA_FOLDER.format(root=folder.root))
    _require_crew_folder(folder)
    with run.open_remote(address, settings, create=init) if address else nullcontext() as remote:
        if remote and not folder.root.is_dir():  # the office's own computer
            print(
                translate(_NOTHING_TO_SEND.format(office=remote.address, root=folder.root)),
                file=sys.stderr,
            )
            return _print_only_json(SyncReport(remote.address), as_json)
        try:
            with progress_bar() as progress:
                report = run.sync(folder, remote, progress, verify=verify, unattended=timer)
        except run.SyncBusyError:
            if not timer:
                raise
            return _print_only_json(SyncReport(), as_json)
    report.notes += _warnings(folder, settings, report.office)
    if as_json:
        print_json(report)
    else:
        print(*map(translate, _report_lines(folder, report, verify)), sep="\n", flush=True)
    if report.problems:
        lines = [(problem.en, problem.ja) for problem in report.problems]
        raise HyokoError(Text(*map("\n".join, zip(*lines, strict=True))))
    return None


def _require_crew_folder(folder: DataFolder) -> None:
    """Otherwise a sync would create an empty field book and report that everything was sent."""
    from firmware_app.sync.office_folder import is_office

    is_other = is_office(folder.root) or (folder.root / "job.toml").is_file()
    if is_other and not (folder.field_book.exists() or folder.raw.exists()):
        raise HyokoError(_NOT_A_DATA_FOLDER.format(root=folder.root))


def _print_only_json(report: SyncReport, as_json: bool) -> None:
    if as_json:
        print_json(report)


def _warnings(folder: DataFolder, settings: Settings, office: str) -> Iterator[Text]:
    place = Path(office)
    if office and place.is_dir() and place.stat().st_dev == folder.root.stat().st_dev:
        yield _SAME_DISK.format(office=office)
    if settings.has_secret and folder.settings.stat().st_mode & stat.S_IROTH:
        yield _SECRET_IS_READABLE.format(path=folder.settings)


def _report_lines(folder: DataFolder, report: SyncReport, verify: bool) -> Iterator[Text]:
    from firmware_app.book.field_book import FieldBook
    from firmware_app.sync.inbox import partner_bundles

    if report.office:
        yield _OFFICE.format(office=report.office)
    sessions = FieldBook(folder).sessions()
    if not sessions:
        yield _NO_SESSION.format(root=folder.root)
    for record in sessions:
        label = f"{record.name} {record.point}"
        if record.end_ns is None and record.id in report.sent:
            yield _SENT_SO_FAR.format(label=label)
        elif record.end_ns is None:
            yield _RUNNING.format(label=label)
        elif record.id in report.sent and all(record.id != each.id for each in report.unsent):
            yield _SENT.format(label=label)
    if report.plan_changed:
        yield _NEW_PLAN
    for bundle in partner_bundles(folder) if report.fetched else ():
        if bundle.session.id in report.fetched:
            yield _FETCHED.format(name=bundle.session.name, point=bundle.session.point)
    if verify and sessions and report.office and not report.problems:
        yield _INTACT
    yield from report.notes
    yield report.summary
