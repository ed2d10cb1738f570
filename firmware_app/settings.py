"""Reads `settings.toml` in the data folder. A section that is omitted is turned off."""

from __future__ import annotations

import difflib
import json
import re
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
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

_OWN_APP = ("client_id", "client_secret")
# For each type of cloud drive: the settings that it needs, and those that it may have.
_DRIVE_SETTINGS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "onedrive": (("token", "drive_id", "drive_type"), _OWN_APP),
    "drive": (("token",), ("team_drive", *_OWN_APP)),
    "dropbox": (("token",), _OWN_APP),
    "webdav": (("url",), ("vendor", "user", "password")),
}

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
_NO_DRIVE_TYPE = Text(
    'type must be "onedrive", "drive" (Google Drive), "dropbox" or "webdav"',
    'type は "onedrive"、"drive"（Google ドライブ）、"dropbox"、"webdav" から選んでください',
)
_DRIVE_NEEDS = Text("{type} also needs {names}", "{type} には {names} も必要です")
_DRIVE_IGNORES = Text("{type} does not use {names}", "{type} では {names} を使いません")
_NO_WEBDAV_URL = Text(
    "it must begin with https:// or http://, and hold no user or password",
    "https:// か http:// で始め、ユーザー名やパスワードは含めないでください",
)
_NO_TOKEN = Text(
    "paste the whole token that rclone printed, with its braces, in single quotes",
    "rclone が表示したトークン全体を、波かっこも含めて ' ' の間に貼り付けてください",
)
_ONE_LINE = Text("each value must be on one line", "値は改行せずに1行で書いてください")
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


def _drive_type(text: str) -> str:
    name = re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", text)).lower().removeprefix("google")
    if text and name not in _DRIVE_SETTINGS:
        raise ValueError(_NO_DRIVE_TYPE)
    return name


def _webdav_url(text: str) -> str:
    if text and not re.fullmatch(r"https?://[^/@\s]+(/.*)?", text):
        raise ValueError(_NO_WEBDAV_URL)
    return text


def _token(token: SecretStr) -> SecretStr:
    """Return it on one line, however it was pasted."""
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        if (parts := json.loads(token.get_secret_value()))["access_token"]:
            return SecretStr(json.dumps(parts))
    raise ValueError(_NO_TOKEN)


_Path = Annotated[Path, AfterValidator(_resolve_path)]
_Line = Annotated[str, AfterValidator(str.strip)]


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


class CloudSettings(_Section):
    """The account of a cloud drive. The names are rclone's, except for `password`."""

    type: Annotated[str, AfterValidator(_drive_type)] = ""
    url: Annotated[_Line, AfterValidator(_webdav_url)] = Field(default="", repr=False)
    vendor: _Line = ""
    user: _Line = ""
    password: SecretStr | None = None
    token: Annotated[SecretStr, AfterValidator(_token)] | None = None
    client_id: _Line = ""
    client_secret: SecretStr | None = None
    drive_id: _Line = ""
    drive_type: _Line = ""
    team_drive: _Line = ""
    _data_folder: Path = PrivateAttr(default=Path())

    def model_post_init(self, context: object) -> None:
        self._data_folder = context if isinstance(context, Path) else Path()

    @property
    def config_file(self) -> Path:
        """hyoko writes the account there for rclone."""
        return self._data_folder / ".cloud-login.conf"

    def rclone_options(self) -> dict[str, str]:
        plain = {
            name: value.get_secret_value() if isinstance(value, SecretStr) else value
            for name, value in self
            if value
        }
        return {"pass" if name == "password" else name: plain[name] for name in plain}

    @model_validator(mode="after")
    def _require_complete_account(self) -> Self:
        given = [name for name, value in self if value and name != "type"]
        if given and not self.type:
            raise ValueError(_NO_DRIVE_TYPE)
        needed, optional = _DRIVE_SETTINGS.get(self.type, ((), ()))
        if lacking := [name for name in needed if name not in given]:
            raise ValueError(_DRIVE_NEEDS.format(type=self.type, names=", ".join(lacking)))
        if unused := [name for name in given if name not in (*needed, *optional)]:
            raise ValueError(_DRIVE_IGNORES.format(type=self.type, names=", ".join(unused)))
        if bool(self.user) != bool(self.password):
            raise ValueError(_INCOMPLETE_ACCOUNT)
        if any("\n" in value or "\r" in value for value in self.rclone_options().values()):
            raise ValueError(_ONE_LINE)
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
    cloud: CloudSettings = CloudSettings()
    jma: JmaSettings = JmaSettings()

    @property
    def has_secret(self) -> bool:
        return any(isinstance(value, SecretStr) and value for _, part in self for _, value in part)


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
