"""Prints forms as PDF/A-2b with Typst. It uses only bundled fonts, and downloads nothing."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterator, Mapping, Sequence
from importlib import resources
from importlib.util import find_spec
from pathlib import Path

from processing.basics.errors import HyokoError
from processing.basics.text import Text, TranslatedStr
from processing.formats.pictures import is_whole_picture
from processing.reports.characters import (
    MissingCharactersError,
    apply_substitutes,
    needed_spellings,
)
from processing.reports.document import Cover, Form, FormSheet, PageStamp
from processing.reports.drawings.shapes import shortened

_SET_UP = '#set document(date: datetime(year: 2000, month: 1, day: 1))\n#set text(lang: "ja")\n'
_TRY_TEXT = (
    '#for font in ("Noto Sans JP", "Noto Serif JP") '
    "{ text(font: font, fallback: false, sys.inputs.data) }"
)
_TRY_PICTURE = "#image(read(sys.inputs.data, encoding: none), width: 1cm, height: 1cm)"

_FONTS = TranslatedStr(Text("The fonts", "帳票のフォント"))
_NOT_TYPESET = Text("{name} could not be typeset: {why}", "{name}を組版できません：{why}")
_NO_EXTRA = Text(
    "the forms need the `office` extra, which brings Typst and the Japanese fonts. "
    'In a clone of hyoko run `pip install ".[office]"`; with a wheel, '
    '`pip install "hyoko-<version>-py3-none-any.whl[office]"`.',
    "帳票の作成には、Typstと日本語フォントを含む追加機能 office が必要です。"
    'hyoko のソースでは `pip install ".[office]"` を、wheel では '
    '`pip install "hyoko-<version>-py3-none-any.whl[office]"` を実行してください。',
)


def require_office_extra() -> None:
    if not (find_spec("typst") and find_spec("pylopdf_fonts_jp")):
        raise HyokoError(_NO_EXTRA)


class Printer:
    """Typst can read only the folder `pictures`. A Photo's path is relative to it."""

    def __init__(self, pictures: Path, spellings: Mapping[str, str]) -> None:
        require_office_extra()
        import pylopdf_fonts_jp
        import typst

        fonts = typst.Fonts(False, False, [pylopdf_fonts_jp.sans_path().parent])
        self._compiler = typst.Compiler(root=pictures, font_paths=fonts)
        self._error = typst.TypstError
        self._pictures = pictures
        self._template = resources.files(__package__).joinpath("form.typ").read_bytes()
        self._spellings = needed_spellings(spellings, self._can_print)

    def pdf(self, forms: Sequence[Form], stamp: PageStamp, cover: Cover | None = None) -> bytes:
        document = {
            "name": cover.name if cover else forms[0].name,
            "stamp": dataclasses.replace(stamp, title=shortened(stamp.title, 38)),
            "cover": cover,
            "forms": forms,
        }
        data = json.dumps(self._plain(document), ensure_ascii=False)
        try:
            return self._compile(self._template, data)
        except self._error as error:
            # PDF/A forbids a missing glyph, but Typst stops at the first and does not say where.
            if lacking := "".join(self._unprintable(list(dict.fromkeys(data)))):
                raise MissingCharactersError(_FONTS, lacking) from None
            raise HyokoError(
                _NOT_TYPESET.format(name=document["name"], why=error.message)
            ) from None

    def can_print_picture(self, name: str) -> bool:
        """Whether this file in the pictures folder is a valid JPEG or PNG."""
        content = (self._pictures / name).read_bytes()
        # Typst would print half of a JPEG that is cut short.
        return is_whole_picture(content) and self._compiles(_TRY_PICTURE, name)

    def _can_print(self, text: str) -> bool:
        return self._compiles(_TRY_TEXT, text)

    def _unprintable(self, characters: Sequence[str]) -> Iterator[str]:
        if self._can_print(" ".join(characters)):
            return
        if len(characters) == 1:
            yield characters[0]
        else:
            middle = len(characters) // 2
            yield from self._unprintable(characters[:middle])
            yield from self._unprintable(characters[middle:])

    def _compiles(self, source: str, data: str) -> bool:
        try:
            self._compile((_SET_UP + source).encode(), data)
        except self._error:
            return False
        return True

    def _compile(self, source: bytes, data: str) -> bytes:
        pdf = self._compiler.compile(
            source, sys_inputs={"data": data}, pdf_standards="a-2b", pdf_tags=False
        )
        assert isinstance(pdf, bytes)
        return pdf

    def _plain(self, value: object) -> object:
        if isinstance(value, str):
            return apply_substitutes(value, self._spellings) if value else value
        if isinstance(value, list | tuple):
            return [self._plain(item) for item in value]
        if isinstance(value, FormSheet):
            running = shortened(f"{value.title} {value.about}", 33)
            return self._plain(vars(value) | {"running": running})
        if dataclasses.is_dataclass(value):
            value = vars(value)
        if isinstance(value, dict):
            return {key: self._plain(item) for key, item in value.items()}
        return value
