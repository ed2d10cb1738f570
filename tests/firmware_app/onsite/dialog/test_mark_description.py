"""The 点の記 and the photos, from the crew's views to the office's checks and forms."""

import io
from dataclasses import replace

import pytest
from PIL import ExifTags, Image
from pypdf import PdfReader

from firmware_app.office.compute import compute_job
from firmware_app.office.dashboard.job_status import read_job_status
from firmware_app.office.deliverables.write import write_deliverables
from firmware_app.onsite.dialog.forms.mark_description import description_reminder
from firmware_app.onsite.dialog.model.address import view_address
from firmware_app.onsite.dialog.model.fields import InvalidAnswerError
from processing.basics.text import text_of
from processing.reports.forms.mark_documents import condition_report
from processing.reports.survey import Survey
from processing.rules.rule_ids import RuleId
from tests.firmware_app.onsite.dialog.test_views import DialogUser
from tests.firmware_app.onsite.job_days import Firm
from tests.processing.reports import jobs, reading
from tests.support import hyoko

LAND = {"address": "川端町1-23", "land_use": "levee", "owner": "県", "landmarks": "水門の北 #*30m"}


@pytest.fixture
def firm(tmp_path):
    """The table gives N1 a marker's type and number, and nothing else."""
    firm = Firm(tmp_path)
    header, *rows = (firm.job / "points.csv").read_text("utf-8").splitlines()
    rows = [row + (",金属標,012" if row.startswith("N1,") else ",,") for row in rows]
    table = "\n".join([f"{header},標識の種類,標識番号", *rows, ""])
    (firm.job / "points.csv").write_text(table, "utf-8")
    return firm.publish()


class Visit(DialogUser):
    """A crew that has started a short session at a point."""

    def __init__(self, firm, name, point="N1", day=0):
        self.crew = firm.crew(name).start(point, day=day)
        super().__init__(self.crew.folder)

    def open(self, view, **arguments):
        self.url = str(view_address(view, self.book.pages()[-1], **arguments))
        return self

    def offered(self, view):
        return {each.name: text_of(each.value).ja for each in self.open(view).view.fields}

    def photograph(self, kind, name, content):
        (path := self.crew.folder.root / name).write_bytes(content)
        self.open("photo", kind=kind).view.use(path)

    @property
    def reminder(self):
        return description_reminder(self.context, self.book.pages()[-1])

    def leave(self):
        self.crew.finish(2)


def differences(firm):
    checks = firm.computed()["checks"]
    found = [check for check in checks if check["subject"] == RuleId.FORM_ENTRIES_AGREE]
    assert {check["verdict"] for check in found} <= {"warning"}
    return [(check["where"], check["advice"]["en"]) for check in found]


def described(firm, point="N1"):
    return Survey(compute_job(firm.job), "test").job.point(point).description


def test_the_plan_and_another_crews_session_are_offered_and_agreeing_warns_of_nothing(firm):
    first = Visit(firm, "a")
    marker = {"marker_type": "金属標", "marker_number": "012", "setting": ""}
    assert first.offered("marker") == marker
    assert first.fill(marker_number="１２", setting="Above ground") == "description"
    first.open("land").fill(**LAND)
    first.leave()

    second = Visit(firm, "b", day=1)
    assert second.offered("marker") == marker | {"setting": "地上"}
    assert second.offered("land") == LAND | {"land_use": "堤"}
    second.fill(address="川端町１－２３")
    assert not second.view.question
    assert not any(Visit(firm, "c", "N2").offered("land").values())
    second.leave()

    # The crews only left the plan's number as it was, so correcting it makes no conflict.
    firm.edit("points.csv", ",012", ",21")
    assert differences(firm) == []
    printed = described(firm)
    assert (printed.marker_number, printed.setting, printed.land_use) == ("21", "地上", "堤")


def test_another_jobs_mark_of_the_same_name_is_not_offered(firm):
    visit = Visit(firm, "a")
    visit.open("land").fill(**LAND)
    visit.crew.until(2).end().tape()
    earlier = visit.record.id
    visit.book.close(earlier)
    visit.crew.start("N1", day=1)
    assert visit.offered("land")["owner"] == "県"
    visit.book.set_fields(earlier, job_id="0123456789abcdef", job_title="道路", reason="選び間違い")
    assert visit.offered("land")["owner"] == ""


def test_a_conflict_is_shown_to_the_crew_and_the_office_and_holds_nobody(firm):
    first = Visit(firm, "a")
    first.open("land").fill(address="川端町1-23")
    first.leave()
    second = Visit(firm, "b", day=1)
    second.crew.until(2)
    before = second.crew.assess()
    second.open("marker").fill(marker_type="stone")
    second.open("land").fill(address="川端町12-3")
    with_table = "Type is “金属標” in the office's table, but “標石” in session 092A at N1."
    between = "“川端町12-3” in session 092A at N1, but “川端町1-23” in session 091A at N1."
    assert with_table in second.view.question.en and between in second.view.question.en
    after = second.crew.assess()
    assert replace(after, record=before.record) == before
    second.leave()

    ((_, of_type), (where, of_address)) = differences(firm)
    assert where == "N1" and with_table in of_type and between in of_address
    assert "in session 092A" in " ".join(hyoko("compute", firm.job).stdout.split())
    assert of_type in [check.advice.en for check in read_job_status(firm.job).open_checks]
    printed = described(firm)
    assert (printed.marker_type, printed.address) == ("金属標", "川端町12-3")


def test_the_office_is_told_of_an_entry_that_it_overrules_or_sets_aside(firm):
    for name, point in (("a", "N1"), ("b", "N2")):
        visit = Visit(firm, name, point)
        visit.open("land").fill(owner="県")
        visit.open("sky_and_site").fill(sky="rain")
        visit.leave()
    firm.append("job.toml", '[[session]]\nid = "N1 (091A)"\nsky = "晴れ"\n')
    firm.append("job.toml", '[[session]]\nid = "N2 (091A)"\nset_aside = "三脚が倒れたため"\n')
    found = dict(differences(firm))
    assert "“晴れ” in the office's table, but “雨”" in found["N1"]
    assert "Owner is “県” in session 091A at N2. That session is set aside" in found["N2"]
    assert described(firm, "N2").owner == ""


def test_a_benchmark_is_asked_what_its_report_prints_even_from_its_eccentric_station(firm):
    visit = Visit(firm, "a", "BM1-E")
    assert [*visit.offered("land"), *visit.offered("marker")] == [
        "address",
        "land_use",
        "condition",
    ]
    visit.fill(condition="傾斜")
    assert visit.reminder
    visit.open("land").fill(address="北町4", land_use="境内地")
    assert not visit.reminder
    visit.leave()
    firm.computed()
    (sheet,) = condition_report(Survey(compute_job(firm.job), "test")).sheets
    cells = {cell.text for row in sheet.blocks[-2].rows for cell in row}
    assert {"傾斜", "北町4", "境内地", "令和8年4月1日"} <= cells


def photo_by_pillow(kind, taken, edited):
    exif = Image.Exif()
    exif[ExifTags.Base.DateTime] = edited
    exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = taken
    Image.new("RGB", (8, 8)).save(content := io.BytesIO(), kind, exif=exif)
    return content.getvalue()


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
def test_a_photo_has_its_cameras_day_and_a_wrong_kind_or_day_is_corrected(firm, kind):
    visit = Visit(firm, "a")
    edited = photo_by_pillow(kind, "2026:03:12 14:05:59", "2026:03:30 08:00:00")
    visit.photograph("close", "set.jpg", edited)
    visit.photograph("setting", "set.jpg", edited)
    visit.photograph(
        "distant", "no-clock.jpg", photo_by_pillow("JPEG", *["0000:00:00 00:00:00"] * 2)
    )
    assert [(each.kind, each.taken_on) for each in visit.record.captions] == [
        ("setting", "2026-03-12"),
        ("distant", "2026-04-01"),
    ]
    with pytest.raises(InvalidAnswerError, match="Date"):
        visit.open("caption", name="no-clock.jpg").fill(taken_on="4/31")
    assert visit.fill(kind="Close view", taken_on="R8.3.31") == "photos"
    caption = visit.record.captions[-1]
    assert (caption.kind, caption.taken_on) == ("close", "2026-03-31")


@pytest.mark.long
def test_all_of_it_is_printed_with_each_photos_blackboard_and_no_file_is_changed(firm):
    visit = Visit(firm, "a")
    visit.open("marker").fill(marker_number="13", setting="地上（保護石4個）")
    visit.open("land").fill(**LAND)
    visit.open("sky_and_site").fill(sky="fair, then cloudy", site="ground")
    # The names differ only in the part that a bundle cuts off.
    kinds = ("close", "tape", "distant", "setting")
    photos = {
        f"{kind}_{'利根川左岸堤防' * 3}.png": jobs.png(40 + n) for n, kind in enumerate(kinds)
    }
    for kind, (name, content) in zip(kinds, photos.items(), strict=True):
        visit.photograph(kind, name, content)
    visit.open("caption", name=visit.record.photos[2]).fill(remark="南から=#望む")
    visit.open("caption", name=visit.record.photos[3]).fill(is_printed=False)
    assert not visit.reminder
    visit.leave()

    firm.computed()
    made = write_deliverables(firm.job, compute_job(firm.job))
    forms = {path.stem[3:]: path.read_bytes() for path in made.folder.glob("*.pdf")}
    text = {name: reading.squeezed(reading.text(pdf)) for name, pdf in forms.items()}
    for words in (
        "川端町1-23",
        "地目堤",
        "水門の北#*30m",
        "地上（保護石4個）",
        "標識番号012",
        "遠景",
    ):
        assert reading.squeezed(words) in text["点の記"]
    assert "川端町1-23" in text["建標承諾書"] and "川端町1-23" in text["測量標設置位置通知書"]
    assert "晴れのち曇り" in text["GNSS観測記録簿"] and "採用値1.500m" in text["GNSS観測記録簿"]
    assert "撮影内容遠景撮影日令和8年4月1日備考南から=#望む" in text["測量標の地上写真"]
    assert "標識番号" not in text["精度管理表"]
    pages = PdfReader(io.BytesIO(forms["測量標の地上写真"])).pages
    images = pages[0]["/Resources"]["/XObject"].values()
    assert [image.get_object()["/Width"] for image in images] == [42, 40]
    kept = {path.read_bytes() for path in firm.job.glob("sessions/*/*/photos/*/*")}
    assert kept == set(photos.values())
