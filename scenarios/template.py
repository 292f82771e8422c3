"""The file that `clearwell new scenario` writes."""

TEMPLATE = '''\
# An exercise for Clearwell. It runs as it is:
#   clearwell check FILE                     finds mistakes
#   clearwell run FILE --actions reference   should pass, and --actions none should fail
#   clearwell train FILE                     opens it in the console
version = 1
title = "Keep the water coming"    # the trainee sees this, so don't give the fault away
level = "basic"                    # first steps, basic, intermediate or hard
summary = "A well trips while the wells are started by hand."
briefing = """
The wells are started and stopped by hand this morning. Keep the raw flow at 900 m³/h.
"""
lesson = """
With staging off, no standby starts by itself. Make up the flow first, and see to the repair afterwards.
"""
duration = "30m"
speed = 10                         # the pace at which it opens
trends = ["Plant.RawFlow", "Plant.Storage"]    # for the debrief
# end_when = "Plant.Storage < 10"  # may end it sooner

# The seed picks one of each list, and it takes the place of {well} everywhere in this file.
[choices]
well = ["W02", "W03"]

# Files are found from this file's folder.
[site]
# plant = "my-plant.toml"
# network = "my-network.inp"
demand_factor = 1.0

[start]
time = "09:00"
# snapshot = "morning"             # a saved state, in place of [site] and the rest of [start]

[start.plant]
manual = true                      # production stays at flow_m3h
flow_m3h = 900
duty = ["W01", "W02", "W03", "W04", "W08", "W09", "W10", "W11"]
levels_m = { R1 = 2.5, R2 = 2.5 }

# An event waits until `at`, then until `when` holds, then for `delay`.
[[events]]
set = { "Wells.Staging" = false }

[[events]]
name = "trip"
at = ["3m", "6m"]                  # a seeded random moment; or one time, such as "5m"
fault = "pump_trip"                # with severity = 0.5 or ramp = "10m" for a partial or a gradual fault
target = "Wells.{well}.Pump"

[[events]]
after = "trip"
when = "Plant.RawFlow < 870"
delay = "5m"
message = "The supervisor asks why production is down."

# Objectives go by true values. Each keeps all its points at `good` and none at `bad`.
[[objectives]]
title = "Keep the raw flow up"
kind = "avoid"                     # or reach, leave, total, alarms, needless, unsafe
condition = "Plant.RawFlow < 870"
after = "trip"
good = "5m"
bad = "15m"
points = 50
advice = "Start another well as soon as you know that one has stopped."

[[objectives]]
title = "Keep the town supplied"
kind = "avoid"
condition = "Network.LowPressure > 0 or Network.NoWater > 0"
bad = "5m"
points = 30
critical = true                    # losing all of it fails the exercise

[[objectives]]
title = "Answer the alarms"
kind = "alarms"
points = 20

[[hints]]
text = "Write true to a standby well's Duty."
cost = 10

# The reference solution, step by step. It sees what an operator sees, and acknowledges alarms by itself.
[[reference]]
when = "Wells.{well}.Pump.Tripped"
delay = "1m"
set = { "Wells.W05.Duty" = true }
why = "Another well makes up the flow."
'''
