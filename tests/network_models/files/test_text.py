from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from network_models.files.text import decode


def test_a_stray_byte_does_not_garble_the_rest_of_a_utf8_file():
    assert decode("Café Zoë ; 10".encode() + b"\xb0C", Path("a")) == "Café Zoë ; 10°C"
    assert decode("Café Zoë ; 10°C".encode("cp1252"), Path("a")) == "Café Zoë ; 10°C"


@given(st.integers(128, 255), st.integers(128, 255))
def test_names_in_any_code_page_stay_distinct(one, other):
    names = decode(b"J%c J%c" % (one, other), Path("a")).split(" ")
    assert (names[0] == names[1]) == (one == other)
