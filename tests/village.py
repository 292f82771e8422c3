"""A network small enough to reason about: a main with a loop, a tower, and a booster to a hill."""

VILLAGE = """\
[JUNCTIONS]
 Gate    0   0
 West    0   {demand}
 East    0   {demand}
 End     0   10
 Foot    0   0
 Hill.1  25  10
[RESERVOIRS]
 Works   {head}
[PIPES]
 Main    Works  Gate  1000  {main}  0.1
 Left    Gate   West  500   {ring}  0.1
 Right   Gate   East  500   {ring}  0.1
 Cross   West   East  400   {ring}  0.1
 Spur    East   End   300   100  0.1
 Lane    West   Foot  100   150  0.1
[PUMPS]
 Lift    Foot   Hill.1  HEAD Curve
[CURVES]
 Curve   15  25
[OPTIONS]
 Units     CMH
 Headloss  D-W
[END]
"""


def village(folder, *, total_m3h=800, head_m=35.7):
    scale = (total_m3h / 800) ** 0.5
    path = folder / "village.inp"
    text = VILLAGE.format(demand=(total_m3h - 20) / 2, head=head_m, main=600 * scale, ring=400 * scale)
    path.write_text(text, encoding="utf-8")
    return path
