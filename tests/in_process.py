"""Runs `hyoko` in the test's own process, which saves the imports of a new one.

The command gets what a new process would get, and whatever it changes is put back.
"""

import gc
import importlib
import logging
import os
import signal
import subprocess
import sys
import tempfile
import warnings
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path
from unittest import mock

import drivers
import firmware_app
from firmware_app import cli
from firmware_app.cli.main import main

_HIDDEN_BY_PYTHON = DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning


def run_main(*arguments, cwd=".", env=None):
    """Returns what `subprocess.run` would. An exception that `main` lets out fails the test."""
    command = ["hyoko", *map(str, arguments)]
    with (
        Path(os.devnull).open(encoding="utf-8") as stdin,
        tempfile.TemporaryFile("w+", encoding="utf-8") as stdout,
        tempfile.TemporaryFile("w+", encoding="utf-8", buffering=1) as stderr,
    ):
        with (
            chdir(cwd),
            mock.patch.dict(os.environ, env or {}, clear=env is not None),
            mock.patch.object(sys, "argv", command),
            _standard_streams(stdin, stdout, stderr),
            _default_logging_and_warnings(),
            _restored_signals_and_collector(),
            _empty_caches(),
            _newly_imported_main() as new_main,
        ):
            status = _exit_status(new_main)
        stdout.seek(0)
        stderr.seek(0)
        return subprocess.CompletedProcess(command, status, stdout.read(), stderr.read())


def _exit_status(function):
    try:
        function()
    except SystemExit as ending:
        if ending.code == 128 + signal.SIGINT:  # that Ctrl-C was meant for pytest
            raise KeyboardInterrupt from None
        return ending.code or 0
    return 0


@contextmanager
def _standard_streams(stdin, stdout, stderr):
    """The descriptors are redirected too, for child processes and C libraries."""
    with ExitStack() as stack:
        for number, stream in enumerate((stdin, stdout, stderr)):
            saved = os.dup(number)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, number)
            os.dup2(stream.fileno(), number)
        with mock.patch.multiple(sys, stdin=stdin, stdout=stdout, stderr=stderr):
            yield


@contextmanager
def _default_logging_and_warnings():
    """Both go to standard error. Pytest would collect them, and the test would not see them."""

    def show(message, category, filename, lineno, *_):
        sys.stderr.write(warnings.formatwarning(message, category, filename, lineno))

    root = logging.getLogger()
    level = root.level
    with mock.patch.object(root, "handlers", []), warnings.catch_warnings():
        warnings.showwarning = show
        for category in _HIDDEN_BY_PYTHON:
            warnings.simplefilter("ignore", category)
        root.setLevel(logging.WARNING)
        try:
            yield
        finally:
            root.setLevel(level)


@contextmanager
def _restored_signals_and_collector():
    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            stack.callback(signal.signal, number, signal.getsignal(number))
        stack.callback(gc.enable)
        # It would keep the garbage of earlier tests for ever.
        stack.enter_context(mock.patch.object(gc, "freeze", lambda: None))
        yield


@contextmanager
def _empty_caches():
    """These two packages remember what files held. A new process reads the files again."""

    def clear():
        for module in (_modules_of(firmware_app) | _modules_of(drivers)).values():
            for value in vars(module).values():
                if hasattr(type(value), "cache_clear"):
                    value.cache_clear()

    clear()
    try:
        yield
    finally:
        clear()


@contextmanager
def _newly_imported_main():
    """The command modules choose their language when imported, and remember what they printed."""
    saved = _modules_of(cli)
    for name in saved:
        del sys.modules[name]
    try:
        yield getattr(importlib.import_module(main.__module__), main.__name__)
    finally:
        for name in _modules_of(cli):
            del sys.modules[name]
        sys.modules.update(saved)
        firmware_app.cli = cli


def _modules_of(package):
    prefix = f"{package.__name__}."
    modules = sys.modules.copy()  # another thread may be importing
    return {name: each for name, each in modules.items() if f"{name}.".startswith(prefix)}
