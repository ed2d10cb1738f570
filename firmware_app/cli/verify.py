"""`hyoko verify`: write evidence that the adjustment computes correctly on this machine."""

from __future__ import annotations

import platform
import tempfile
from datetime import date, datetime
from pathlib import Path
from typing import Annotated

import numpy
import pyproj
import scipy
import typer

from drivers.disk import write_atomically
from firmware_app.cli.common import JsonOption, new_app, print_json
from firmware_app.cli.translation import translate_pair
from firmware_app.version import program_name, source_sha256
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.evidence.compare import Evidence, gather_evidence
from processing.evidence.form import NAME, evidence_form
from processing.gnss.time import JST
from processing.reports.document import PageStamp
from processing.reports.number_formats import japanese_date
from processing.reports.pdf import Printer, require_office_extra

app = new_app()

_DEFAULT = Path(f"{NAME}.pdf")
_NOT_PDF = Text(
    "--output {path}: name a folder, or a file that ends in .pdf.",
    "--output {path}：フォルダか、.pdf で終わるファイル名を指定してください。",
)


@app.command(
    help=translate_pair(
        "Solve a worked network twice, by hyoko and independently, and write both to a PDF.",
        "検証用の網を hyoko と独立計算の両方で解き、計算プログラム検証書（PDF）を作成します。",
    )
)
def verify(
    output: Annotated[
        Path,
        typer.Option(
            metavar="FILE", help=translate_pair("The PDF, or its folder.", "PDF又はそのフォルダ。")
        ),
    ] = _DEFAULT,
    as_json: JsonOption = False,
) -> None:
    require_office_extra()
    path = output / _DEFAULT if output.is_dir() else output
    if path.suffix.lower() != ".pdf":
        raise HyokoError(_NOT_PDF.format(path=output))
    evidence = gather_evidence()
    write_atomically(path, _pdf(evidence, datetime.now(JST).date()))
    count, differing = len(evidence.comparisons), [c for c in evidence.comparisons if not c.agrees]
    if as_json:
        verdict = {"passed": evidence.agrees, "compared": count, "differing": differing}
        print_json({**verdict, "file": str(path)})
    elif differing:
        print(
            translate_pair(
                "{differing} of {count} figures differ. Do not use this installation for a survey; "
                "install hyoko again. {path} shows which they are.",
                "{count}項目のうち{differing}項目が一致しません。このままでは測量に使わず、hyoko を"
                "入れ直してください。内訳は {path} にあります。",
                differing=len(differing),
                count=count,
                path=path,
            )
        )
    else:
        print(
            translate_pair(
                "All {count} figures agree with the independent solution. Wrote {path}",
                "{count}項目すべてが独立計算と一致しました。{path} を作成しました。",
                count=count,
                path=path,
            )
        )
    raise typer.Exit(0 if evidence.agrees else 1)


def _pdf(evidence: Evidence, today: date) -> bytes:
    program = program_name()
    computing_sha256 = source_sha256("processing/gnss", "processing/network", "processing/rules")
    libraries = (
        f"Python {platform.python_version()}、numpy {numpy.__version__}、"
        f"SciPy {scipy.__version__}、PROJ {pyproj.proj_version_str}"
    )
    facts = [
        ("プログラム", f"{program}（計算部の SHA-256 {computing_sha256[:16]}）"),
        ("実施年月日", japanese_date(today)),
        ("計算機", f"{platform.system()} {platform.release()} {platform.machine()}\n{libraries}"),
    ]
    marks = [] if evidence.agrees else ["不一致あり（このプログラムは使用できません）"]
    stamp = PageStamp(NAME, program, (today.year, today.month, today.day), marks)
    with tempfile.TemporaryDirectory() as no_pictures:
        return Printer(Path(no_pictures), {}).pdf([evidence_form(evidence, facts)], stamp)
