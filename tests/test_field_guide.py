"""The crews' guide is printed on one sheet of A4, at 9 points with margins of 15 mm."""

import io

import pytest
from markdown_it import MarkdownIt
from pypdf import PdfReader

from tests.browser import chromium, new_tab  # noqa: F401
from tests.support import ROOT

STYLE = """<style>
body { margin: 0; font: 9pt/1.35 sans-serif } h1, h2, p, ol { margin: .4em 0 }
table { border-collapse: collapse } td { padding: 0 4px; border: 1px solid }
</style>"""


@pytest.mark.long
def test_the_field_guide_is_one_printed_page(new_tab):  # noqa: F811
    guide, tab = (ROOT / "docs/field-guide.ja.md").read_text("utf-8"), new_tab()
    tab.set_content(STYLE + MarkdownIt().enable("table").render(guide))
    pdf = tab.pdf(format="A4", margin=dict.fromkeys(("top", "right", "bottom", "left"), "15mm"))
    assert len(PdfReader(io.BytesIO(pdf)).pages) == 1
