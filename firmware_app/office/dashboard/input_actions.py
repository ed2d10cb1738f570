"""The buttons of the page's view of inputs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from firmware_app.folder import DataFolder
from firmware_app.judge.solve_baselines import ProgressCallback
from firmware_app.office.dashboard.actions import ActionResult, import_sessions
from firmware_app.office.inputs.decisions import decide
from firmware_app.office.inputs.inventory import InputAction
from firmware_app.settings import load_settings
from processing.basics.text import Text

_DONE: dict[InputAction, Text] = {
    "set_aside": Text("Set aside: {names}", "除外しました：{names}"),
    "restore": Text("Restored: {names}", "元に戻しました：{names}"),
    "adopt": Text("Adopted: {names}", "採用しました：{names}"),
}


def decide_on_inputs(
    folder: Path,
    action: InputAction,
    names: Sequence[str],
    data: DataFolder,
    progress: ProgressCallback,
) -> ActionResult:
    chosen = decide(folder, action, names)
    headline = _DONE[action].format(names=", ".join(each.name or each.path for each in chosen))
    if action == "adopt" and load_settings(data).geonet.enabled:
        # GEONET's data is downloaded only for the sessions in use.
        return replace(import_sessions(folder, "", data, progress), headline=headline)
    return ActionResult("good", headline)
