"""Text for users, in English and Japanese."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Language = Literal["en", "ja"]


@dataclass(frozen=True)
class Text:
    """One message in English and Japanese, side by side so that neither can be forgotten."""

    en: str
    ja: str

    def __str__(self) -> str:
        return self.en

    def __bool__(self) -> bool:
        return bool(self.en or self.ja)

    def in_language(self, language: Language) -> str:
        return self.ja if language == "ja" else self.en

    def format(self, **values: object) -> Text:
        """Fill `{name}` fields. A value that is itself a Text is inserted in each language."""

        def filled(language: Language) -> str:
            local = {
                name: text_of(value).in_language(language)
                if isinstance(value, Text | TranslatedStr)
                else value
                for name, value in values.items()
            }
            return self.in_language(language).format(**local)

        return Text(filled("en"), filled("ja"))

    @staticmethod
    def join(parts: list[Text] | tuple[Text, ...]) -> Text:
        """Join whole sentences, and skip the empty ones."""
        sentences = [part for part in parts if part]
        return Text(" ".join(part.en for part in sentences), "".join(part.ja for part in sentences))


NO_TEXT = Text("", "")


class TranslatedStr(str):
    """A string that also stores its translation, for values that programs expect to be a str.

    JSON and comparisons see the English. `text_of` and `Text.format` find both languages.
    """

    text: Text

    def __new__(cls, text: Text) -> TranslatedStr:
        string = super().__new__(cls, text.en)
        string.text = text
        return string

    def __reduce__(self) -> tuple[type[TranslatedStr], tuple[Text]]:
        return TranslatedStr, (self.text,)


def text_of(words: Text | str) -> Text:
    """A plain str, such as a name, is the same in both languages."""
    if isinstance(words, TranslatedStr):
        return words.text
    return words if isinstance(words, Text) else Text(words, words)
