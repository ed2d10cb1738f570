"""Opens files with the office computer's desktop programs, and lists its drives."""

from __future__ import annotations

import os
import subprocess
import sys
import threading
from pathlib import Path

from processing.basics.errors import HyokoError, cause_of
from processing.basics.text import Text

_NOT_OPENED = Text(
    "{path} could not be opened from here ({why}). Open it yourself.",
    "{path} をこの画面から開けません（{why}）。直接開いてください。",
)


def open_on_desktop(path: Path) -> None:
    """Open like a double click: a workbook in Excel, a folder in Explorer."""
    try:
        if sys.platform == "win32":
            os.startfile(path)
        else:
            command = ["open" if sys.platform == "darwin" else "xdg-open", str(path.absolute())]
            silent = subprocess.DEVNULL
            started = subprocess.Popen(
                command, stdin=silent, stdout=silent, stderr=silent, start_new_session=True
            )
            threading.Thread(target=started.wait, daemon=True).start()
    except OSError as error:
        raise HyokoError(_NOT_OPENED.format(path=path, why=cause_of(error))) from None


def drives() -> list[Path]:
    """Windows' drive letters; elsewhere the root, and where sticks and shares are mounted."""
    if sys.platform == "win32":
        import ctypes

        present = ctypes.windll.kernel32.GetLogicalDrives()
        return [Path(f"{chr(ord('A') + bit)}:\\") for bit in range(26) if present >> bit & 1]
    return [Path("/"), Path("/media"), Path("/Volumes")]
