"""Chooses the language of the user interface."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from typing import get_args

from processing.basics.text import Language

LANGUAGES: tuple[Language, ...] = get_args(Language)

_WINDOWS_JAPANESE = 0x11  # the primary language, in the low ten bits of a LANGID


def asked_language(environment: Mapping[str, str] = os.environ) -> Language | None:
    """Return the language in HYOKO_LANG. `--lang` sets it, so child processes inherit it."""
    asked = environment.get("HYOKO_LANG", "").strip().lower()[:2]
    return next((language for language in LANGUAGES if language == asked), None)


def choose_language(environment: Mapping[str, str] = os.environ) -> Language:
    """Use HYOKO_LANG, else the locale. The Linux console has no kanji, so it gets English."""
    if asked := asked_language(environment):
        return asked
    locales = (environment.get(name) for name in ("LC_ALL", "LC_MESSAGES", "LANG"))
    locale = next(filter(None, locales), "") or _windows_locale()
    return "ja" if locale.lower().startswith("ja") and has_kanji(environment) else "en"


def has_kanji(environment: Mapping[str, str] = os.environ) -> bool:
    return environment.get("TERM") != "linux"


def _windows_locale() -> str:
    if sys.platform == "win32":
        import ctypes

        if ctypes.windll.kernel32.GetUserDefaultUILanguage() & 0x3FF == _WINDOWS_JAPANESE:
            return "ja"
    return ""
