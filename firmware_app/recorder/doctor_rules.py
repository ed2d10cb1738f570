"""The rules that `hyoko doctor` checks, each with advice on how to fix it."""

from __future__ import annotations

from firmware_app.recorder.alarms import Alarm
from processing.basics.text import Text
from processing.rules.check import Rule
from processing.rules.rule_ids import RuleId

PORT = Rule(
    "",
    RuleId.PORT,
    Text("A receiver's port is there", "受信機のポート"),
    Text(
        "Plug the receiver in with a USB cable that carries data. For the Pi's UART, add "
        "`enable_uart=1` (Pi 5: `dtparam=uart0=on`) to /boot/firmware/config.txt and reboot.",
        "データ通信用のUSBケーブルで受信機を接続してください。UARTを使う場合は "
        "/boot/firmware/config.txt に enable_uart=1（Pi 5 は dtparam=uart0=on）を"
        "加えて再起動してください。",
    ),
)
PORT_PERMISSION = Rule(
    "",
    RuleId.PORT_PERMISSION,
    Text("The recorder may open the port", "ポートの権限"),
    Text(
        "Run `sudo usermod -aG dialout {user}` and reboot.",
        "sudo usermod -aG dialout {user} を実行して再起動してください。",
    ),
)
PORT_FREE = Rule(
    "",
    RuleId.PORT_FREE,
    Text("No other program has the port", "ポートの占有"),
    Text("Stop {holders}.", "{holders} を停止してください。"),
)
GPSD = Rule(
    "",
    RuleId.GPSD,
    Text("gpsd is off", "gpsd の停止"),
    Text(
        "It takes the receiver's port. Run `sudo systemctl mask --now gpsd.socket gpsd.service`.",
        "受信機のポートを奪います。sudo systemctl mask --now gpsd.socket gpsd.service "
        "を実行してください。",
    ),
)
MODEM_MANAGER = Rule(
    "",
    RuleId.MODEM_MANAGER,
    Text("ModemManager leaves the receiver alone", "ModemManager の除外設定"),
    Text(
        "It probes the receiver as a modem. Run `sudo deploy/install.sh` for its udev rule, "
        "or `sudo systemctl disable --now ModemManager`.",
        "受信機をモデムとして調べます。sudo deploy/install.sh でudevルールを入れるか、"
        "sudo systemctl disable --now ModemManager を実行してください。",
    ),
)
SERIAL_CONSOLE = Rule(
    "",
    RuleId.SERIAL_CONSOLE,
    Text("No console on the UART", "シリアルコンソールの停止"),
    Text(
        "A console on {device} steals bytes from a receiver there. Remove its `console=` from "
        "/boot/firmware/cmdline.txt, run `sudo systemctl mask serial-getty@{device}` and reboot.",
        "{device} のコンソールが受信データを奪います。/boot/firmware/cmdline.txt から該当する "
        "console= を消し、sudo systemctl mask serial-getty@{device} を実行して再起動してください。",
    ),
)
MINI_UART = Rule(
    "",
    RuleId.MINI_UART,
    Text("The UART is not the mini-UART", "mini-UART の不使用"),
    Text(
        "Its baud rate drifts when the Pi throttles. Use USB, or add `dtoverlay=disable-bt` to "
        "/boot/firmware/config.txt and reboot.",
        "クロックが下がると通信速度がずれます。USBで接続するか、/boot/firmware/config.txt に "
        "dtoverlay=disable-bt を加えて再起動してください。",
    ),
)
RECEIVER = Rule(
    "",
    RuleId.RECEIVER,
    Text("The receiver answers", "受信機の応答"),
    Text(
        "Check its power and, on a UART, that TX goes to RX and RX to TX.",
        "電源を確認し、UARTの場合はTXとRXが交差して接続されているか確認してください。",
    ),
)
BAUD = Rule(
    "",
    RuleId.BAUD,
    Text("Baud rate", "通信速度"),
    Text(
        "Epochs may be dropped. `hyoko record` raises the rate unless it has --listen-only or the "
        "Pi's TX is not wired; otherwise set 230400 in u-center, or use USB.",
        "エポックが欠落するおそれがあります。--listen-only でなくTXが配線されていれば hyoko record "
        "が速度を上げます。それ以外は u-center で230400に設定するか、USBで接続してください。",
    ),
)
FOLDER_PERMISSION = Rule(
    "",
    RuleId.FOLDER_PERMISSION,
    Text("The data folder can be written", "データフォルダの権限"),
    Text(
        "Run `sudo deploy/install.sh` again and log in afresh, or choose a folder with --data.",
        "sudo deploy/install.sh を再実行してログインし直すか、"
        "--data でフォルダを指定してください。",
    ),
)
ROOM = Rule("", RuleId.ROOM, Text("Room on the card", "カードの空き"), Alarm.LOW_SPACE.text, "h")
SUPPLY = Rule("", RuleId.SUPPLY, Text("The supply holds", "電源電圧"), Alarm.UNDER_VOLTAGE.text)
TEMPERATURE = Rule("", RuleId.TEMPERATURE, Text("Temperature", "本体温度"), Alarm.HOT.text, "°C")
RECORDING = Rule(
    "",
    RuleId.RECORDING,
    Text("Recording, with no alarm", "警報なしで記録中"),
    Text("`hyoko status` tells more.", "詳しくは hyoko status で確認できます。"),
)
