import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.basics.errors import HyokoError
from processing.formats.text_encoding import decode_saved_text

TEXT = "id,name\n1,髙﨑　一等水準点\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp932"]
)
def test_every_way_of_saving_reads_the_same(encoding, ending):
    assert decode_saved_text(TEXT.replace("\n", ending).encode(encoding), "a.csv") == TEXT


def test_undecodable_bytes_are_refused_by_line():
    with pytest.raises(HyokoError, match=r"a\.csv, line 3: .*UTF-8"):
        decode_saved_text(TEXT.encode("cp932") + b"\x81\x20", "a.csv")


def test_a_workbook_is_not_text():
    with pytest.raises(HyokoError, match="not a text file"):
        decode_saved_text(b"PK\x03\x04\x14\x00\x00\x00\x00\x00", "a.xlsx")


@given(st.binary(max_size=60))
def test_any_bytes_give_text_or_a_clear_error(content):
    try:
        assert "\r" not in decode_saved_text(content, "a.csv")
    except HyokoError as error:
        assert "a.csv" in str(error)
