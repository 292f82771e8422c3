"""Files as people have them give the clean file's network; broken ones get their line and the cause."""

import codecs
import locale

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from network_models.files.problems import InputError
from network_models.inp import parse_network, read_network, rows
from network_models.model import NetworkModel
from tests.small_networks import HOUR, inp, network, public

CLEAN = """\
[TITLE]
A hamlet
[JUNCTIONS]
Café  2.5  10.5  day
B     4    5
[RESERVOIRS]
R     12.5
[TANKS]
T     30  2  0  4  10  0
[PIPES]
one   Café  B  100.5  150  0.1  0  Open
two   B     T  200    100  2    0  Open
[PUMPS]
P     R  Café  HEAD curve
[CURVES]
curve 30  22.5
[PATTERNS]
day   0.5  1.5
[CONTROLS]
LINK P CLOSED IF NODE T ABOVE 3.5
[TAGS]
LINK one PVC
[OPTIONS]
Units     CMH
Headloss  D-W
[COORDINATES]
Café  1.5  2
[END]
"""


def read(tmp_path, content):
    path = tmp_path / "mijn net é.inp"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_network(path)


def behaviour(pipes):
    with NetworkModel(pipes, max_step_s=HOUR) as model:
        model.advance(2 * HOUR)
        return [*model.pressure_kpa, *model.flow_m3s * HOUR, *model.age_s, *pipes.coordinates[0]]


def reordered(text):
    return "".join(f"[{part}" for part in reversed(text.removesuffix("[END]\n").split("[")[1:]))


FORMS = {
    "UTF-8 with a mark": codecs.BOM_UTF8 + CLEAN.partition("hamlet\n")[2].encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "CR LF": CLEAN.replace("\n", "\r\n"),
    "CR alone": CLEAN.replace("\n", "\r"),
    "NUL padding": CLEAN.removesuffix("[END]\n") + "\0" * 500,
    "tabs and no-break spaces": CLEAN.replace("   ", "\t").replace("  ", "\xa0"),
    "decimal commas": CLEAN.replace(".", ","),
    "small letters": CLEAN.replace("[PIPES]", "[pipes]").replace("Units     CMH", "units cmh"),
    "a long comment": CLEAN.replace("4    5", "4 5 ;" + "x" * 3000),
    "no minor loss": CLEAN.replace("  0  Open", ""),
    "a status without a minor loss": CLEAN.replace("0  Open", "Open"),
    "sections in any order": reordered(CLEAN),
    "a pattern on one long line": CLEAN.replace("0.5  1.5", "0.5 1.5 " * 300),
    "a map of deleted nodes": CLEAN.replace("[END]", "gone 1 1\n[VERTICES]\ngone 1 1"),
    "text after the end": CLEAN + "[PIPES]\nrubbish",
    "EPANET 2.0's options": CLEAN.replace(
        "Headloss", "Quality Chlorine mg/L\nMap x.map\nSegments 100\nHeadloss"
    ),
    "EPANET 2.2's options": CLEAN.replace(
        "Headloss", "Demand Model DDA\nHeadError 0\nFlowChange 0\nHeadloss"
    ),
    "EPANET 2.3's options": CLEAN.replace("[COORD", "Backflow Allowed YES\nPressure BAR\n[LEAKAGE]\n[COORD"),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_file_gives_the_clean_files_result(tmp_path, form):
    ours, clean = read(tmp_path, FORMS[form]), parse_network(CLEAN, "clean")
    assert sorted(ours.node_ids) == sorted(clean.node_ids) and not ours.warnings
    assert sorted(behaviour(ours)) == pytest.approx(sorted(behaviour(clean)), rel=1e-5, abs=1e-5)
    assert sorted(ours.materials) == ["", "cast_iron", "pvc"]


def test_a_vendors_section_is_skipped_with_a_warning():
    ours = parse_network(CLEAN.replace("[TANKS]", "[VENDOR_ZONES]\nzone 1 2\n[TANKS]"), "x.inp")
    assert ours.warnings == ("x.inp, line 8: [VENDOR_ZONES] is not an EPANET section. It is skipped.",)


@pytest.mark.parametrize(("written", "name"), [("é" * 20, "é" * 20), ('"High Street"', "High Street")])
def test_a_name_that_epanet_refuses_is_kept(written, name):
    ours = parse_network(CLEAN.replace("Café", written), "x.inp")
    assert ours.node_ids[0] == name and behaviour(ours) == behaviour(parse_network(CLEAN, "clean"))


def test_a_file_cannot_make_epanet_write_another(tmp_path):
    target = tmp_path / "written"
    extra = f"Hydraulics SAVE {target}\n[REPORT]\nFile {target}\n[COORD"
    behaviour(parse_network(CLEAN.replace("[COORD", extra), "x.inp"))
    assert not target.exists()


def test_a_comma_locale_changes_nothing():
    before = locale.setlocale(locale.LC_NUMERIC)
    try:
        locale.setlocale(locale.LC_NUMERIC, "nl_NL.UTF-8")
    except locale.Error:
        pytest.skip("the locale nl_NL.UTF-8 is not installed")
    try:
        assert parse_network(CLEAN, "Dutch").length_m[0] == pytest.approx(100.5)
        assert locale.localeconv()["decimal_point"] == ","
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)


M3H_IN = {"LPS": 3.6, "LPM": 0.06, "MLD": 1000 / 24, "CMH": 1, "CMD": 1 / 24, "CMS": 3600}
M3H_IN_US = {
    "CFS": 101.9406,
    "GPM": 0.2271247,
    "MGD": 157.7255,
    "IMGD": 189.4204,
    "AFD": 51.39508,
    "": 0.2271247,
}


@pytest.mark.parametrize("unit", [*M3H_IN, *M3H_IN_US])
def test_every_flow_unit_gives_the_same_network_and_none_means_gpm(unit):
    def operated(unit):
        m3h = (M3H_IN | M3H_IN_US)[unit]
        m, mm, psi = (1, 1, 1) if unit in M3H_IN else (0.3048, 25.4, 0.70344)
        text = inp(
            junctions=f"A {5 / m} {36 / m3h} / B {20 / m} {9 / m3h}",
            reservoirs=f"R {50 / m}",
            tanks=f"T {40 / m} {2 / m} 0 {6 / m} {8 / m} 0",
            pipes=f"a R A {900 / m} {200 / mm} {0.5 / m} / b A T {300 / m} {100 / mm} {0.5 / m}",
            valves=f"V A B {100 / mm} PRV {8 / psi}",
        )
        pipes = parse_network(text.replace("Units CMH", unit and f"Units {unit}"), "x.inp")
        with NetworkModel(pipes) as model:
            model.set_hydrant(0, 0.3)
            model.set_draw(1, 0.001)
            model.advance(HOUR)
            readings = model.pressure_kpa, model.flow_m3s, model.shear_pa, model.tank_level_m, model.age_s
            return np.concatenate((*readings, pipes.volume_m3, pipes.connections / 100))

    assert operated(unit) == pytest.approx(operated("LPS" if unit == "CMH" else "CMH"), rel=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("one   Café", "one   Cafe", 11, "Did you mean 'Café'"),
        ("100.5", "100m", 11, "100m.*without a unit"),
        ("100.5", "nan", 11, "not a number"),
        ("100.5", "1e999", 11, "not a number"),
        ("100.5", "1,500", 11, "decimals or thousands"),
        ("100.5", "-3", 11, "-3"),
        ("200    100  2    0  Open", "200", 12, "at least 6 values"),
        ("two   B ", "one   B ", 12, "a name of its own"),
        ("B     T", "B     B", 12, "two different nodes"),
        ("10.5  day", "10.5  dya", 4, "Did you mean 'day'"),
        ("HEAD curve", "HEAD curv", 14, "Did you mean 'curve'"),
        ("30  2  0", "30  9  0", 9, "between the lowest and the highest"),
        ("curve 30  22.5", "curve 30 22\ncurve 40 25", 14, "must fall"),
        ("LINK P", "LINK PP", 20, "Did you mean 'P'"),
        ("CMH", "M3H", 24, "M3H"),
        ("[PIPES]", "[PIPE]", 10, r"Did you mean \[PIPES\]"),
        ("B     4    5", "B 4 5\nisle 0\nislet 0\n[PIPES]\nferry isle islet 1 100 1", 6, "to isle, islet"),
        ("one PVC", "one material=pcv", 22, "unknown material 'pcv'"),
        ("LINK one PVC", "NODE B connections=many", 22, "not a number of connections"),
        ("1.5  2", "1.5", 27, "two numbers"),
        (
            "[CONTROLS]",
            "[RULES]\nRULE 1\nIF TANK X LEVEL > 1\nTHEN PUMP P STATUS IS OPEN\n[CONTROLS]",
            21,
            "node X",
        ),
    ],
)
def test_a_broken_file_gets_its_line_and_the_cause(old, new, line, words):
    with pytest.raises(InputError, match=f"x.inp, line {line}: .*{words}") as refusal:
        parse_network(CLEAN.replace(old, new), "x.inp")
    assert refusal.value.problems[0].line == line


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"", r"no \[JUNCTIONS\]"), (b"PK\3\4\0\0\0" + bytes(range(256)), "not a text file")],
)
def test_what_is_no_network_is_refused(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content)


def test_the_public_broken_file_is_refused_with_a_line():
    with pytest.raises(InputError, match=r"Net1broken.inp, line \d+"):
        public("Net1broken")


def test_a_file_beyond_the_limits_is_refused():
    with pytest.raises(InputError, match="limit of 2,000,000 lines"):
        parse_network("\n" * rows.MAX_LINES + CLEAN, "x.inp")
    with pytest.raises(InputError, match="limit of 20,000 patterns"):
        parse_network(CLEAN.replace("day   0.5", "".join(f"p{n} 1\n" for n in range(20_000)) + "day 1"), "x")


ODD_WORDS = [
    "",
    "0",
    "-1",
    "1e30",
    "1e-30",
    "*",
    '"',
    "[",
    "[RULES]",
    ";",
    "\n",
    "B",
    "T",
    "P",
    "CV",
    "1,5",
    "é" * 200,
]


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, 10**4), st.sampled_from(ODD_WORDS)), min_size=1, max_size=3))
def test_a_spoilt_file_runs_or_is_refused(changes):
    words = CLEAN.replace("\n", " \n ").split(" ")
    places = [place for place, word in enumerate(words) if word.strip()]
    for place, word in changes:
        words[places[place % len(places)]] = word
    try:
        pipes = parse_network(" ".join(words), "x.inp")
    except InputError as error:
        assert all(problem.file == "x.inp" and problem.cure for problem in error.problems)
    else:
        assert np.isfinite(behaviour(pipes)[:-2]).all()


def test_tags_give_districts_roles_and_connections():
    pipes = network(
        junctions="A 0 1 / B 0 1",
        reservoirs="R 30",
        pipes="a R A 1 100 0.1 / b A B 1 100 0.1",
        tags="NODE A district=Old Town|Hydrant|connections=7 / NODE B monitor / LINK b valve|GG|district=Z / "
        "LINK a whatever / LINK gone pvc",
    )
    assert (pipes.hydrants, pipes.monitors, pipes.valves) == ((0,), (1,), (1,))
    assert (pipes.node_districts, pipes.link_districts) == (("Old Town", "", ""), ("", "Z"))
    assert pipes.connections.tolist() == [7, 0, 0] and pipes.materials == ("unknown", "cast_iron")


@pytest.mark.parametrize(
    "table",
    [
        b"pipe,material\none,steel\ntwo,AC\n",
        "Export GIS\r\n\r\nLeiding;Jaar;Materiaal\r\none;1950;Staal\r\n;;\r\ntwo;;asbest-cement\r\n".encode(
            "utf-16"
        ),
        b"ID\tMATERIAL\n one \tST\ntwo\tAsbestos cement\nP\t\n",
    ],
)
def test_materials_beside_the_file_go_before_its_tags(tmp_path, table):
    (tmp_path / "mijn net é.materials.csv").write_bytes(table)
    assert read(tmp_path, CLEAN).materials == ("steel", "asbestos_cement", "")


@pytest.mark.parametrize("table", ["", "pipe,material\n"])
def test_a_failed_export_of_materials_is_not_passed_over(tmp_path, table):
    (tmp_path / "mijn net é.materials.csv").write_text(table, encoding="utf-8")
    with pytest.raises(InputError, match=r"materials\.csv: .*Export it again"):
        read(tmp_path, CLEAN)


def test_every_mistake_in_the_materials_is_named_at_once():
    with pytest.raises(InputError) as refusal:
        parse_network(CLEAN, "x.inp", "pipe,material\nonee,pvc\none,stel\ntwo,pvc\ntwo,pe\n")
    assert [(problem.file, problem.line, problem.cure) for problem in refusal.value.problems] == [
        ("x.materials.csv", 2, "Did you mean 'one'?"),
        ("x.materials.csv", 3, "Did you mean 'steel'?"),
        ("x.materials.csv", 5, "Keep one of the rows."),
    ]
