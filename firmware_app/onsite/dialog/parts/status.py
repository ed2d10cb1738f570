"""Short status phrases and blocks on the recorder, the sky and syncing, for several views."""

from __future__ import annotations

import time

from firmware_app.onsite.background.watcher import SessionWatcher, SyncState
from firmware_app.onsite.dialog.model.address import NavigationMove, NextView, view_address
from firmware_app.onsite.dialog.model.blocks import SkyBlock
from firmware_app.onsite.dialog.model.views import Action
from firmware_app.onsite.entry.start_and_end import is_logging
from firmware_app.onsite.forecast.report import SkyReport
from firmware_app.onsite.verdict.assessment import Assessment
from firmware_app.onsite.verdict.baseline_verdict import duration_text
from firmware_app.recorder.alarms import Alarm
from firmware_app.recorder.status import RecorderState, RecorderStatus
from processing.basics.text import NO_TEXT, Text
from processing.gnss.time import to_jst

_RECORDER = Text("Recorder", "記録開始")
_GIVE_DATE = Text("Date", "日付入力")
_RECORDING = Text("REC", "記録中")
_NOT_RECORDING = Text("NO REC", "記録なし")
_SIMULATED = {True: Text("SIMULATED", "模擬"), False: Text("SIM", "模擬")}
_ON_DISK = Text("saved up to {time}", "{time} まで保存済み")
_SATELLITES = Text("{count} satellites", "衛星 {count}")
_PLENTY_H = 100  # more than two weeks of sessions, so the figure would tell the crew nothing
_PLENTY = Text("card has room", "カードの空き 十分")
_ROOM = Text("card full in {hours} h", "カードの空き あと{hours}時間分")
_RADIO = {
    False: Text("no GNSS interference", "GNSSの電波障害なし"),
    True: Text("GNSS interference", "GNSSの電波障害あり"),
}
_SYNCING = Text("Syncing…", "同期中…")
_SYNC_FAILED = Text("Sync FAILED", "同期に失敗")
_SYNCED = Text("Synced just now", "同期済み")
_SYNCED_AGO = Text("Synced {time} ago", "{time}前に同期")
_NO_OFFICE = Text("No office is set", "同期先は未設定")
_UNSENT = Text("unsent: {names}", "未送信 {names}")


def top_phrases(
    status: RecorderStatus | None, *, is_practice: bool, wide: bool
) -> list[Text | str]:
    """Return the phrases shown beside the heading of every view."""
    simulated = is_practice or (status and status.simulated)
    parts: list[Text | str] = [
        _SIMULATED[wide] if simulated else "",
        _RECORDING if is_logging(status) else _NOT_RECORDING,
        f"{to_jst(status.now_ns):%H:%M} JST" if status and status.now_ns else "",
    ]
    return [part for part in parts if part]


def logging_phrases(status: RecorderStatus | None) -> list[Text | str]:
    if status is None:
        return []
    on_disk_ns = status.on_disk_ns
    return [
        _SATELLITES.format(count=sum(each.has_phase for each in status.satellites)),
        _ON_DISK.format(time=f"{to_jst(on_disk_ns):%H:%M}") if on_disk_ns else NO_TEXT,
    ]


def health_phrases(status: RecorderStatus | None) -> list[Text | str]:
    """Return only the figures. A figure that is out of range also raises an alarm elsewhere."""
    if status is None:
        return []
    computer, radio = status.computer, status.radio
    return [
        NO_TEXT if status.free_hours is None else _room_text(status.free_hours),
        "" if computer.temperature_c is None else f"{computer.temperature_c:.0f} °C",
        _RADIO[Alarm.JAMMING.text in status.alarms] if radio else NO_TEXT,
    ]


def _room_text(free_hours: float) -> Text:
    return _PLENTY if free_hours >= _PLENTY_H else _ROOM.format(hours=int(free_hours))


def recorder_phrases(status: RecorderStatus | None) -> list[Text | str]:
    return [*logging_phrases(status), *health_phrases(status)]


def sync_phrases(state: SyncState) -> list[Text | str]:
    how = NO_TEXT if state.is_set else _NO_OFFICE
    if state.problems:
        how = _SYNC_FAILED
    elif state.ended_s is not None:
        age_s = (time.monotonic() - state.ended_s) // 60 * 60
        how = _SYNCED_AGO.format(time=duration_text(age_s)) if age_s else _SYNCED
    names = ", ".join(each.name for each in state.unsent if not each.running)
    return [_SYNCING if state.progress else how, _UNSENT.format(names=names) if names else NO_TEXT]


def sky_block(
    watcher: SessionWatcher,
    assessment: Assessment | None,
    mask_deg: float,
    *,
    is_subject: bool = False,
) -> SkyBlock:
    """A satellite's strength is that of L1, where that is received."""
    located, status = assessment or watcher.location, watcher.status
    report = watcher.sky_report or SkyReport("")
    points = (located.sky if located else ()) or report.sky
    strengths_dbhz = {
        each.name: each.snr_dbhz.get("L1") or max(each.snr_dbhz.values(), default=0)
        for each in (status.satellites if status else ())
    }
    above = [point for point in points if point.elevation_deg >= mask_deg]
    horizons = report.horizon_deg, report.sketch_deg
    return SkyBlock(above, strengths_dbhz, bool(points), is_subject, mask_deg, *horizons)


def recorder_actions(watcher: SessionWatcher) -> list[Action]:
    """Return the action that starts the recorder, or gives it the date, if it needs that."""
    if watcher.status and watcher.status.state is RecorderState.UNDATED:
        return [Action("date", _GIVE_DATE, view_address("receiver_date"), "d")]

    def start() -> NextView:
        watcher.start_recorder()
        return NavigationMove.STAY

    return [] if watcher.status else [Action("recorder", _RECORDER, start, "r", slow=True)]
