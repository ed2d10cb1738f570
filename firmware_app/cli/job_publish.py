"""`hyoko job publish` and `hyoko job close`: put a job on the crews' list, and take it off."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from drivers.remote import Remote
from drivers.shell import quote
from firmware_app.cli.check_output import print_job_checks
from firmware_app.cli.columns import printable
from firmware_app.cli.common import DataOption, JsonOption, exit_with_verdict, print_json
from firmware_app.cli.translation import translate, translate_pair
from firmware_app.folder import DataFolder
from firmware_app.office.planning.closing import close_job
from firmware_app.office.planning.job_identity import IdentityAnswer
from firmware_app.office.planning.plan_checks import check_plan
from firmware_app.office.planning.publishing import PublishReport, publish_with_report, published_to
from firmware_app.office.tables.job_folder import open_job
from firmware_app.sync.office_folder import open_remote
from processing.basics.errors import HyokoError
from processing.basics.text import Text

PUBLISH_HELP = translate_pair(
    "Put the plan and the antenna tables where the crews' `hyoko sync` fetches them.",
    "観測計画とアンテナ位相特性表を、各班の hyoko sync が受け取る場所に置きます。",
)
CLOSE_HELP = translate_pair(
    "Take a finished job off the crews' list.", "終わった作業を、現場の作業一覧から外します。"
)

_JobArgument = Annotated[
    Path, typer.Argument(metavar="JOB", help=translate_pair("The job's folder.", "作業フォルダ。"))
]
_HELP = {
    "to": translate_pair(
        "A folder, or sftp://user@host:port/path.",
        "同期先のフォルダ、又は sftp://user@host:port/path。",
    ),
    "init": translate_pair("The first time: set it up.", "初回に、同期先を作成します。"),
    "same": translate_pair(
        "It is the job that was published before: replace that plan.",
        "以前に配信した作業と同じものとして、その計画を置き換えます。",
    ),
    "new": translate_pair(
        "It is another job than the one that was published from this folder or its original.",
        "このフォルダやコピー元から配信した作業とは、別の作業として配信します。",
    ),
    "closed_at": translate_pair(
        "The office, if not the one that the job was last published to.",
        "同期先。省略すると、最後に配信した場所です。",
    ),
    "other": translate_pair(
        "Close the office's job with this title or id instead, such as one whose folder is gone.",
        "代わりに、この作業名又はIDの作業を終了します。フォルダがなくなった作業などに使います。",
    ),
}
_BOTH = Text(
    "Give either --same-job or --new-job.", "--same-job と --new-job は、どちらか一方だけです。"
)
_NEVER_PUBLISHED = Text(
    "{job} has not been published. Name the office with --to.",
    "{job} は配信されていません。--to で同期先を指定してください。",
)


def publish(
    job: _JobArgument = Path(),
    *,
    to: Annotated[str, typer.Option(metavar="REMOTE", help=_HELP["to"])],
    init: Annotated[bool, typer.Option("--init", help=_HELP["init"])] = False,
    same_job: Annotated[bool, typer.Option("--same-job", help=_HELP["same"])] = False,
    new_job: Annotated[bool, typer.Option("--new-job", help=_HELP["new"])] = False,
    data: DataOption = None,
    as_json: JsonOption = False,
) -> None:
    if same_job and new_job:
        raise HyokoError(_BOTH)
    answer: IdentityAnswer = "same" if same_job else "new" if new_job else ""
    folder = open_job(job)
    failing = [check for check in check_plan(folder) if not check.verdict.acceptable]
    with _open_office(job, to, data, create=init) as remote:
        report = publish_with_report(folder, remote, answer)
    if as_json:
        print_json({**_as_json(report), "checks": failing})
    else:
        sent = translate_pair(
            "Published the plan to {to}", "観測計画を {to} に配信しました。", to=remote.address
        )
        unchanged = translate_pair("The plan is up to date.", "配信済みの観測計画は最新です。")
        print(sent if report.changed else unchanged)
        _print_notes(report)
        print_job_checks(failing, every_check=False, limits=folder.job.limits)
    exit_with_verdict(failing)


def close(
    job: _JobArgument = Path(),
    *,
    to: Annotated[str, typer.Option(metavar="REMOTE", help=_HELP["closed_at"])] = "",
    other: Annotated[str, typer.Option(metavar="TITLE", help=_HELP["other"])] = "",
    data: DataOption = None,
    as_json: JsonOption = False,
) -> None:
    folder = open_job(job)
    if not (address := to or published_to(folder.path)):
        raise HyokoError(_NEVER_PUBLISHED.format(job=job))
    with _open_office(job, address, data) as remote:
        report = close_job(folder, remote, other)
    if as_json:
        print_json(_as_json(report))
    else:
        _print_notes(report)


def _open_office(job: Path, address: str, data: Path | None, *, create: bool = False) -> Remote:
    from firmware_app.settings import load_settings

    settings = load_settings(DataFolder.resolve(data))
    command = f"hyoko job publish {quote(str(job))}"
    return open_remote(address, settings, create=create, command=command)


def _as_json(report: PublishReport) -> dict[str, object]:
    notes = [note.en for note in report.notes]
    return {"changed": report.changed, "job_id": report.job_id, "notes": notes}


def _print_notes(report: PublishReport) -> None:
    for note in report.notes:
        print(printable(translate(note)))
