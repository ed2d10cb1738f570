"""`hyoko report`: a job's deliverables."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from firmware_app.cli.columns import printable
from firmware_app.cli.shared import (
    JsonOption,
    exit_by,
    new_app,
    print_checks,
    print_json,
    progress_bar,
)
from firmware_app.office.compute import compute_job
from firmware_app.office.report import Deliverables, write_deliverables
from processing.basics.errors import HyokoError
from processing.reports.document import Blank
from processing.reports.pdf import require_office_extra

app = new_app()

_PLACES_NAMED = 6


@app.command()
def report(
    job: Annotated[Path, typer.Argument(metavar="JOB", help="The job's folder.")] = Path(),
    as_json: JsonOption = False,
) -> None:
    """Compute a job, and write its forms and data files to JOB/deliverables."""
    require_office_extra()
    with progress_bar() as progress:
        result = compute_job(job, progress)
        made = write_deliverables(job, result, progress)
    failed = [check for check in result.checks if not check.verdict.acceptable]
    if as_json:
        verdict = {"passed": result.passed, "simulated": result.simulated, "failed": failed}
        print_json(vars(made) | {"folder": str(made.folder)} | verdict)
    else:
        _print_blanks(made.blanks)
        if failed:
            print_checks(failed)
            print()
        _print_files(made)
    if made.error:
        raise HyokoError(made.error)
    exit_by(result.checks)


def _print_blanks(blanks: Sequence[Blank]) -> None:
    sources = {"job": "from [forms] in job.toml", "points": "from the points table", "": "by hand"}
    for source, place in sources.items():
        groups: dict[str, list[Blank]] = {}
        for blank in blanks:
            table, _, key = blank.key.partition(".")
            if table == source:
                groups.setdefault(key or blank.form, []).append(blank)
        if groups:
            print(f"Left blank, to be filled {place}:")
            for name, group in groups.items():
                items = "、".join(dict.fromkeys(blank.item for blank in group))
                print(printable(f"  {name}: {items}{_places(group)}"))
            print()


def _places(blanks: Sequence[Blank]) -> str:
    places = list(dict.fromkeys(b.about for b in blanks if b.about and not b.key.startswith("job")))
    more = f" and {len(places) - _PLACES_NAMED} more" * (len(places) > _PLACES_NAMED)
    return f" ({', '.join(places[:_PLACES_NAMED])}{more})" if places else ""


def _print_files(made: Deliverables) -> None:
    rinex = [file for file in made.files if file.path.startswith("rinex/")]
    print(f"Wrote {len(made.files)} files to {made.folder}:")
    for file in made.files:
        if file not in rinex:
            print(f"  {file.path}")
    print(f"  rinex/ ({len(rinex)} files)")
    for path in made.kept:
        print(printable(f"Kept your file {path}."))
    for notice in made.notices:
        print(printable(notice))
    if made.marks:
        print(f"Not fit to hand in. Every page is marked: {' / '.join(made.marks)}")
