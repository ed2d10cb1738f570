"""Whether JOB/deliverables still shows the job. Checksums decide, since copying changes dates."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from drivers.disk import sha256_of
from firmware_app.office.deliverables.output_folder import FOLDER, read_manifest
from processing.basics.text import Text
from processing.rules.check import Check, Rule
from processing.rules.rule_ids import RuleId

_NAMED = 4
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
    """A warning, or nothing. `inputs` are the paths and checksums of what the job reads today."""
    folder = folder.parent if folder.is_file() else folder  # a job may be named by its job.toml
    listed = read_manifest(folder / FOLDER).get("inputs")
    if not isinstance(listed, list):
        return []
    then = {str(each.get("path")): each.get("sha256") for each in listed if isinstance(each, dict)}
    now = dict(inputs)
    # Pictures are inputs of the forms alone.
    now |= {p: sha256_of(folder / p) for p in then.keys() - now if (folder / p).is_file()}
    changed = sorted(path for path in then.keys() | now if then.get(path) != now.get(path))
    if not changed:
        return []
    names = list(dict.fromkeys("sessions/" if p.startswith("sessions/") else p for p in changed))
    older = _OLDER.format(names=", ".join(names[:_NAMED]) + ", …" * (len(names) > _NAMED))
    return [_CURRENT.holds(False, f"{FOLDER}/").because(older).as_warning()]
