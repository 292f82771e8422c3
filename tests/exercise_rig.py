"""Exercises for quick tests: on the rig's tank and pump, or on the small plant with a village behind it."""

from scenarios.definition import parse_scenario
from simulator.engine.core import Engine
from simulator.training.exercise import Exercise
from tests.rig import Rig
from tests.village import village

HEAD = 'version = 1\ntitle = "Test"\n'

SMALL = """\
version = 1
title = "A small exercise"
briefing = "Keep it running."
lesson = "Look at the wells."
duration = "20m"
trends = ["Plant.RawFlow", "Filters.F1.Level"]

[site]
plant = "heideveld"
network = "village.inp"
fouling_years = 0

[crews]
plant_travel = "1m"
town_travel = "2m"
repair = "3m"

[[events]]
name = "lost"
at = ["1m", "3m"]
fault = "sensor_dead"
target = "Filters.F1.Level"

[[objectives]]
title = "Mend it"
kind = "reach"
condition = "Instruments.FailedCount == 0"
after = "lost"
good = "8m"
bad = "15m"
points = 60
advice = "Send the crew."

[[objectives]]
title = "Keep them supplied"
kind = "avoid"
condition = "Network.NoWater > 0"
bad = "10m"
points = 40

[[hints]]
text = "Is every signal there?"

[[reference]]
when = "Instruments.SignalLost"
action = "send_crew"
with = { task = "repair", target = "Filters.F1.Level" }
why = "It has no signal."
"""


def rig_exercise(text, seed=0, *, reference=False):
    engine = Engine(seed)
    engine.add("rig", Rig(engine))
    exercise = Exercise(engine, parse_scenario(HEAD + text, "test.toml"), plays_reference=reference)
    engine.add("exercise", exercise)
    engine.start()
    exercise.begin()
    return engine, exercise


def small_scenario(folder, text=SMALL):
    village(folder, total_m3h=150)
    path = folder / "small.toml"
    path.write_text(text, encoding="utf-8")
    return path
