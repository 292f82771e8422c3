import re

import numpy as np
import pytest

from network_models.epanet.codes import Link, Node, Time
from network_models.epanet.project import Project
from network_models.town import TOWN_FILE
from network_models.town.inp import town_text
from network_models.town.layout import draw_town

LIFTING_M_S = 0.25


class ThirdDay:
    """EPANET's own results by quarter of an hour, with some links set from that day's start."""

    def __init__(self, what=Link.STATUS, **values):
        rows, time = [], 0
        with Project(TOWN_FILE.read_text(encoding="utf-8")) as project:
            project.set_time(Time.DURATION, 72 * 3600)
            project.start()
            while time < 72 * 3600:
                for name, value in values.items() if time >= 48 * 3600 else ():
                    project.set_link(project.link_index(name), what, value)
                project.solve()
                if time >= 48 * 3600 and time % 900 == 0:
                    rows.append([project.values(v) for v in (Link.FLOW, Link.VELOCITY, Node.PRESSURE)])
                time += project.advance()
            ids = project.link_ids(), project.link_ids(), project.node_ids()
        self.flow, self.speed, self.pressure = (
            dict(zip(names, np.array(column).T, strict=True))
            for names, column in zip(ids, zip(*rows, strict=True), strict=True)
        )


@pytest.fixture(scope="module")
def usual():
    return ThirdDay()


@pytest.fixture(scope="module")
def drawing():
    return draw_town().drawing


def test_the_file_is_what_the_generator_writes():
    assert TOWN_FILE.read_text(encoding="utf-8") == town_text()
    assert "SYNTHETIC" in town_text()[:200]


def test_names_are_unique_and_safe_in_tags(drawing):
    names = [item.name for item in (*drawing.nodes, *drawing.pipes)]
    assert len(set(names)) == len(names)
    assert all(re.fullmatch(r"[A-Za-z]\w{1,30}", name, re.ASCII) for name in names)


def test_the_plant_supplies_800_m3h_and_the_reservoir_turns_over(usual):
    assert usual.flow["P_Transport_01"].mean() == pytest.approx(800, rel=0.02)
    level = usual.pressure["Storage"]
    assert np.ptp(level) > 1
    assert level[-1] == pytest.approx(level[0], abs=0.2)


@pytest.mark.parametrize("shut", [{}, {"V_RingNorth1": 0}, {"V_RingSouth1": 0}, {"V_StationWest": 0}])
def test_customers_keep_150_kpa_with_a_main_out(drawing, shut):
    pressure = ThirdDay(**shut).pressure
    assert min(pressure[node.name].min() for node in drawing.nodes if node.connections) > 15.3


@pytest.mark.parametrize("district", ["Looped", "Branched"])
def test_two_districts_have_vreeburgs_size(drawing, district):
    assert sum(node.connections for node in drawing.nodes if node.district == district) == 550
    assert 5400 <= sum(pipe.length_m for pipe in drawing.pipes if pipe.district == district) <= 5900


def test_the_branched_district_cleans_itself_and_the_looped_one_does_not(drawing, usual):
    def peaks(district):
        return [usual.speed[pipe.name].max() for pipe in drawing.pipes if pipe.district == district]

    assert min(peaks("Branched")) > 0.395
    assert np.median(peaks("Looped")) < 0.1


def test_the_ring_has_a_tidal_stretch_that_a_closure_drives_one_way(usual):
    assert 0.1 < (usual.flow["RingTidal"] > 0).mean() < 0.9
    shut = ThirdDay(V_RingNorth1=0)
    assert usual.speed["RingTidal"].max() < LIFTING_M_S < shut.speed["RingTidal"].max() / 2
    assert shut.flow["RingTidal"].max() < 0


def test_shutting_station_road_scours_the_canal_main_except_at_night_or_through_the_park(usual):
    shut, bypassed = ThirdDay(V_StationWest=0), ThirdDay(V_StationWest=0, BV_Park=1)
    assert shut.speed["CanalMain"][10 * 4] > 2 * LIFTING_M_S
    assert shut.speed["CanalMain"][4:20].max() < LIFTING_M_S
    assert max(usual.speed["CanalMain"].max(), bypassed.speed["CanalMain"].max()) < LIFTING_M_S


def test_the_booster_at_full_speed_scours_its_main(usual):
    assert usual.speed["StorageMain"].max() < LIFTING_M_S
    assert ThirdDay(Link.SETTING, Booster=1).speed["StorageMain"][0] > 2 * LIFTING_M_S
