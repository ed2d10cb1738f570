"""The `hyoko` command. It imports only the module of the command that was asked for."""

from __future__ import annotations

import codecs
import gc
import importlib
import io
import os
import signal
import sys

import typer

from firmware_app import __version__
from processing.basics.errors import HyokoError

# Command: (its module in this package, which defines `app`; its line in the help).
COMMANDS = {
    "demo": ("demo", "Run a whole simulated job, from the tripod to the forms."),
    "field": ("field", "Open the field screen."),
    "record": ("record", "Set the receiver up and append all that it sends to the raw log."),
    "status": ("status", "Say whether the recorder is recording."),
    "doctor": ("doctor", "Find what would spoil a session on this computer."),
    "sync": ("sync", "Send sessions to the office; fetch the plan and partners' data."),
    "simulate": ("simulate", "Play a receiver on a pseudo-terminal."),
    "convert": ("convert", "Write RINEX from UBX logs."),
    "baseline": ("baseline", "Solve and check one baseline."),
    "job": ("job", "Start a job, check its plan, predict the sky."),
    "import": ("import_", "Bring bundles or RINEX into a job."),
    "compute": ("compute", "Go from a job's sessions to checked heights."),
    "adjust": ("adjust", "Adjust a network of vectors from any software."),
    "report": ("report", "Make a job's deliverables."),
}


def main() -> None:
    # Our matrices are small: BLAS threads take longer to start than they save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Freeing one large block teaches glibc to keep its heap instead of remapping it for every
    # temporary array. The block is never touched, so it costs no memory.
    bytes(30 << 20)
    _write_utf8()
    name = sys.argv[1] if len(sys.argv) > 1 else ""
    try:
        if name in COMMANDS:
            gc.disable()  # imports make many objects and no garbage
            app = command_app(name)
            gc.freeze()
            gc.enable()
            app(sys.argv[2:], prog_name=f"hyoko {name}")
        else:
            _overview()(prog_name="hyoko")
    except KeyboardInterrupt:
        raise SystemExit(128 + signal.SIGINT) from None
    except SystemExit as ending:
        # The parser ends with 1 on a closed pipe, which here would mean a failed check.
        if isinstance(ending.__context__, BrokenPipeError):
            raise SystemExit(128 + signal.SIGPIPE) from None
        raise
    except UnicodeEncodeError as error:
        if codecs.lookup(sys.getfilesystemencoding()).name == "utf-8":
            raise
        _give_up(f"this locale cannot name the file {error.object}. Set LC_ALL=C.UTF-8.")
    except HyokoError as error:
        _give_up(str(error))
    except OSError as error:
        cause = error.strerror or str(error)
        _give_up(f"{error.filename}: {cause}" if error.filename else cause)


def command_app(name: str) -> typer.Typer:
    app: typer.Typer = importlib.import_module(f"{__package__}.{COMMANDS[name][0]}").app
    return app


def _write_utf8() -> None:
    """Names are Japanese and JSON is UTF-8, whatever the locale claims."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def _overview() -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True)

    def show_version(wanted: bool) -> None:
        if wanted:
            print(f"hyoko {__version__}")
            raise typer.Exit

    @app.callback()
    def hyoko(
        version: bool = typer.Option(False, "--version", callback=show_version, is_eager=True),
    ) -> None:
        """GNSS levelling, from the benchmark to the signed-off height."""

    for name, (_, summary) in COMMANDS.items():
        app.command(name, help=summary)(lambda: None)
    return app


def _give_up(message: str) -> None:
    print(f"hyoko: {message}", file=sys.stderr)
    raise SystemExit(2)
