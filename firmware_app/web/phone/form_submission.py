"""Applies a submitted form to its view."""

from __future__ import annotations

import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from werkzeug.datastructures import FileStorage, MultiDict

from firmware_app.book.input_parsing import LONGEST_TEXT, parse_required_text
from firmware_app.onsite.dialog.model.address import NextView
from firmware_app.onsite.dialog.model.views import (
    GO_BACK,
    Action,
    FileKind,
    FileView,
    FormView,
    MenuView,
    PageView,
    PickerView,
    QuestionsView,
    View,
)
from firmware_app.web.phone import messages
from firmware_app.web.uploads import saved_uploads
from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.formats.pictures import is_whole_picture

Sent = MultiDict[str, str]

PRESSED, TYPED, YES = "_pressed", "_typed", "_yes"  # names in a form, beside those of its fields
CHOSEN = "_chosen"  # the number of the chosen option, beside the questions
SAVE = "_save"  # the key of a view's implicit Save button
LARGEST_BYTES = {FileKind.PHOTO: 25 << 20, FileKind.DATA: 200 << 20}

_KEPT_FOR_LOGGING_BYTES = 500 << 20  # more than one day of logging
_COPIES = 3  # of an upload: as it arrives, under its name, and attached


def actions_of(view: View, sent: Sent) -> Sequence[Action]:
    """Return all actions except Save."""
    match view:
        case PageView():
            return view.actions()
        case MenuView():
            has_back = any(each.key == GO_BACK.key for each in view.choices)
            return [*view.choices] if has_back else [*view.choices, GO_BACK]
        case FormView():
            return [*view.actions(), GO_BACK]
        case PickerView():
            return [*view.choices(sent.get(TYPED, "")), GO_BACK]
    return [GO_BACK]


def submit_form(view: View, sent: Sent, files: Sequence[FileStorage], scratch: Path) -> NextView:
    if any(len(text) > LONGEST_TEXT for name, text in sent.items() if name != PRESSED):
        raise HyokoError(messages.TOO_LONG.format(count=LONGEST_TEXT))
    key = sent.get(PRESSED, SAVE)
    match view:
        case FormView() if key == SAVE:
            return view.submit(sent.to_dict())
        case QuestionsView() if key == SAVE:
            answers = [each.key in sent.getlist(YES) for each in view.questions()]
            return view.submit(answers, chosen_option(view, sent))
        case FileView(wanted=FileKind.FOLDER) if key == SAVE:
            view.use(Path(parse_required_text(sent.get(TYPED, ""))))
            return view.then
        case FileView() if key == SAVE:
            _attach(view, files, scratch)
            return view.then
    for action in actions_of(view, sent):
        if action.key == key:
            return action.run()
    raise HyokoError(messages.NO_LONGER)


def chosen_option(view: QuestionsView, sent: Sent) -> int | None:
    if view.choice is None:
        return None
    numbers = range(len(view.choice.options))
    return next((n for n in numbers if str(n) == sent.get(CHOSEN)), view.choice.chosen)


def require_disk_space(folder: Path, upload_bytes: int) -> None:
    if shutil.disk_usage(folder).free < _COPIES * upload_bytes + _KEPT_FOR_LOGGING_BYTES:
        raise HyokoError(messages.NO_ROOM)


def _attach(view: FileView, files: Sequence[FileStorage], scratch: Path) -> None:
    with saved_uploads(files, scratch) as paths:
        if not paths:
            raise HyokoError(messages.NO_FILE)
        folder, is_photo = paths[0].parent, view.wanted is FileKind.PHOTO
        for path in paths if is_photo else ():
            if not is_whole_picture(path.read_bytes()):
                raise HyokoError(messages.NOT_A_PICTURE.format(name=path.name))
        try:
            for path in paths if is_photo or len(paths) == 1 else [folder]:
                view.use(path)
        except HyokoError as error:
            raise HyokoError(_with_file_names(error.text, folder, paths)) from None


def _with_file_names(message: Text, folder: Path, paths: Sequence[Path]) -> Text:
    """Remove the temporary folder from the message, because the crew knows only the file names."""
    names = ", ".join(path.name for path in paths)
    en, ja = (
        text.replace(f"{folder}{os.sep}", "").replace(str(folder), names)
        for text in (message.en, message.ja)
    )
    return Text(en, ja)
