"""A job from an empty folder to its deliverables, in Chromium, by the page and the workbook."""

import base64
from contextlib import closing

import openpyxl
import pytest

from drivers.simulator.antenna import antex
from drivers.simulator.generate import generate
from firmware_app.folder import DataFolder
from firmware_app.practice.demo import crustal_movement, world
from firmware_app.web.office.app import OfficeSite
from firmware_app.web.pairing import BrowserPairing
from firmware_app.web.server import Endpoint, serving
from processing.formats.rinex.writer import observations_to_rinex
from tests.browser import DESKTOP, chromium, new_tab  # noqa: F401
from tests.processing.reports import reading

pytestmark = pytest.mark.long

WORLD = world.WORLDS["準則2025"]
TITLE = "<i>堤防</i> 3級水準測量"
DROP = """([name, content]) => {
    const files = new DataTransfer();
    files.items.add(new File([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))], name));
    document.dispatchEvent(new DragEvent("drop", { dataTransfer: files }));
}"""


def type_in(workbook, **sheets):
    """Rows by their headers, under whatever the sheet has."""
    book = openpyxl.load_workbook(workbook)
    for name, rows in sheets.items():
        headers = [cell.value.partition("（")[0] for cell in book[name][1]]
        for row in rows:
            book[name].append({headers.index(header) + 1: value for header, value in row.items()})
    book.save(workbook)


def point_row(id_):
    mark = WORLD.marks[id_]
    return {
        "点番号": id_,
        "点名": mark.name,
        "種別": "電子基準点" if mark.geonet_station else "新点",
        "緯度": f"{mark.latitude_deg}°",
        "経度": f"{mark.longitude_deg}°",
        "標高": mark.height_m if mark.geonet_station else 13,
        "電子基準点番号": mark.geonet_station,
    }


def observe(folder, day, stations):
    """The day's files, and its row in the sheet of set-ups."""
    for station in stations:
        world.write_geonet_day(folder, station, day, WORLD)
    observed = generate(world.scenario_of(day), world.site_of("N2", 1.5, WORLD), world.SESSION_S)
    (folder / f"n2-{day}.rnx").write_bytes(observations_to_rinex(observed, program="test"))
    tapes = dict.fromkeys(("観測前1", "観測前2", "観測後1", "観測後2"), 1500)
    return {"観測点": "N2", "ファイル": f"n2-{day}.rnx", "天候": "晴れ", "機器点検": "○", **tapes}


def test_from_an_empty_folder_to_the_deliverables(new_tab, tmp_path):  # noqa: F811
    expect = pytest.importorskip("playwright.sync_api").expect
    job, pairing, tab = tmp_path / "堤防 その1", BrowserPairing(), new_tab(**DESKTOP)
    job.mkdir()
    workbook = job / "job.xlsx"

    def sees(place, words):
        expect(tab.locator(place)).to_contain_text(words, timeout=60_000)

    def drops(name, content):
        tab.evaluate(DROP, [name, base64.b64encode(content).decode()])

    site = OfficeSite(pairing, "ja", DataFolder(tmp_path / "data"), job)
    with closing(site.jobs), serving(site.app, Endpoint()) as endpoint:
        tab.goto(endpoint.pairing_address(pairing))
        tab.get_by_label("作業名").fill(TITLE)
        tab.get_by_label("平面直角座標系").select_option("9")
        tab.get_by_role("button", name="作成する").click()
        sees("#banner", "点と基線を記入")
        sees("h1", TITLE)

        legs = [{"始点": g, "終点": "N2", "点検": "○" * (g == "G2")} for g in ("G1", "G2", "G3")]
        type_in(workbook, 点=map(point_row, ("G1", "G2", "G3", "N2")), 基線=legs)
        sees("#banner", "必要なファイル")
        drops("antennas.atx", antex().encode())
        sees("#outcome", "antennas.atx")
        drops("SemiDyna.par", crustal_movement.parameter_file())
        sees("#banner", "計画は点検に合格")
        tab.click("#check")
        sees("#outcome", "計画を点検しました")
        tab.click("#draw")
        sees("#outcome", "平均図.pdf")
        tab.click("#publish")
        tab.get_by_label("同期先", exact=True).fill(str(tmp_path / "共有"))
        tab.get_by_label("初めて使う場所").check()
        tab.get_by_role("button", name="配信する").click()
        sees("#banner", "観測を待っています")

        for day, stations, banner in (
            (0, ("G1", "G2", "G3"), "残りの基線は1本"),
            (1, ("G2",), "合格しました"),
        ):
            type_in(workbook, 据付=[observe(tmp_path / str(day), day, stations)])
            sees("#banner", "取り込んでいない記入")
            tab.set_input_files("#files", list((tmp_path / str(day)).iterdir()))
            sees("#banner", banner)
        tab.click("#compute")
        sees("#outcome", "計算しました")
        sees("#banner", "まだ提出できません")
        tab.click("#confirm")
        sees("#unconfirmed", "楕円体高")
        tab.get_by_label("読み合わせをした人").fill("測量係 甲")
        tab.get_by_role("button", name="読み合わせを記録").click()
        sees("#refusal", "チェックを入れて")
        for box in tab.locator("#unconfirmed").get_by_role("checkbox").all():
            box.check()
        tab.get_by_role("button", name="読み合わせを記録").click()
        sees("#banner.good", "すべての点検に合格しました")
        sees("#confirmed", "測量係 甲")
        tab.get_by_role("link", name="概要").click()
        height = tab.locator("#heights .height").inner_text()
        assert float(height) == pytest.approx(WORLD.marks["N2"].height_m, abs=0.03)

        tab.locator(".network a.PASSED").first.dispatch_event("click")
        sees("#halves", "後半FIX")
        sees("#residuals", "RMS")
        assert tab.locator("svg.chart").count() == 3

        tab.click("#report")
        sees("#banner", "成果品は提出できません：模擬データ")  # and for no other reason
        tab.get_by_role("link", name="成果品", exact=True).click()
        address = tab.get_by_role("link", name="水準点成果表").get_attribute("href")
        printed = reading.text(tab.request.get(f"http://{endpoint}{address}").body())
        assert height in printed and TITLE in printed

        book = openpyxl.load_workbook(workbook)
        next(row for row in book["点"] if row[0].value == "N2")[1].value = "堤上"
        book.save(workbook)
        sees("#deliverables", "job.xlsx")
        sees("#banner", "作り直して")
    expect(tab.locator("#lost")).to_be_visible(timeout=30_000)
