"""hyoko-office.exe: `hyoko office`, also for a job's folder that is dropped on its icon."""

import sys
from contextlib import suppress

from firmware_app.cli.main import main
from firmware_app.cli.translation import translate_pair

if __name__ == "__main__":
    sys.argv.insert(1, "office")
    try:
        main()
    except SystemExit as ending:
        if ending.code == 2:  # keep the window open so that the error can be read
            with suppress(EOFError):
                input(translate_pair("Press Enter to close.", "Enter キーを押すと閉じます。"))
        raise
