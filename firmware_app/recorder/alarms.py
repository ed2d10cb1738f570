"""The recorder's alarms and the causes of gaps. Their names are stored in the health log."""

from __future__ import annotations

from enum import Enum

from processing.basics.text import Text


class Alarm(Enum):
    """Most serious first. Each value is a description and a remedy."""

    DISK_FULL = (
        Text("The card is full.", "カードに空きがありません。"),
        Text(
            "Free some space and leave the power on: data is waiting in memory.",
            "電源を切らずに空きを作ってください。データはメモリに保持しています。",
        ),
    )
    DISK_FAILED = (
        Text("The card cannot be written.", "カードに書き込めません。"),
        Text(
            "It is read-only or failing. Data is waiting in memory.",
            "読み取り専用か故障です。データはメモリに保持しています。",
        ),
    )
    NO_ANSWER = (
        Text("The receiver is silent.", "受信機が応答しません。"),
        Text("Check its cable and power.", "ケーブルと電源を確認してください。"),
    )
    ONLY_NMEA = (
        Text("The receiver sends only NMEA.", "受信機がNMEAしか出力していません。"),
        Text(
            "Check that it is a u-blox, and that the wire to its RX pin is connected.",
            "u-blox製の受信機か、受信機のRX端子への配線がつながっているか確認してください。",
        ),
    )
    NO_RAWX = (
        Text("The receiver sends no raw observations.", "受信機が観測データを出力していません。"),
        Text(
            "If this lasts, check that the model can send RXM-RAWX.",
            "続く場合は、RXM-RAWXを出力できる機種か確認してください。",
        ),
    )
    NO_SATELLITES = (
        Text("No satellite is being received.", "衛星を受信できていません。"),
        Text("Check the antenna and its cable.", "アンテナとケーブルを確認してください。"),
    )
    ANTENNA_SHORT = (
        Text("The antenna is short-circuited.", "アンテナが短絡しています。"),
        Text("Check its cable and connectors.", "ケーブルとコネクタを確認してください。"),
    )
    ANTENNA_OPEN = (
        Text("The antenna is disconnected.", "アンテナが断線しています。"),
        Text("Check its cable and connectors.", "ケーブルとコネクタを確認してください。"),
    )
    UNDER_VOLTAGE = (
        Text("The supply voltage is low.", "電源電圧が低下しています。"),
        Text("Change the battery or its cable.", "バッテリーかケーブルを交換してください。"),
    )
    OVERFLOW = (
        Text("The receiver's output buffer overflows.", "受信機の送信バッファがあふれています。"),
        Text(
            "Use USB or a faster baud rate, and turn other output off.",
            "USBで接続するか通信速度を上げ、不要な出力を止めてください。",
        ),
    )
    EPOCHS_MISSED = (
        Text("Epochs are being missed.", "観測データの取りこぼしが続いています。"),
        Text(
            "Check the receiver's cable, and run `hyoko doctor`.",
            "受信機のケーブルを確認し、hyoko doctor を実行してください。",
        ),
    )
    PORT_SHARED = (
        Text("Another program has the port open.", "他のプログラムがポートを開いています。"),
        Text("`hyoko doctor` names it.", "hyoko doctor で確認してください。"),
    )
    NO_SFRBX = (
        Text("The receiver sends no ephemeris.", "受信機が軌道情報を出力していません。"),
        Text(
            "The baseline will need the other station's.",
            "基線解析には相手局の軌道情報が必要になります。",
        ),
    )
    JAMMING = (
        Text("There is radio interference.", "電波干渉があります。"),
        Text(
            "Move the computer, cameras and USB devices away from the antenna.",
            "コンピュータ、カメラ、USB機器をアンテナから離してください。",
        ),
    )
    WEAK_SIGNALS = (
        Text("The signals are weak.", "受信強度が低下しています。"),
        Text(
            "Check the antenna's cable and its view of the sky.",
            "アンテナのケーブルと上空視界を確認してください。",
        ),
    )
    HOT = (
        Text("The computer is too hot.", "本体が高温になっています。"),
        Text("Put it in the shade.", "日陰に置いてください。"),
    )
    SLOW_BAUD = (
        Text(
            "The baud rate is too slow for the data.", "通信速度がデータ量に対して不足しています。"
        ),
        Text("Use USB or a faster rate.", "USBで接続するか通信速度を上げてください。"),
    )
    SETTINGS_REFUSED = (
        Text("The receiver refused a setting.", "受信機が一部の設定を受け付けません。"),
        Text("Check its model and firmware.", "機種とファームウェアを確認してください。"),
    )
    LOW_SPACE = (
        Text("The card has no room for eight more hours.", "カードの空きが8時間分ありません。"),
        Text(
            "Sync, so that old data can be deleted.",
            "事務所へ送信すると、古いデータを削除できるようになります。",
        ),
    )

    def __init__(self, what: Text, remedy: Text) -> None:
        self.what = what
        self.text = Text.join([what, remedy])


class GapCause(Enum):
    """Why epochs are missing."""

    NOT_RUNNING = Text(
        "The power was off, or the recorder was restarted.",
        "電源が切れたか、記録プログラムが再起動しました。",
    )
    UNPLUGGED = Text("The receiver was disconnected.", "受信機の接続が切れました。")
    NO_RAWX = Text(
        "The receiver stopped sending observations.", "受信機が観測データの出力を停止しました。"
    )
    NO_SATELLITES = Text("No satellite was received.", "衛星を受信できませんでした。")
    DISK = Text("The card could not be written.", "カードに書き込めませんでした。")

    def __init__(self, what: Text) -> None:
        self.what = what
