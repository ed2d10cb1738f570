"""Reads `settings.toml` in the data folder. A section that is omitted is turned off."""

from __future__ import annotations

import difflib
import re
import unicodedata
from pathlib import Path
from typing import Annotated, Self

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
from processing.basics.errors import HyokoError, at_place, cause_of
from processing.basics.text import Text
from processing.formats.text_encoding import decode_saved_text
from processing.formats.toml_text import at_key, parse_toml, value_advice

LARGEST_SETTINGS_BYTES = 1 << 16

_NO_HOME = Text(
    "it names the home of a user who does not exist", "存在しないユーザーのホームを指しています"
)
_PASSWORD_IN_ADDRESS = Text(
    "an address takes no password, for the office's server is opened by key",
    "事務所のサーバーには鍵で接続するため、アドレスにパスワードは書けません",
)
_NO_CODE = Text(
    "it must be JMA's code of {digits} digits", "気象庁の{digits}桁のコードを書いてください"
)
_INCOMPLETE_ACCOUNT = Text("it needs both user and password", "user と password の両方が必要です")
_NO_OFFICE = Text(
    'it needs the forecast office, such as office = "130000" for Tokyo',
    '予報区の指定が必要です（東京都なら office = "130000"）',
)
_TOO_LONG = Text(
    "settings are at most {most:,} bytes long.", "設定ファイルの上限は {most:,} バイトです。"
)
_A_SECTION = Text(
    "{key} is a section: write [{key}] on a line of its own.",
    "{key} は見出しです。[{key}] とだけ書いた行にしてください。",
)
_IN_SECTION = Text("{key} in [{section}]", "[{section}] の {key}")
_WRONG_VALUE = Text("{place}: {why}.", "{place}：{why}。")
_UNUSABLE = Text("this value cannot be used", "この値は使えません")
_ELSEWHERE = Text("{key} belongs under [{home}].", "{key} は [{home}] の下に書いてください。")
_UNKNOWN = Text("there is no setting {place}. {hint}", "{place} という設定はありません。{hint}")
_NEAR = Text("Did you mean {name}?", "{name} の誤りではありませんか。")
_KNOWN = Text("There are: {names}.", "使えるのは {names} です。")


def _resolve_path(path: Path, info: ValidationInfo) -> Path:
    """A relative path starts at the data folder, so it does not depend on the working directory."""
    try:
        return Path(info.context or "") / path.expanduser()
    except RuntimeError:
        raise ValueError(_NO_HOME) from None


def _address(text: str, info: ValidationInfo) -> str:
    text = text.strip()
    if re.match(r"[^/]*//[^/]*:[^/]*@", text):
        raise ValueError(_PASSWORD_IN_ADDRESS)
    is_folder = text and not names_a_server(text)
    return str(_resolve_path(Path(text), info)) if is_folder else text


def _code(digits: int) -> BeforeValidator:
    def padded(value: object) -> str:
        # Hokkaido's and Tohoku's codes start with a zero, which a TOML number cannot.
        text = f"{value:0{digits}d}" if type(value) is int else str(value)
        text = unicodedata.normalize("NFKC", text).strip()
        if text and not re.fullmatch(f"[0-9]{{{digits}}}", text):
            raise ValueError(_NO_CODE.format(digits=digits))
        return text

    return BeforeValidator(padded)


_Path = Annotated[Path, AfterValidator(_resolve_path)]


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
    """Downloading is enabled when the user's own account is set."""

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
    def _require_complete_account(self) -> Self:
        if bool(self.user) != bool(self.password):
            raise ValueError(_INCOMPLETE_ACCOUNT)
        return self


class JmaSettings(_Section):
    enabled: bool = False
    office: Annotated[str, _code(6)] = ""  # the forecast office: 130000 is Tokyo
    area: Annotated[str, _code(7)] = ""  # the municipality; if empty, the office's whole area
    url: str = Field(default="https://www.jma.go.jp/bosai/", pattern="^https?://[^@]+$")
    timeout_s: float = Field(default=5.0, gt=0, le=60)

    @model_validator(mode="after")
    def _has_office(self) -> Self:
        if self.enabled and not self.office:
            raise ValueError(_NO_OFFICE)
        return self


class Settings(_Section):
    sync: SyncSettings = SyncSettings()
    geonet: GeonetSettings = GeonetSettings()
    jma: JmaSettings = JmaSettings()


def load_settings(folder: DataFolder) -> Settings:
    return read_settings(folder.settings)


def read_settings(path: Path) -> Settings:
    """Return the defaults if there is no file. Error messages never quote a value from it."""
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_SETTINGS_BYTES + 1)
    except FileNotFoundError:
        return Settings()
    except OSError as error:
        raise HyokoError(at_place(path, cause_of(error))) from None
    if len(content) > LARGEST_SETTINGS_BYTES:
        raise HyokoError(at_place(path, _TOO_LONG.format(most=LARGEST_SETTINGS_BYTES)))
    text = decode_saved_text(content, str(path))
    try:
        return Settings.model_validate(parse_toml(text, str(path)), context=path.parent.absolute())
    except ValidationError as error:
        first = error.errors(include_input=False)[0]
    raise HyokoError(at_key(str(path), text, first["loc"], _explain(first)))


def _explain(error: ErrorDetails) -> Text:
    *sections, key = map(str, error["loc"])
    place = _IN_SECTION.format(key=key, section=sections[0]) if sections else f"[{key}]"
    if error["type"] == "model_type":
        return _A_SECTION.format(key=key)
    if error["type"] != "extra_forbidden":
        return _wrong_value(error, place)
    keys = {name: list(type(section).model_fields) for name, section in Settings()}
    known = keys[sections[0]] if sections else list(keys)
    if home := next((name for name in keys if key in keys[name]), None):
        return _ELSEWHERE.format(key=key, home=home)
    close = difflib.get_close_matches(key.lower(), known, n=1)
    hint = _NEAR.format(name=close[0]) if close else _KNOWN.format(names=", ".join(known))
    return _UNKNOWN.format(place=place, hint=hint)


def _wrong_value(error: ErrorDetails, place: Text | str) -> Text:
    own_message = getattr(error.get("ctx", {}).get("error"), "args", [None])[0]
    if isinstance(own_message, Text):
        return _WRONG_VALUE.format(place=place, why=own_message)
    return Text.join([_WRONG_VALUE.format(place=place, why=_UNUSABLE), value_advice(error)])
