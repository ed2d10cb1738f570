"""`hyoko status`: show whether the recorder is recording."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import typer
from rich.cells import set_cell_size

from firmware_app.cli.common import DataOption, JsonOption, new_app, print_json
from firmware_app.cli.translation import translate, translate_pair
from firmware_app.folder import DataFolder
from firmware_app.recorder.status import RecorderStatus, read_status
from firmware_app.sync.inbox import edition_of
from processing.basics.json_values import to_json
from processing.basics.text import Text
from processing.gnss.time import SECOND_NS, to_jst
from processing.rules.limits import Limits

app = new_app()

_STOPPED = {"state": "stopped", "recording": False}
_SYSTEMS = {"G": "GPS", "J": "QZSS", "R": "GLONASS"}
_RADIO_STATES = {
    "ok": Text("ok", "正常"),
    "warning": Text("warning", "注意"),
    "critical": Text("critical", "深刻"),
    "short": Text("short", "短絡"),
    "open": Text("open", "断線"),
    "unknown": Text("unknown", "不明"),
}
_SUPPLY = {True: Text(", supply low", "、電圧低下"), False: Text(", supply ok", "、電源正常")}
_NO_RECORDER = Text(
    "Not recording: no recorder is running on {root}.\n"
    "Start it with `sudo systemctl start hyoko-record`, or with `hyoko record`.",
    "記録していません。{root} で動いている記録プログラムがありません。\n"
    "`sudo systemctl start hyoko-record` 又は `hyoko record` で開始してください。",
)


@app.command(
    help=translate_pair(
        "Say whether the recorder is recording. The exit status is 0 when it is, with no alarm.",
        "記録中かどうかを表示します。警報がなく記録中であれば、終了コードは0です。",
    )
)
def status(data: DataOption = None, as_json: JsonOption = False) -> None:
    folder = DataFolder.resolve(data)
    now = read_status(folder)
    if as_json:
        print_json({**to_json(now), "recording": now.recording} if now else _STOPPED)
    elif now:
        simulated = translate_pair(" (simulated receiver)", "（模擬受信機）")
        print(translate(now.state.label) + (simulated if now.simulated else ""))
        for label, figures in _rows(now, edition_of(folder)):
            print(f"  {set_cell_size(label, 11)}{figures}")
        for remark in now.remarks:
            print(translate_pair("Note: {note}", "注：{note}", note=remark))
        for alarm in now.alarms:
            print(translate_pair("ALARM: {alarm}", "警報：{alarm}", alarm=alarm))
    else:
        print(translate(_NO_RECORDER.format(root=folder.root)))
    raise typer.Exit(0 if now and now.recording and not now.alarms else 1)


def _rows(now: RecorderStatus, limits: Limits) -> Iterator[tuple[str, str]]:
    yield from _receiver_rows(now)
    if now.bands:
        yield translate_pair("Bands", "受信帯域"), translate(now.allowance_under(limits))
    if now.now_ns:
        yield translate_pair("Time", "時刻"), f"{to_jst(now.now_ns):%Y-%m-%d %H:%M:%S} JST"
    stored = translate_pair(
        "{n:,} epochs, {mb:.1f} MB",
        "観測 {n:,} 回分、{mb:.1f} MB",
        n=now.epochs_on_disk,
        mb=now.bytes_on_disk / 1e6,
    )
    if now.now_ns and now.on_disk_ns:
        age_s = (now.now_ns - now.on_disk_ns) / SECOND_NS
        stored += translate_pair(", the last {s:.0f} s ago", "、最新は {s:.0f} 秒前", s=age_s)
    yield translate_pair("On disk", "保存済み"), stored
    if now.missed_epochs or now.damaged_frames:
        lost = translate_pair(
            "{epochs:,} epochs, {frames:,} damaged frames",
            "観測 {epochs:,} 回分、壊れたデータ {frames:,} 件",
            epochs=now.missed_epochs,
            frames=now.damaged_frames,
        )
        yield translate_pair("Lost", "欠測"), lost
    if now.satellites:
        yield translate_pair("Satellites", "衛星"), _satellites(now)
    if radio := now.radio:
        reception = translate_pair(
            "jamming {jamming} ({level}/255), antenna {antenna}",
            "妨害電波 {jamming}（強さ {level}/255）、アンテナ {antenna}",
            jamming=_RADIO_STATES[radio.jamming],
            level=radio.interference,
            antenna=_RADIO_STATES[radio.antenna],
        )
        yield translate_pair("Radio", "電波"), reception
    if now.computer.temperature_c is not None:
        is_low = now.computer.under_voltage
        supply = "" if is_low is None else translate(_SUPPLY[is_low])
        yield translate_pair("Computer", "本体"), f"{now.computer.temperature_c:.0f} °C{supply}"
    if now.free_hours is not None:
        free_space = translate_pair(
            "room for {hours:,} h", "空き {hours:,} 時間分", hours=int(now.free_hours)
        )
        yield translate_pair("Card", "カード"), free_space


def _receiver_rows(now: RecorderStatus) -> Iterator[tuple[str, str]]:
    if now.port:
        model = str(now.receiver or "") or translate_pair("unidentified", "機種不明")
        place = translate_pair("{model} at {port}", "{model}（{port}）", model=model, port=now.port)
        speed = (
            translate_pair(", {rate} baud", "、毎秒 {rate} ビット", rate=now.baud)
            if now.baud
            else ""
        )
        yield translate_pair("Receiver", "受信機"), place + speed
    if now.family:
        yield translate_pair("Format", "形式"), now.family
    if now.receiver and now.receiver.serial:
        yield translate_pair("Serial no.", "製造番号"), now.receiver.serial
    if now.receiver and now.receiver.antenna:
        yield translate_pair("Antenna", "アンテナ"), " ".join(now.receiver.antenna.split())


def _satellites(now: RecorderStatus) -> str:
    counts = Counter(_SYSTEMS[satellite.name[0]] for satellite in now.satellites)
    strengths = sorted(max(satellite.snr_dbhz.values()) for satellite in now.satellites)
    return translate_pair(
        "{systems}; {known} with ephemeris; {weakest} to {strongest} dB-Hz",
        "{systems}（軌道情報あり {known}、強度 {weakest}～{strongest} dB-Hz）",
        systems=", ".join(f"{count} {system}" for system, count in counts.items()),
        known=sum(satellite.has_ephemeris for satellite in now.satellites),
        weakest=strengths[0],
        strongest=strengths[-1],
    )
