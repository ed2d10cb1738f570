"""Writes the files of a new job."""

from __future__ import annotations

import codecs
from collections.abc import Mapping
from pathlib import Path

from drivers.disk import write_atomically
from firmware_app.office.tables.example_job import example_text
from firmware_app.office.tables.find_tables import WORKBOOK
from firmware_app.office.tables.job_folder import JOB_FILE
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.rules.limits import DEFAULT_RULES, parse_edition

_TABLES = ("points.csv", "baselines.csv", "eccentrics.csv")

_EXISTS = Text(
    "{path} exists already. Choose another folder.",
    "{path} はすでにあります。別のフォルダを指定してください。",
)


def init_job(
    folder: Path,
    rules: str = DEFAULT_RULES,
    *,
    excel: bool = False,
    settings: Mapping[str, object] | None = None,
) -> list[Path]:
    """Write the commented example. Nothing that is there already is overwritten.

    With `excel` it is one workbook, whose `settings` are filled in, by job.toml's keys.
    """
    if (folder / JOB_FILE).exists():
        raise HyokoError(_EXISTS.format(path=folder / JOB_FILE))
    if excel:
        # openpyxl is slow to import.
        from firmware_app.office.tables.new_workbook import new_workbook

        values = {**({"rules": rules} if rules != DEFAULT_RULES else {}), **(settings or {})}
        rules = parse_edition(str(values.get("rules", rules))).key
        contents = {
            WORKBOOK: new_workbook(rules, values),
            JOB_FILE: example_text("workbook.toml", rules).encode(),
        }
    else:  # without the byte order mark, Excel assumes Shift JIS
        contents = {name: codecs.BOM_UTF8 + example_text(name, rules).encode() for name in _TABLES}
        contents[JOB_FILE] = example_text(JOB_FILE, rules).encode()
    present = {path.stem.lower() for path in folder.glob("*.*") if path.suffix != ".toml"}
    present -= set() if (folder / WORKBOOK).exists() else {Path(WORKBOOK).stem}
    written = [folder / n for n in contents if n == JOB_FILE or Path(n).stem not in present]
    for path in written:
        write_atomically(path, contents[path.name])
    return written
