"""`settings.toml` in the data folder. Every section may be left out, and is then off."""

from __future__ import annotations

import difflib
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails

from drivers.remote import names_a_server
from firmware_app.folder import DataFolder
from processing.basics.errors import HyokoError
from processing.formats.saved_text import decode_saved_text

LARGEST_SETTINGS_BYTES = 1 << 16


def _beside_settings(path: Path, info: ValidationInfo) -> Path:
    """A relative path starts at the data folder, so that it means the same under a timer."""
    try:
        return Path(info.context or "") / path.expanduser()
    except RuntimeError:
        raise ValueError("it names the home of a user who does not exist") from None


def _address(text: str, info: ValidationInfo) -> str:
    text = text.strip()
    if re.match(r"[^/]*//[^/]*:[^/]*@", text):
        raise ValueError("an address takes no password, for the office's server is opened by key")
    is_folder = text and not names_a_server(text)
    return str(_beside_settings(Path(text), info)) if is_folder else text


def _code(digits: int) -> BeforeValidator:
    def padded(value: object) -> str:
        # Hokkaido's and Tohoku's codes start with a zero, which a TOML number cannot.
        text = f"{value:0{digits}d}" if type(value) is int else str(value)
        text = unicodedata.normalize("NFKC", text).strip()
        if text and not re.fullmatch(f"[0-9]{{{digits}}}", text):
            raise ValueError(f"it must be JMA's code of {digits} digits")
        return text

    return BeforeValidator(padded)


_Path = Annotated[Path, AfterValidator(_beside_settings)]


class _Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, hide_input_in_errors=True, coerce_numbers_to_str=True
    )


class SyncSettings(_Section):
    to: Annotated[str, AfterValidator(_address)] = Field(default="", repr=False)
    key: _Path | None = None  # else the SSH agent and the usual keys in ~/.ssh
    key_passphrase: SecretStr | None = None
    known_hosts: _Path | None = None  # else ~/.ssh/known_hosts
    timeout_s: float = Field(default=30.0, gt=0, le=600)


class GeonetSettings(_Section):
    """On once it has the user's own account."""

    user: Annotated[str, AfterValidator(str.strip)] = ""
    password: SecretStr | None = None
    host: Annotated[str, AfterValidator(str.strip)] = "terras.gsi.go.jp"
    port: int = Field(default=22, gt=0, lt=65536)
    folder: str = "/data/GRJE_4.01"
    known_hosts: _Path | None = None  # else the same file as for the office

    @property
    def enabled(self) -> bool:
        return bool(self.user)

    @model_validator(mode="after")
    def _whole_account(self) -> Self:
        if bool(self.user) != bool(self.password):
            raise ValueError("it needs both user and password")
        return self


class JmaSettings(_Section):
    enabled: bool = False
    office: Annotated[str, _code(6)] = ""  # the forecast office: 130000 is Tokyo
    area: Annotated[str, _code(7)] = ""  # the municipality; else all of the office's
    url: str = Field(default="https://www.jma.go.jp/bosai/", pattern="^https?://[^@]+$")
    timeout_s: float = Field(default=5.0, gt=0, le=60)

    @model_validator(mode="after")
    def _has_office(self) -> Self:
        if self.enabled and not self.office:
            raise ValueError('it needs the forecast office, such as office = "130000" for Tokyo')
        return self


class Settings(_Section):
    sync: SyncSettings = SyncSettings()
    geonet: GeonetSettings = GeonetSettings()
    jma: JmaSettings = JmaSettings()


def load_settings(folder: DataFolder) -> Settings:
    """The defaults where there is no file. No message ever quotes a value from it."""
    path = folder.settings
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_SETTINGS_BYTES + 1)
    except FileNotFoundError:
        return Settings()
    except OSError as error:
        raise HyokoError(f"{path}: {error.strerror}") from None
    if len(content) > LARGEST_SETTINGS_BYTES:
        raise HyokoError(f"{path}: settings are at most {LARGEST_SETTINGS_BYTES:,} bytes long.")
    text = decode_saved_text(content, str(path))
    try:
        return Settings.model_validate(_parse_toml(text, path), context=folder.root.absolute())
    except ValidationError as error:
        first = error.errors(include_input=False)[0]
    raise HyokoError(f"{path}{_line_of(text, first['loc'])}: {_explain(first)}")


def _parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
    number = int(line[1]) if line else text.rstrip().count("\n") + 1
    # The parser's own words may quote a part of a password.
    raise HyokoError(
        f"{path}, line {number}: this is not valid TOML. Write each setting once, as "
        "name = \"text\" with half-width quotes, spaces and =, and a Windows path as 'C:\\folder'."
    )


def _explain(error: ErrorDetails) -> str:
    *sections, key = map(str, error["loc"])
    place = f"{key} in [{sections[0]}]" if sections else f"[{key}]"
    if error["type"] == "model_type":
        return f"{key} is a section: write [{key}] on a line of its own."
    if error["type"] != "extra_forbidden":
        return f"{place}: {error['msg'].removeprefix('Value error, ')}."
    keys = {name: list(type(section).model_fields) for name, section in Settings()}
    known = keys[sections[0]] if sections else list(keys)
    if home := next((name for name in keys if key in keys[name]), None):
        return f"{key} belongs under [{home}]."
    close = difflib.get_close_matches(key.lower(), known, n=1)
    hint = f"Did you mean {close[0]}?" if close else f"There are: {', '.join(known)}."
    return f"there is no setting {place}. {hint}"


def _line_of(text: str, location: tuple[int | str, ...]) -> str:
    position = 0
    for name in location:
        written = re.compile(rf"""^[ \t]*\[?[ \t"']*{re.escape(str(name))}\b""", re.MULTILINE)
        if (found := written.search(text, position)) is None:
            return ""
        position = found.start()
    number = text.count("\n", 0, position) + 1
    return f", line {number}"
