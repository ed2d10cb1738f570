"""The views for the receiver: what it says of itself, its link, and the date if it sends none."""

from __future__ import annotations

import ipaddress
import json
import re
from contextlib import suppress
from functools import partial

from drivers.link_address import BLUETOOTH, TCP, LinkAddress, parse_link
from drivers.receiver_reports import WeekSource
from firmware_app.book.field_book import BookPage
from firmware_app.folder import DataFolder
from firmware_app.onsite.background.ui_state import load_ui_state, save_ui_state
from firmware_app.onsite.dialog.model.address import NextView, view_address
from firmware_app.onsite.dialog.model.blocks import (
    AlarmsBlock,
    ParagraphBlock,
    TableBlock,
    Tone,
    ViewBlock,
    paragraphs,
)
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.fields import FieldKind, FormField, Values
from firmware_app.onsite.dialog.model.views import GO_BACK, Action, FormView, MenuView, PageView
from firmware_app.recorder.crew_choices import choose_link, chosen_link, give_date
from firmware_app.recorder.status import RecorderStatus
from processing.basics.errors import HyokoError
from processing.basics.text import NO_TEXT, Text
from processing.formats.rtcm.dating import WEEKDAYS, parse_date
from processing.formats.rtcm.weeks import nearest_in_period
from processing.formats.tables.reader import normalise_width
from processing.gnss.null_antenna import NULL_ANTENNA_NOTE, is_null_antenna
from processing.gnss.time import DAY_NS, WEEK_NS, to_datetime, to_jst
from processing.session.record import ITEMS

_RECEIVER = ITEMS["receiver"]
_FOUND_DEVICES = "bluetooth"  # the name of the stored result of the last search
_RECENT_WEEK_NS = 2400 * WEEK_NS  # any week with today's leap seconds shows the time of day

_LINK = Text("Link", "接続方法")
_CABLE = Text("Cable (USB or UART)", "ケーブル（USB・UART）")
_NETWORK = Text("Wi-Fi, LAN", "Wi-Fi・LAN")
_BLUETOOTH = Text("Bluetooth", "Bluetooth接続")
_FORMAT = Text("Format", "形式")
_DATE = Text("Date", "日付")
_FIXED = Text(
    "The recorder was started with --port, so its link cannot be chosen here.",
    "記録プログラムに --port が指定されているため、ここでは接続方法を選べません。",
)
_HOST = Text("IP address", "IPアドレス")
_PORT = Text("Port", "ポート番号")
_TCP_GUIDANCE = Text(
    "The receiver must be on this computer's network, and serve RTCM 3 on a TCP port. Its settings "
    "show both numbers.",
    "受信機を本体と同じネットワークにつなぎ、TCPポートにRTCM 3を出力させてください。"
    "番号は受信機の設定画面で確認できます。",
)
_NO_HOST = Text("Write it like 192.168.1.10.", "192.168.1.10 のように入力してください。")
_NO_PORT = Text("Write a number from 1 to 65535.", "1～65535 の番号を入力してください。")
_SEARCH = Text("Search (15 s)", "検索する（約15秒）")
_SEARCH_GUIDANCE = Text(
    "Switch the receiver on, and disconnect it from any phone or data collector.",
    "受信機の電源を入れ、スマホやコントローラーとの接続を切ってください。",
)
_NONE_FOUND = Text("The search found nothing.", "検索しましたが、機器が見つかりませんでした。")
_PAIRED = Text("paired", "ペアリング済み")
_PIN = Text("PIN", "暗証番号（PIN）")
_PAIR_AGAIN = Text("Pair again", "ペアリングをやり直す")
_PAIR_GUIDANCE = Text(
    "{device}. The PIN is used only if the receiver asks for one: often 0000 or 1234.",
    "{device} に接続します。暗証番号は受信機が求める場合だけ使います（多くは 0000 か 1234）。",
)
_NO_PIN = Text("Write 1 to 16 letters or digits.", "16文字までの英数字で入力してください。")
_NO_DEVICE = Text("Search again, and choose a device.", "もう一度検索して、機器を選んでください。")
_TODAY = Text("Today's date", "今日の日付")
_DATE_GUIDANCE = Text(
    "The receiver says only that it is {weekday}, {time} JST. Write today's date, like 2026-04-01.",
    "受信機からは{weekday}の {time} であることだけが分かります。"
    "今日の日付を 2026-04-01 のように入力してください。",
)
_NO_DATE_NEEDED = Text(
    "The date can be given only while a receiver is sending without one.",
    "日付を入力できるのは、受信機が日付のないデータを出力している間だけです。",
)
_OTHER_WEEKDAY = Text(
    "{date} is a {typed}, but the receiver says that it is {weekday}.",
    "{date} は{typed}ですが、受信機によると今日は{weekday}です。",
)


def receiver_page(context: DialogContext, page: BookPage | None = None) -> PageView:
    watcher = context.watcher

    def actions() -> list[Action]:
        status, offered = watcher.status, []
        if _may_give_date(status):
            offered.append(Action("date", _DATE, view_address("receiver_date", page), "d"))
        if _may_choose_link(context):
            offered.append(Action("link", _LINK, view_address("receiver_link", page), "l"))
        return [*offered, GO_BACK]

    return PageView(_RECEIVER, partial(_blocks, context), actions)


def link_menu(context: DialogContext, page: BookPage | None = None) -> MenuView:
    cable = partial(_choose, context.watcher.folder, None, page)
    choices = [
        Action("cable", _CABLE, cable, slow=True),
        Action("tcp", _NETWORK, view_address("receiver_tcp", page)),
        Action("bluetooth", _BLUETOOTH, view_address("receiver_bluetooth", page)),
    ]
    return MenuView(_LINK, choices)


def tcp_form(context: DialogContext, page: BookPage | None = None) -> FormView:
    folder = context.watcher.folder
    last = link if (link := _link(folder)) and link.scheme == TCP else None
    fields = [
        FormField("host", _HOST, last.host if last else "", _parse_host),
        FormField(
            "port", _PORT, str(last.port) if last else "", _parse_port, kind=FieldKind.NUMBER
        ),
    ]

    def save(values: Values) -> NextView:
        return _choose(folder, LinkAddress(TCP, values["host"], values["port"]), page)

    return FormView(_NETWORK, fields, save, _TCP_GUIDANCE)


def bluetooth_menu(context: DialogContext, page: BookPage | None = None) -> MenuView:
    folder = context.watcher.folder
    devices = _found_devices(folder)

    def search() -> NextView:
        from drivers.bluetooth import search_devices

        found = {each.address: [each.name, each.is_paired] for each in search_devices()}
        save_ui_state(folder, _FOUND_DEVICES, json.dumps(found))
        if not found:
            raise HyokoError(Text.join([_NONE_FOUND, _SEARCH_GUIDANCE]))
        return view_address("receiver_bluetooth", page)

    choices = [
        Action(
            f"device:{address}",
            f"{name} {address}".strip(),
            view_address("receiver_pairing", page, device=address),
            aside=_PAIRED if is_paired else None,
        )
        for address, (name, is_paired) in devices.items()
    ]
    choices.append(Action("search", _SEARCH, search, slow=True))
    return MenuView(
        _BLUETOOTH, choices, _SEARCH_GUIDANCE, lambda: _found_devices(folder) != devices
    )


def pairing_form(
    context: DialogContext, page: BookPage | None = None, device: str = ""
) -> FormView:
    folder = context.watcher.folder
    devices = _found_devices(folder)
    name, is_paired = devices.get(device, ("", False))
    fields = [FormField("pin", _PIN, "0000", _parse_pin)]
    if is_paired:
        fields.append(FormField("again", _PAIR_AGAIN, False))

    def save(values: Values) -> NextView:
        from drivers.bluetooth import pair

        if device not in devices:
            raise HyokoError(_NO_DEVICE)
        if values.get("again", True):
            pair(device, values["pin"])
            save_ui_state(folder, _FOUND_DEVICES, json.dumps(devices | {device: (name, True)}))
        return _choose(folder, parse_link(f"{BLUETOOTH}://{device}"), page)

    guidance = _PAIR_GUIDANCE.format(device=name or device) if device in devices else _NO_DEVICE
    return FormView(_BLUETOOTH, fields, save, guidance)


def date_form(context: DialogContext, page: BookPage | None = None) -> FormView:
    """No date is offered, because the computer's may be wrong by exactly some weeks."""
    watcher = context.watcher

    def parse(typed: str) -> int:
        status, noon_ns = watcher.status, parse_date(typed)
        if not (status and status.time_of_week_ns is not None and _may_give_date(status)):
            raise HyokoError(_NO_DATE_NEEDED)
        now_ns, date = (
            nearest_in_period(noon_ns, status.time_of_week_ns, WEEK_NS),
            to_datetime(noon_ns).date(),
        )
        if to_jst(now_ns).date() != date:
            weekday = WEEKDAYS[noon_ns // DAY_NS % 7]
            raise HyokoError(
                _OTHER_WEEKDAY.format(date=date, typed=weekday, weekday=_weekday(now_ns))
            )
        return now_ns

    def save(values: Values) -> NextView:
        give_date(watcher.folder, values["date"], WeekSource.CREW)
        return view_address("receiver", page)

    status, guidance = watcher.status, _NO_DATE_NEEDED
    if status and status.time_of_week_ns is not None and _may_give_date(status):
        now_ns = _RECENT_WEEK_NS + status.time_of_week_ns
        guidance = _DATE_GUIDANCE.format(weekday=_weekday(now_ns), time=f"{to_jst(now_ns):%H:%M}")
    return FormView(_DATE, [FormField("date", _TODAY, "", parse)], save, guidance)


def _may_choose_link(context: DialogContext) -> bool:
    status = context.watcher.status
    return not (context.is_practice or (status and status.is_port_fixed))


def _may_give_date(status: RecorderStatus | None) -> bool:
    if status is None or status.time_of_week_ns is None:
        return False
    return status.week_source not in (WeekSource.RECEIVER, WeekSource.SYNC)


def _weekday(time_ns: int) -> Text:
    return WEEKDAYS[to_jst(time_ns).isoweekday() % 7]


def _blocks(context: DialogContext) -> list[ViewBlock]:
    watcher = context.watcher
    status, link = watcher.status, _link(watcher.folder)
    chosen: Text | str = str(link) if link else _CABLE
    if status is None:
        return [AlarmsBlock(watcher.alarms(logging_here=True)), TableBlock([(_LINK, chosen)])]
    receiver = status.receiver
    rows: list[tuple[Text, Text | str]] = [
        (_LINK, status.port if status.is_port_fixed else chosen),
        (_FORMAT, status.family),
        (_DATE, f"{to_jst(status.now_ns):%Y-%m-%d %H:%M} JST" if status.now_ns else ""),
    ]
    remarks = list(status.remarks)
    if receiver:
        rows += [
            (_RECEIVER, str(receiver)),
            (ITEMS["receiver_serial"], receiver.serial),
            (ITEMS["antenna"], " ".join(receiver.antenna.split())),
            (ITEMS["antenna_serial"], receiver.antenna_serial),
        ]
        remarks.append(NULL_ANTENNA_NOTE if is_null_antenna(receiver.antenna) else NO_TEXT)
    return [
        AlarmsBlock(status.alarms),
        ParagraphBlock(status.state.label, Tone.STRONG),
        TableBlock(rows),
        *paragraphs(remarks, Tone.DOUBT),
        ParagraphBlock(
            _FIXED if status.is_port_fixed and not context.is_practice else "", Tone.QUIET
        ),
    ]


def _link(folder: DataFolder) -> LinkAddress | None:
    with suppress(HyokoError):  # the recorder raises an alarm for it
        return chosen_link(folder)
    return None


def _choose(folder: DataFolder, link: LinkAddress | None, page: BookPage | None) -> NextView:
    choose_link(folder, link)
    return view_address("receiver", page)


def _found_devices(folder: DataFolder) -> dict[str, tuple[str, bool]]:
    """By address: the name, and whether it is paired."""
    with suppress(ValueError, TypeError, AttributeError):
        stored = json.loads(load_ui_state(folder, _FOUND_DEVICES))
        return {
            address: ("".join(filter(str.isprintable, name)), bool(is_paired))
            for address, (name, is_paired) in stored.items()
        }
    return {}


def _parse_host(typed: str) -> str:
    """Only a number, because the recorder's sandbox is opened to just that address."""
    parts = re.split("[.。,、]", normalise_width(typed))
    with suppress(ValueError):
        # A receiver's display may pad the numbers with zeros.
        address = ipaddress.IPv4Address(".".join(str(int(part)) for part in parts))
        if not (address.is_unspecified or address.is_multicast or address.is_reserved):
            return str(address)
    raise HyokoError(_NO_HOST)


def _parse_port(typed: str) -> int:
    digits = normalise_width(typed)
    if not (re.fullmatch("[0-9]{1,5}", digits) and 0 < int(digits) < 65536):
        raise HyokoError(_NO_PORT)
    return int(digits)


def _parse_pin(typed: str) -> str:
    if not re.fullmatch("[!-~]{1,16}", pin := normalise_width(typed)):
        raise HyokoError(_NO_PIN)
    return pin
