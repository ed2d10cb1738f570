from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from firmware_app.line_wrap import wrap_lines


def test_english_breaks_between_words():
    assert wrap_lines("Solve and check one baseline.", 15) == ["Solve and check", "one baseline."]


def test_japanese_keeps_punctuation_with_its_word():
    assert wrap_lines("標高を（計算）。", 8) == ["標高を", "（計", "算）。"]


@given(st.text("ab 標高（）。-/"), st.integers(2, 30))
def test_every_line_fits_and_no_letter_is_lost(paragraph, width):
    lines = wrap_lines(paragraph, width)
    assert max(map(cell_len, lines)) <= width
    assert "".join(lines).replace(" ", "") == paragraph.replace(" ", "")
