from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from network_models.files.problems import InputError
from network_models.files.text import decode, read_text


def test_a_stray_byte_does_not_garble_the_rest_of_a_utf8_file():
    assert decode("Café Zoë ; 10".encode() + b"\xb0C", Path("a")) == "Café Zoë ; 10°C"
    assert decode("Café Zoë ; 10°C".encode("cp1252"), Path("a")) == "Café Zoë ; 10°C"


@given(st.integers(128, 255), st.integers(128, 255))
def test_names_in_any_code_page_stay_distinct(one, other):
    names = decode(b"J%c J%c" % (one, other), Path("a")).split(" ")
    assert (names[0] == names[1]) == (one == other)


def test_another_script_is_read_in_the_machines_code_page_or_else_with_a_warning(monkeypatch, caplog):
    raw = "name\nНасосная".encode("cp1251")
    monkeypatch.setattr("locale.getencoding", lambda: "cp1251")
    assert decode(raw, Path("here.csv")) == "name\nНасосная"
    assert not caplog.text
    monkeypatch.setattr("locale.getencoding", lambda: "utf-8")
    decode(raw, Path("elsewhere.csv"))
    assert "elsewhere.csv, line 2" in caplog.text
    decode("水位水位泵".encode("gbk"), Path("nearly-utf8.csv"))
    assert "nearly-utf8.csv, line 1" in caplog.text


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (b"PK\x03\x04\x14\0", "save the sheet as CSV"),
        (b"one\ntwo\0\n" * 9, "line 2"),
        (b" " * (2**20 + 1), "1 MB"),
    ],
    ids=["workbook", "binary", "large"],
)
def test_what_is_no_text_file_is_named(tmp_path, raw, message):
    (tmp_path / "file").write_bytes(raw)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "file", limit_mb=1)


@given(st.sampled_from([b"", b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf"]), st.binary(max_size=40))
def test_any_bytes_are_decoded_or_refused(mark, raw):
    try:
        assert not {"\r", "\0"} & set(decode(mark + raw, Path("a")).encode().decode())
    except InputError as error:
        assert error.problems[0].cure
