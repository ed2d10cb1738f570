import io

import pytest
from pypdf import PdfReader

from processing.reports.characters import MissingCharactersError
from processing.reports.document import Form, FormParagraph, FormSheet, PageStamp, Photo, table
from processing.reports.pdf import Printer
from tests.processing.reports import jobs, reading

STAMP = PageStamp("作業", "hyoko", (2026, 6, 30))


def printed(folder, text, spellings=None):
    blocks = [table((1, 9), [("見出し", "")], [(text, "")], text[:30]), FormParagraph(text[:30])]
    return Printer(folder, spellings or {}).pdf([Form("表", [FormSheet("表", blocks)])], STAMP)


@pytest.mark.parametrize(
    "text",
    [
        '#panic("x")',
        "*a* _b_ $c$ `d` <e> @f",
        "= a // b /* c",
        '] \\ [ "q" --- ~',
        "髙﨑𠮷",
        "葛\U000e0100",
    ],
)
def test_text_stays_text(tmp_path, text):
    assert (
        reading.squeezed(reading.text(printed(tmp_path, text))).count(reading.squeezed(text)) == 3
    )


def test_control_codes_become_spaces(tmp_path):
    assert "a b c d" in reading.text(printed(tmp_path, "a\x07b\tc\r\nd"))


@pytest.mark.parametrize("text", ["あ" * 280, "あ" * 3000, "W" * 3000, "あ\n" * 150])
def test_a_cell_taller_than_a_page_loses_nothing(tmp_path, text):
    pages = reading.words_by_page(printed(tmp_path, text))
    words = [word for page in pages for word in page if text[0] in word.text]
    assert all(word.bottom < 281 and word.right < 198 for word in words)
    narrow = [word for word in words if word.right < 40]
    assert sum(len(word.text) for word in narrow) >= text.count(text[0])


def test_every_character_that_the_fonts_lack_is_named(tmp_path):
    with pytest.raises(MissingCharactersError, match=r"😀 \(U\+1F600\), 한 \(U\+D55C\), U\+E000"):
        printed(tmp_path, "よし😀と한と\ue000")


def test_a_spelling_is_used_only_for_what_the_fonts_lack(tmp_path):
    pdf = printed(tmp_path, "𠮷😀", {"𠮷": "吉", "😀": "笑"})
    assert "𠮷笑" in reading.text(pdf)


def test_it_is_pdf_a_on_a4_with_the_jobs_date_and_only_the_bundled_fonts(tmp_path):
    pdf = printed(tmp_path, "表")
    reader = PdfReader(io.BytesIO(pdf))
    page = reader.pages[0]
    assert [round(side / reading.POINTS_PER_MM) for side in page.mediabox[2:]] == [210, 297]
    assert (reader.xmp_metadata.pdfaid_part, reader.xmp_metadata.pdfaid_conformance) == ("2", "B")
    assert reader.metadata["/CreationDate"].startswith("D:20260630")
    assert all("+Noto" in font["/BaseFont"] for font in page["/Resources"]["/Font"].values())


def test_only_a_sound_picture_is_printed(tmp_path):
    files = {"good": jobs.png(), "cut": jobs.png()[:60], "svg": b"<svg/>", "empty": b""}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    printer = Printer(tmp_path, {})
    assert [name for name in files if printer.can_print_picture(name)] == ["good"]
    pdf = printer.pdf([Form("写真", [FormSheet("写真", [Photo("good", "近景", 50)])])], STAMP)
    assert len(PdfReader(io.BytesIO(pdf)).pages[0].images) == 1


def test_a_jpeg_that_was_cut_short_is_not_printed_though_its_thumbnail_is_whole(tmp_path):
    whole = jobs.jpeg(comment=jobs.jpeg())
    files = {"whole": whole, "with a film": whole + b"ftyp\xff\xda", "cut": whole[:-8]}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    printer = Printer(tmp_path, {})
    assert [name for name in files if printer.can_print_picture(name)] == ["whole", "with a film"]
