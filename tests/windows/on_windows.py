"""The unpacked zip on a Japanese Windows. `make test-windows` runs this file under Wine."""

import asyncio
import ctypes
import json
import os
import re
import shutil
import subprocess
import urllib.error
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import openpyxl
import pefile
import pypdf
import pytest

from firmware_app.cli.main import COMMANDS
from firmware_app.office.tables.job_folder import open_job
from firmware_app.practice.day import practice_folder
from tests.firmware_app.recorder.support import wait_for
from tests.firmware_app.tui.user_input import field_screen
from tests.support import HYOKO, ROOT

LINUX = ROOT / "linux"  # the demo, as it ran there
TOP = Path(HYOKO).parent
# Libraries that Wine has, and that a new Windows has not.
REDISTRIBUTABLE = re.compile(r"(msvcp|vcruntime|vcomp|concrt|mfc)\d")
KINDS = {"geonet": "電子基準点", "benchmark": "水準点", "new": "新点"}
AS_A_USER = {k: v for k, v in os.environ.items() if not k.startswith(("LC_", "LANG", "HYOKO_"))}


def hyoko(*arguments, status=0):
    """What a pipe in Command Prompt or PowerShell would read."""
    command = [HYOKO, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="cp932", env=AS_A_USER, input="")
    assert done.returncode == status, done.stdout + done.stderr
    assert not re.search(
        r"Traceback|\\u[0-9a-f]{4}", done.stderr + done.stdout * ("--json" not in command)
    )
    return done.stderr if status == 2 else done.stdout


def heights(answer):
    return {point["id"]: point["height_m"] for point in json.loads(answer)["points"]}


@contextmanager
def held(path):
    """As Excel and Acrobat hold a file: others may only read it."""
    create = ctypes.windll.kernel32.CreateFileW
    create.restype = ctypes.c_void_p
    read_and_write, share_reading, existing = ctypes.c_ulong(0xC0000000), 1, 3
    handle = create(str(path), read_and_write, share_reading, None, existing, 0, None)
    assert handle != ctypes.c_void_p(-1).value
    try:
        yield
    finally:
        ctypes.windll.kernel32.CloseHandle(ctypes.c_void_p(handle))


@contextmanager
def served(*command):
    """Yields a reader of the first page behind the address that the command prints."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=AS_A_USER, encoding="cp932", **pipes) as server:
        try:
            address = next(m[0] for line in server.stdout if (m := re.search(r"http://\S+", line)))
            with pytest.raises(urllib.error.HTTPError, match=r"40[13]"):
                urllib.request.urlopen(re.match(r"http://[^/]+/", address)[0])
            browser = urllib.request.build_opener(urllib.request.HTTPCookieProcessor())
            yield lambda: browser.open(address).read().decode()
        finally:
            server.kill()


@pytest.fixture(scope="module")
def job():
    """The demo's points, typed into a new workbook, and its crews' sessions."""
    job, demo = Path("C:/測量 業務/令和8年度 表ソ[堤防]"), open_job(LINUX / "job").job
    shutil.rmtree(job.parent, ignore_errors=True)
    job.parent.mkdir()
    assert "job.xlsx を作成しました" in hyoko("job", "init", job, "--excel")
    book = openpyxl.load_workbook(job / "job.xlsx")
    for p in demo.points:
        place = [f"{p.latitude_deg}°", f"{p.longitude_deg}°", p.height_m]
        levelled = "水準測量による" * p.levelled
        book["点"].append(
            [p.id, p.name, KINDS[p.kind], p.grade, *place, None, levelled, p.geonet_station]
        )
    for leg in demo.legs:
        book["基線"].append([leg.start, leg.end, "○" * leg.check])
    for each in demo.eccentrics:
        book["偏心"].append(
            [each.station, each.mark, each.distance_m, None, None, f"{each.azimuth_deg}°"]
        )
    settings = {"作業名": "堤防の水準測量", "系番号": demo.zone, "測地成果": demo.datum}
    for item, value, *_ in book["作業設定"].iter_rows():
        value.value = settings.get(item.value, value.value)
    book.save(job / "job.xlsx")
    (job / "~$job.xlsx").write_bytes(b"\x06office")
    with held(job / "job.xlsx"):
        hyoko("import", job, LINUX / "job" / "*.atx")
        hyoko("import", job, LINUX / "office")
        yield job


def test_the_demo_gives_the_heights_of_linux(tmp_path):
    assert "この作業は合格です" in hyoko("demo", "--folder", tmp_path / "デモ 1")
    computed = hyoko("compute", tmp_path / "デモ 1" / "job", "--json")
    assert heights(computed) == heights((LINUX / "computed.json").read_text("utf-8"))


def test_a_workbook_that_excel_holds_gives_the_heights_of_linux(job):
    assert "不合格" not in hyoko("job", "check", job)
    assert heights(hyoko("compute", job, "--json")) == heights(
        (LINUX / "computed.json").read_text("utf-8")
    )


def test_the_pdfs_are_made_and_one_that_is_open_loses_nothing(job):
    hyoko("report", job)
    papers = {path: path.read_bytes() for path in (job / "deliverables").rglob("*.pdf")}
    results = next(path for path in papers if "成果表" in path.name)
    height_m = heights((LINUX / "computed.json").read_text("utf-8"))["N1"]
    assert f"{height_m:.3f}" in "".join(p.extract_text() for p in pypdf.PdfReader(results).pages)
    with (job / "job.toml").open("a", encoding="utf-8") as settings:
        settings.write('\n[forms]\ndistrict = "荒川地区"\n')
    with held(results):
        assert results.name in hyoko("report", job, status=2)
    assert {path: path.read_bytes() for path in papers} == papers
    hyoko("report", job)
    assert results.read_bytes() != papers[results]


def test_a_crew_fetches_the_published_plan(job, tmp_path):
    stick, crew = tmp_path / "USB メモリ", tmp_path / "班"
    hyoko("job", "publish", job, "--to", stick, "--init")
    crew.mkdir()
    hyoko("sync", "--data", crew, "--to", stick)
    assert list((crew / "inbox").rglob("*.json"))
    assert "記録していません" in hyoko("status", "--data", crew, status=1)
    assert json.loads(hyoko("doctor", "--data", crew, "--json", status=1))["checks"]


def test_wildcards_are_expanded(tmp_path):
    for number, start in enumerate(("2026-04-01T00:00", "2026-04-01T00:02")):
        hyoko(
            "simulate",
            "--output",
            tmp_path / f"記録{number}.ubx",
            "--start",
            start,
            "--duration",
            59,
        )
    answer = hyoko("convert", tmp_path / "記録*.ubx", "--output", tmp_path / "出力", "--json")
    assert json.loads(answer)["epochs"] == 120
    assert "*.obs" in hyoko("convert", tmp_path / "*.obs", "--output", tmp_path, status=2)


def test_the_evidence_of_the_adjustment_is_made_here_too(tmp_path):
    hyoko("verify", "--output", tmp_path / "検証.pdf")
    assert pypdf.PdfReader(tmp_path / "検証.pdf").pages


def test_the_recorder_and_the_simulator_say_why_they_do_not_run(tmp_path):
    assert "Windowsでは動きません" in hyoko("record", "--data", tmp_path, status=2)
    assert "Windowsでは使えません" in hyoko("simulate", "--link", tmp_path / "port", status=2)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_loads_and_speaks_the_language_of_windows(name):
    assert hyoko(name, "--help").startswith("使い方")


def test_a_double_click_opens_the_office_page(job, tmp_path):
    with served(TOP / "hyoko-office.exe", job, "--no-browser", "--data", tmp_path) as page:
        wait_for(lambda: "堤防の水準測量" in page())


def test_the_practice_day_runs_with_no_pseudo_terminal():
    with served(HYOKO, "phone", "--simulate", "--listen", "127.0.0.1:0") as page:
        assert "観測準備" in page()


def test_the_field_screen_opens_on_the_practice_day():
    async def look():
        with practice_folder(150) as folder:
            async with field_screen(folder) as crew:
                await crew.see("Ready")

    asyncio.run(look())


def test_the_zip_brings_every_library_that_needs_an_administrator_to_install():
    libraries = [path for path in TOP.rglob("*") if path.suffix in (".dll", ".pyd", ".exe")]
    beside_python = {path.name.lower() for path in (TOP / "python").iterdir()}
    renamed = {path.name.lower() for path in libraries if path.parent.suffix == ".libs"}
    wanted = set()
    for path in libraries:
        with pefile.PE(str(path), fast_load=True) as library:
            library.parse_data_directories([1], import_dllnames_only=True)
            imports = getattr(library, "DIRECTORY_ENTRY_IMPORT", ())
            wanted |= {each.dll.decode().lower() for each in imports}
    assert "vcruntime140.dll" in wanted
    assert set(filter(REDISTRIBUTABLE.match, wanted)) <= beside_python | renamed
