"""What an import finds by itself: the table of set-ups, folders, the office, and GEONET."""

import gzip
import shutil
import zipfile

import openpyxl
import pytest

from firmware_app.office.compute import compute_job
from firmware_app.office.importing import geonet
from firmware_app.office.importing.run import import_sources
from firmware_app.office.tables.field_notes import FieldNotes, parse_weather
from firmware_app.office.tables.job_folder import open_job
from firmware_app.sync.bundle import find_bundles
from processing.basics.errors import HyokoError
from processing.basics.text import text_of
from processing.gnss.time import DAY_NS
from tests.firmware_app.office.simulated import SCENARIO, TAPED, World, edit
from tests.firmware_app.sync.crew import new_office, tree
from tests.servers import openssh, password_sftp

HEADER = "観測点,ファイル,観測前1,観測前2,観測後1,観測後2,天候,観測場所,訂正の理由,開始\n"


@pytest.fixture
def world(tmp_path, monkeypatch):
    monkeypatch.setenv("HYOKO_DATA", str(tmp_path / "data"))
    return World(tmp_path, duration_s=600)


def held(world):
    return {f"{b.session.point} ({b.session.name})": b.session for b in find_bundles(world.job)}


def put(file, folder, name=None):
    folder.mkdir(parents=True, exist_ok=True)
    return shutil.copy(file, folder / (name or file.name))


def list_set_ups(world, *rows, path=None):
    (path or world.job / "据付.csv").write_text(HEADER + "\n".join(rows), "cp932")


def unimported(world):
    return [c for c in compute_job(world.job).checks if c.subject == "set_up_imported"]


def test_the_table_of_set_ups_replaces_the_long_commands(world):
    put(world.rinex("N1", header={"name": "0001"}), world.job / "incoming/1班", "A.26O")
    put(world.rinex("N2"), world.job / "data")
    put(world.rinex("G1"), world.job / "incoming")
    rows = (
        "川端,a.26o,1.5,1.501,1500,１５００,晴れのち曇り,屋上",
        "N2,data\\N2-*.rnx,1500,1500.0,1500,1500,前線",
        "N2,,,,,,",
    )
    list_set_ups(world, *rows)
    assert [check.verdict for check in unimported(world)] == ["unchecked"] * 2

    report = import_sources(world.job)
    assert (sorted(report.added), report.notes, report.refused) == (sorted(held(world)), [], [])
    first, second = held(world)["N1 (091A)"], held(world)["N2 (091A)"]
    assert (first.tapes[0].second_mm, first.sky, first.site) == (1501, "晴れのち曇り", "屋上")
    assert (first.answers("before").bad, second.answers("after").bad) == ((), ("front",))
    assert unimported(world) == []
    stored = tree(world.job / "sessions")
    assert len(import_sources(world.job).unchanged) == 3
    assert tree(world.job / "sessions") == stored


def list_slant_set_ups(world, radius, offset, *merged):
    book = openpyxl.Workbook()
    book.active.append([*HEADER.split(",")[:7], "アンテナ半径", "縁の高さ"])
    for point, tape, *edge in (("N1", 1551, radius, offset), ("N2", 1676)):
        file = put(world.rinex(point), world.job / "data")
        book.active.append([point, f"data/{file.name}", *[tape] * 4, "晴れ", *edge])
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(world.job / "据付.xlsx")


def test_a_merged_radius_holds_for_both_set_ups(world):
    list_slant_set_ups(world, 95, 25, "H2:H3", "I2:I3")
    assert import_sources(world.job).refused == []
    assert sorted(record.antenna_height_mm for record in held(world).values()) == [1523, 1648]


def test_a_radius_that_excel_has_not_calculated_is_refused(world):
    list_slant_set_ups(world, "=190/2", 25)
    (refusal,) = import_sources(world.job).refused
    assert "cell H2 (radius_mm)" in refusal and "in Excel and save it" in refusal
    assert list(held(world)) == ["N2 (091A)"]


def test_a_row_that_changes_fails_until_it_is_imported_with_a_reason(world):
    file = put(world.rinex("N1"), world.job)
    list_set_ups(world, f"N1,{file.name},1500,1500,1500,1500,晴")
    import_sources(world.job)
    file.unlink()  # the job has its own copy

    list_set_ups(world, f"N1,{file.name},1502,1502,1502,1502,晴,,-")
    assert "line 2: it differs from the session" in unimported(world)[0].advice.en
    assert "訂正の理由" in text_of(import_sources(world.job).refused[0]).ja
    list_set_ups(world, f"N1,{file.name},1502,1502,1502,1502,晴,,転記の誤り")
    assert import_sources(world.job).updated == ["N1 (091A)"]
    assert (held(world)["N1 (091A)"].antenna_height_mm, unimported(world)) == (1502, [])


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("N9,N1-0-0.rnx", "not in the points table"),
        ("N1,missing.26o", "there is no file missing.26o"),
        ("N1,N1-0-0.rnx,1500,,1500,1500", "both readings"),
        ("N1,N1-0-0.rnx,15.2,15.2", "before_1 is '15.2'"),
        ("N1,N1-0-0.rnx,,,,,強風", "write fair"),
        ("N1,N1-0-0.rnx,,,,,,,,9:00", "Give the day too"),
        ("N1,N2-0-0.rnx", "the same files and start as line 2"),
    ],
)
def test_a_wrong_row_costs_only_itself(world, row, words):
    table = world.rinex("N1").with_name("set-ups.csv")
    list_set_ups(world, f"N2,{world.rinex('N2').name},1500,1500,1500,1500,曇り", row, path=table)
    report = import_sources(world.job, [table])
    assert "line 3" in report.refused[0] and words in report.refused[0]
    assert list(held(world)) == ["N2 (091A)"]


def test_a_folder_with_an_unlisted_point_and_several_days_is_taken(world):
    for station, day in (("G1", 0), ("N1", 0), ("N1", 1)):
        folder = world.rinex(station, day).parent
    world.rinex("N2", header={"name": "9999"}).rename(folder / "other.26o")
    report = import_sources(world.job, [folder])
    assert sorted(report.added) == ["G1 (091A)", "N1 (091A)", "N1 (092A)"]
    assert "'9999', is not in the tables" in report.notes[0] and not report.refused
    with pytest.raises(HyokoError, match="Name the point with --point"):
        import_sources(world.job, [folder / "other.26o"])


def test_an_archive_is_a_folder_but_an_office_in_it_is_not_taken_for_plain_files(world):
    world.crew("N1").sync(stick := new_office(world.root / "stick"))
    with zipfile.ZipFile(archive := world.root / "all.zip", "w") as packed:
        for file in (world.rinex("G1"), world.rinex("G2"), *stick.rglob("*.*")):
            packed.write(file, file.relative_to(world.root))
        packed.write(world.job / "simulated.atx", "tables/own.atx")
    assert "Unpack it" in import_sources(world.job, [archive]).refused[0]
    assert sorted(held(world)) == ["G1 (091A)", "G2 (091A)"]
    assert [path.name for path in open_job(world.job).antenna_tables] == [
        "simulated.atx",
        "own.atx",
    ]


def test_slant_readings_are_reduced_and_kept(world):
    slant = FieldNotes(before_mm=(1554, 1554), after_mm=(1554, 1555), radius_mm=170, offset_mm=44.4)
    import_sources(world.job, [world.rinex("N1")], slant)
    (record,) = held(world).values()
    assert record.antenna_height_mm == 1500  # √(1554² − 170²) − 44.4 = 1500.3
    assert (record.slant.radius_mm, record.slant.after_mm) == (170, (1554, 1555))
    with pytest.raises(HyokoError, match="20 to 500 mm"):
        import_sources(
            world.job, [world.rinex("N1")], FieldNotes(before_mm=(1554, 1554), radius_mm=0.17)
        )


@pytest.mark.parametrize(
    ("typed", "meaning"),
    [
        ("", (None, "")),
        ("ＦＡＩＲ", ((), "")),
        ("晴れ", ((), "晴れ")),
        ("曇り時々雨", ((), "曇り時々雨")),
        ("雷雨", (("storm",), "")),
        ("台風、梅雨前線", (("typhoon", "front"), "")),
        ("雨 front", (("front",), "雨 front")),
    ],
)
def test_the_weather_in_either_language(typed, meaning):
    assert parse_weather(typed) == meaning


def fill_office(world, office):
    world.crew("N1").sync(new_office(office))
    put(world.rinex("G1"), office / "geonet/2026/091")
    (office / "geonet/08410910.26o").write_text("another job's")


def test_the_offices_geonet_comes_along(world):
    fill_office(world, world.root / "stick")
    report = import_sources(world.job, [world.root / "stick"])
    assert (sorted(report.added), report.notes) == (["G1 (091A)", "N1 (091A)"], [])


def test_an_office_on_openssh_gives_what_its_folder_would(world):
    with openssh() as server:
        fill_office(world, office := server.new_office())
        server.set_up_crew(world.root / "data", office)
        address = f"sftp://{server.user}@127.0.0.1:{server.port}{office}"
        assert sorted(import_sources(world.job, [address]).added) == ["G1 (091A)", "N1 (091A)"]
        assert len(import_sources(world.job, [address]).unchanged) == 2
    fetched = tree(world.job / "sessions")
    assert not import_sources(world.job).added and tree(world.job / "sessions") == fetched


def test_with_an_account_the_hours_that_sessions_need_are_downloaded(world, monkeypatch):
    monkeypatch.setattr(geonet, "from_datetime", lambda _: SCENARIO.start_ns + DAY_NS)
    day = world.root / "gsi/data/GRJE_4.01/2026/091"
    day.mkdir(parents=True)
    for station, number in (("G1", 9901), ("G2", 9902)):
        for hour, letter in enumerate("ab"):
            content = gzip.compress(world.rinex(station, hour=hour).read_bytes())
            (day / f"{number}091{letter}.26o.gz").write_bytes(content)
        (day / f"{number}091a.26n.gz").write_bytes(gzip.compress(world.navigation().read_bytes()))
    (data := world.root / "data").mkdir()
    with password_sftp(world.root / "gsi", "survey", "secret") as server:
        (data / "known_hosts").write_text(server.known_host)
        (data / "settings.toml").write_text(
            "[geonet]\nuser = 'survey'\npassword = 'secret'\nknown_hosts = 'known_hosts'\n"
            f"host = '127.0.0.1'\nport = {server.port}\n"
        )
        report = import_sources(world.job, [world.rinex("N1")], TAPED)
    assert sorted(report.added) == ["(9901091a.26n.gz)", "G1 (091A)", "N1 (091A)"]
    shutil.rmtree(world.job / "cache")
    assert import_sources(world.job).refused == []  # the server is gone, and is not needed
    edit(world.job / "baselines.csv", "G2,N2", "G2,N1")
    assert "127.0.0.1" in import_sources(world.job).refused[0]
