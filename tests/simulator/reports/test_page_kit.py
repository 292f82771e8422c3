from html.parser import HTMLParser

import matplotlib
import numpy as np
import pytest

from network_models.inp import parse_network, read_network
from network_models.town import TOWN_FILE
from simulator.reports.maps import Marker, Scale, network_map
from simulator.reports.markup import shown
from simulator.reports.page import Cell, Headline, Page
from simulator.reports.plots import clock_axis, limit_line

HOSTILE = '<script>"$\\oops{$&水'
TWO_NODES = "[RESERVOIRS]\nR 30\n[JUNCTIONS]\n<b> 0 1\n[PIPES]\n<i>x R <b> 100 100 100\n"


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data.strip())


def full_page(text):
    page = Page(text, text)
    page.heading(text)
    page.text(text)
    page.notice(text, "bad")
    page.bullets([text])
    page.headlines(Headline(text, text, text))
    page.table([text], [[text], [Cell(text, "good", 0.5)]], caption=text)
    with page.columns(), page.plot(text) as axes:
        axes.barh([text], [100], label=text)
        axes.set(title=text, xscale="log")
    network = parse_network(TWO_NODES + "[COORDINATES]\nR 0 0\n<b> 1 0\n", "net.inp", "")
    markers = [Marker(text, node=0, meaning=text)]
    page.figure(network_map(network, Scale.graded(text, [1]), links=np.ones(1), markers=markers), text)
    return page.html()


def test_text_stays_text_everywhere():
    hostile, plain = Parsed(full_page(HOSTILE)), Parsed(full_page("plain words that long"))
    assert [tag for tag, _ in hostile.tags] == [tag for tag, _ in plain.tags]
    assert hostile.texts.count(HOSTILE) == plain.texts.count("plain words that long") >= 20
    assert "<i>x: 1" in hostile.texts
    assert not any("mathdefault" in text for text in hostile.texts)


def test_a_page_is_offline_and_the_same_each_time_whatever_the_users_settings():
    first = full_page("a")
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        assert full_page("a") == first
        assert matplotlib.rcParams["font.size"] == 30
    links = [
        value for _, attrs in Parsed(first).tags for key, value in attrs.items() if key[-3:] in ("src", "ref")
    ]
    assert all(link.startswith("#") for link in links)


def test_clock_axis_and_limit():
    page = Page("t")
    with page.plot() as axes:
        axes.plot([0, 6], [0, 1])
        limit_line(axes, 0.5, "limit")
        clock_axis(axes, 22 * 3600 + 600)
    assert {"23:00", "01:00", "limit"} <= set(Parsed(page.html()).texts)


def test_a_long_table_says_what_it_leaves_out():
    page = Page("t")
    page.table(["n"], [[n] for n in range(1200)], limit=3)
    assert "The first 3 of 1,200 rows" in page.html()
    assert page.html().count("<td") == 3


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, "–"),
        (np.nan, "–"),
        (np.True_, "yes"),
        (12345.6, "12,346"),
        (np.float32(0.12345), "0.123"),
        (-0.0, "0"),
    ],
)
def test_values_are_readable(value, text):
    assert shown(value) == text


def test_the_map_colours_each_link_by_its_class_and_zooms():
    town = read_network(TOWN_FILE)
    values = np.full(len(town.link_ids), np.nan)
    values[:3] = 0.5, 1.0, 9.0
    scale = Scale.graded("FTU", [1, 4])

    def strokes(**options):
        tags = Parsed(network_map(town, scale, links=values, **options)).tags
        return [attrs["stroke"] for tag, attrs in tags if tag == "path" and "fill" not in attrs]

    assert len(strokes()) == len(values)
    assert strokes()[-3:] == list(scale.colours)
    assert len(strokes(focus=[0])) < 50


@pytest.mark.parametrize("values", [[], [np.nan], [0.0, 0.0], [3.0, 1e9]])
def test_a_scale_fits_any_values(values):
    scale = Scale.fitting("x", np.array(values))
    assert len(scale.colours) == len(scale.labels) == len(scale.edges) + 1 >= 2


def test_a_file_without_coordinates_gets_a_notice():
    assert "no [COORDINATES]" in network_map(parse_network(TWO_NODES, "net.inp", ""))
