"""Checks that JOB/deliverables is up to date. It uses checksums, because copying changes dates."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from drivers.disk import sha256_of
from firmware_app.office.deliverables.output_folder import FOLDER, read_manifest
from processing.basics.text import Text
from processing.rules.check import Check, Rule
from processing.rules.rule_ids import RuleId

_MOST_NAMES = 4
_CURRENT = Rule(
    "",
    RuleId.DELIVERABLES_CURRENT,
    Text("Deliverables are up to date", "成果品の更新"),
    Text(
        "Do not hand them in: run `hyoko report` again.",
        "このまま提出せず、成果品を作り直してください（hyoko report）。",
    ),
)
_OLDER = Text(
    "The deliverables are older than the job's inputs. Changed since: {names}.",
    "成果品を作成した後に入力が変わっています（{names}）。",
)


def check_deliverables(folder: Path, inputs: Iterable[tuple[str, str]]) -> list[Check]:
    """Return a warning if needed. `inputs` are the paths and checksums of the current inputs."""
    folder = folder.parent if folder.is_file() else folder  # a job may be named by its job.toml
    listed = read_manifest(folder / FOLDER).get("inputs")
    if not isinstance(listed, list):
        return []
    old_checksums = {
        str(each.get("path")): each.get("sha256") for each in listed if isinstance(each, dict)
    }
    checksums = dict(inputs)
    # Pictures are inputs of the forms alone.
    checksums |= {
        p: sha256_of(folder / p) for p in old_checksums.keys() - checksums if (folder / p).is_file()
    }
    changed = sorted(
        path
        for path in old_checksums.keys() | checksums
        if old_checksums.get(path) != checksums.get(path)
    )
    if not changed:
        return []
    names = list(dict.fromkeys("sessions/" if p.startswith("sessions/") else p for p in changed))
    if len(names) > _MOST_NAMES:
        names = [*names[:_MOST_NAMES], "…"]
    older = _OLDER.format(names=", ".join(names))
    return [_CURRENT.holds(False, f"{FOLDER}/").because(older).as_warning()]
