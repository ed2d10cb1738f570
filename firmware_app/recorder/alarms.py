"""The recorder's alarms and the causes of gaps. Their names are stored in the health log."""

from __future__ import annotations

from enum import Enum

from processing.basics.text import NO_TEXT, Text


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
            "For a u-blox, check the wire to its RX pin. Set another maker's to send RTCM 3.",
            "u-blox製はRX端子への配線を確認してください。他社製はRTCM 3を出力させてください。",
        ),
    )
    UNKNOWN_FORMAT = (
        Text(
            "The receiver sends neither RTCM 3 nor UBX.",
            "受信機の出力がRTCM 3でもUBXでもありません。",
        ),
        Text(
            "Set this port of the receiver to RTCM 3.",
            "受信機のこのポートをRTCM 3に設定してください。",
        ),
    )
    NO_MSM = (
        Text(
            "The receiver sends no usable GPS observations.",
            "受信機が使用できるGPSの観測データを出力していません。",
        ),
        Text(
            "Switch on RTCM 1074 to 1077 (MSM4 to MSM7) or 1004. MSM3 (compact) will not do.",
            "RTCMの1074～1077（MSM4～MSM7）か1004を出力させてください。MSM3（コンパクト）は使えません。",
        ),
    )
    NO_DATE = (
        Text("The receiver does not send the date.", "受信機が日付を出力していません。"),
        Text(
            "The data is being kept. Switch on RTCM 1013 or 1019, or give the date under Menu, "
            "Receiver.",
            "データは保存しています。RTCMの1013か1019を出力させるか、メニューの「受信機」で"
            "日付を入力してください。",
        ),
    )
    DATE_CORRECTED = (
        Text("The date was wrong, and has been corrected.", "日付が誤っていたため、訂正しました。"),
        Text(
            "If a session is running, correct its start.",
            "観測中であれば、開始日時を訂正してください。",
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
    NO_EPHEMERIS = (
        Text(
            "The receiver sends no ephemeris (RTCM 1019).",
            "受信機が軌道情報（RTCM 1019）を出力していません。",
        ),
        Text(
            "The check uses a partner's or GEONET's, and waits until a sync brings them.",
            "点検には相手局か電子基準点の軌道情報を使うため、同期で届くまで待ちます。",
        ),
    )
    NO_GLONASS_CHANNELS = (
        Text(
            "GLONASS cannot be used without RTCM 1020.",
            "RTCM 1020がないため、GLONASSを使用できません。",
        ),
        Text(
            "Switch it on, or use MSM5 or MSM7.", "1020を出力させるか、MSM5かMSM7にしてください。"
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
    NO_DESCRIPTION = (
        Text(
            "The receiver does not name its antenna (RTCM 1033).",
            "受信機がアンテナの機種（RTCM 1033）を出力していません。",
        ),
        Text(
            "Switch it on: it shows whether the receiver applies its own antenna correction.",
            "出力させると、受信機がアンテナ補正を適用しているかどうかを確認できます。",
        ),
    )
    DATE_FROM_CREW = (
        Text("The date was given by the crew.", "日付は観測者が入力したものです。"),
        NO_TEXT,
    )
    DATE_FROM_SYNC = (
        Text(
            "The date was taken from the network at a sync.",
            "日付は同期の際にネットワークから得たものです。",
        ),
        NO_TEXT,
    )
    DATE_FROM_LOG = (
        Text(
            "The date was carried on from before the restart.",
            "日付は再起動前の記録から引き継いだものです。",
        ),
        NO_TEXT,
    )

    def __init__(self, what: Text, remedy: Text) -> None:
        self.what = what
        self.text = Text.join([what, remedy])


# These are shown and kept with the session, but nothing is wrong with the logging.
REMARKS = frozenset(
    {Alarm.NO_DESCRIPTION, Alarm.DATE_FROM_CREW, Alarm.DATE_FROM_SYNC, Alarm.DATE_FROM_LOG}
)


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
