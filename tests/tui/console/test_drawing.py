import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len
from textual.geometry import Region

from tui.console.drawing.chart import Line, TimeScale, draw_lines, value_range
from tui.console.drawing.sheet import Sheet
from tui.console.index import Stage
from tui.console.line_editor import LineEditor
from tui.console.mimic.layout import TOWN, lay_out
from tui.console.town.layout import Layout, Viewport
from tui.console.town.painting import SHADINGS


def lines(sheet):
    return ["".join(row) for row in sheet.characters]


@given(st.text(max_size=30), st.integers(0, 25))
def test_any_text_keeps_to_its_row_and_can_send_the_terminal_nothing(text, x):
    sheet = Sheet(20, 1)
    sheet.text(x, 0, f"\x1b]0;{text}")
    assert len(sheet.characters[0]) == len(sheet.inks[0]) == 20
    assert not any(ord(character) < 32 or 127 <= ord(character) < 160 for character in lines(sheet)[0])


def test_wide_characters_take_two_cells():
    sheet = Sheet(8, 1)
    assert sheet.text(1, 0, "水水x") == 6
    assert cell_len(lines(sheet)[0]) == 8


def test_pipes_join_and_show_which_branch_flows():
    sheet = Sheet(5, 2)
    sheet.pipe([(0, 0), (4, 0)], True)
    sheet.pipe([(2, 0), (2, 1), (4, 1)], False)
    assert lines(sheet) == ["━━┯━━", "  └──"]


@given(st.floats(-1e6, 1e6), st.floats(0, 1e6), st.floats(0.01, 100))
def test_an_axis_holds_its_values_and_is_not_much_wider(lowest, span, least):
    low, high, _ = value_range(lowest, lowest + span, least)
    slack = 1e-6 * (abs(lowest) + span + least)
    assert low - slack <= lowest and lowest + span <= high + slack
    assert least - slack <= high - low <= 2.3 * max(span, least)


def test_a_ramp_runs_from_corner_to_corner_and_a_failed_reading_leaves_a_gap():
    def drawn(values):
        sheet = Sheet(17, 4)
        draw_lines(sheet, TimeScale(0, 100, 0, 17), 0, 4, [Line(np.linspace(0, 100, 21), values, "pen0")], 1)
        return lines(sheet)

    ramp = np.linspace(0, 40, 21)
    top, *_, bottom = drawn(ramp)
    assert top.startswith("    40┤") and top[7] == " " != top[16]
    assert bottom.startswith("     0┤") and bottom[7] != " " == bottom[16]
    ramp[7:14] = math.nan
    assert all(row[11:13] == "  " for row in drawn(ramp))


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["well", "filter", "tower", "basin", "reservoir", "new"]), st.integers(1, 20)
        ),
        min_size=1,
        max_size=10,
    ),
    st.integers(80, 220),
    st.integers(18, 45),
)
def test_the_stages_of_any_plant_are_laid_out_in_order_without_overlap(kinds, width, height):
    stages = [
        Stage(f"S{n}", kind, tuple(f"S{n}.U{unit}" for unit in range(count)))
        for n, (kind, count) in enumerate(kinds)
    ]
    bands = lay_out((*stages, TOWN), width, height)
    assert [block.stage for band in bands for block in band.blocks] == [*stages, TOWN]
    regions = [Region(block.x, band.y, block.width, block.height) for band in bands for block in band.blocks]
    assert all(region.right <= width for region in regions)
    assert not any(one.overlaps(other) for place, one in enumerate(regions) for other in regions[:place])


def network(x, y):
    nodes = {
        "id": list("abcde"),
        "kind": ["junction"] * 4 + ["reservoir"],
        "x": x,
        "y": y,
        "district": [""] * 5,
    }
    links = {"id": list("pqrs"), "kind": ["pipe"] * 4, "from": [4, 0, 0, 2], "to": [0, 1, 2, 3]}
    named = dict.fromkeys(("monitors", "hydrants", "valves", "pumps", "tanks", "vertices"), {})  # noqa: RUF024
    return Layout({"name": "n", "nodes": nodes, "links": links, **named})


@pytest.mark.parametrize("known", [[None] * 5, [0, 10, None, None, 30], [7] * 2 + [None] * 3])
def test_nodes_without_coordinates_get_places_of_their_own(known):
    points = network(known, known).points
    assert np.isfinite(points).all()
    assert len({tuple(point) for point in points}) == 5 - (known[0] == 7)


def test_north_is_up_a_zoom_keeps_its_point_and_the_nearest_link_is_picked():
    layout = network([0, 100, 0, 0, -100], [0, 0, 100, 200, 0])
    view = Viewport.around(layout.points, Region(0, 0, 80, 20))
    assert view.cell(layout.points[3])[1] < view.cell(layout.points[0])[1] < 20
    assert view.zoomed(8, layout.points[1]).dots(layout.points[1]) == pytest.approx(
        view.dots(layout.points[1])
    )
    assert layout.link_ids[layout.nearest_link(view.point(*view.cell(np.array([70.0, 20.0]))))] == "q"


def test_the_abnormal_end_of_each_quantity_gets_the_strongest_shade():
    turbidity, pressure, *_ = SHADINGS
    assert turbidity.ranks([0.1, 4.0, 50]).tolist() == [0, 3, 4]
    assert pressure.ranks([450, 250, 149]).tolist() == [0, 2, 4]


def test_typing_replaces_the_offered_text_unless_the_cursor_was_moved():
    def typed(*keys):
        editor = LineEditor("12.5")
        for key in keys:
            editor.press(key)
        return editor.text

    assert typed("7", ",", "5") == "7,5"
    assert typed("left", "backspace", "home", "delete", "end", "0", "f5") == "250"
    assert typed("a", "space", "b", "ctrl+w", "backspace") == "a"
