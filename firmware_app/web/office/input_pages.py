"""The buttons of the view of inputs, and starting a new job from the open one."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from flask import Blueprint, abort, g, redirect, request
from werkzeug import Response

from firmware_app.office.dashboard.actions import ActionResult
from firmware_app.office.dashboard.input_actions import decide_on_inputs
from firmware_app.office.dashboard.job_browser import folder_for, parse_folder
from firmware_app.office.inputs.inventory import InputAction
from firmware_app.office.planning.repeat_job import repeat_job
from processing.basics.errors import HyokoError, error_text
from processing.basics.text import Text

_NOT_STARTED = Text("The new job was not made", "新しい作業を作成できませんでした")


def add_input_routes(pages: Blueprint, go_to_job: Callable[[Path], Response]) -> None:
    """`pages` is the blueprint of an open job, which sets `g.worker`."""

    @pages.post("/inputs/<any(set_aside, restore, adopt):action>")
    def decide(action: InputAction) -> tuple[str, int]:
        worker, names = g.worker, request.args.getlist("name") or abort(400)
        worker.run(partial(decide_on_inputs, worker.folder, action, names, worker.data))
        return "", 204

    @pages.post("/repeat")
    def repeat() -> Response:
        title = request.form["title"].strip()
        try:
            folder = folder_for(title, parse_folder(request.form["within"]), itself=False)
            repeat_job(g.worker.folder, folder, title)
        except (HyokoError, OSError) as error:
            g.worker.outcome = ActionResult("bad", _NOT_STARTED, [error_text(error)])
            return redirect(f"/job/{g.key}/inputs", 303)
        return go_to_job(folder.resolve())
