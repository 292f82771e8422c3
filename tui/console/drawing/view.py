"""Something to look at and work with: a head, a body that scrolls and has a selection, and a tray under it."""

from collections.abc import Callable
from dataclasses import dataclass

from textual.geometry import Region

from tui.console.drawing.sheet import Sheet, Spot

WHEEL_ROWS = 3
ARROWS = {"up": (0, -1), "down": (0, 1), "left": (-1, 0), "right": (1, 0)}
_LEAVES = {"pageup": -1, "pagedown": 1, "home": -10_000, "end": 10_000}
_KEY_NAMES = {
    "pagedown": "PgDn",
    "home": "Home",
    "shift+tab": "Shift-Tab",
    "enter": "Enter",
    "escape": "Esc",
    "space": "Space",
    "tab": "Tab",
    "left": "←",
    "right": "→",
}


@dataclass(frozen=True)
class Key:
    """One declaration for the key itself, the footer, the help and the palette. No label keeps it off the footer."""

    name: str
    label: str
    help: str
    act: Callable[[], object]

    @property
    def shown(self) -> str:
        return _KEY_NAMES.get(self.name, self.name)


class View:
    ground = "paper"
    is_modal = False  # whether it takes the mouse outside its region too

    def __init__(self) -> None:
        self.selected = ""
        self.top = 0
        self.head = self.body = self.tray = Sheet(0, 0)

    def draw_head(self, sheet: Sheet) -> None:
        """The head gets as many rows as are drawn on."""

    def draw(self, sheet: Sheet) -> None:
        raise NotImplementedError

    def tray_rows(self, width: int, height: int) -> int:
        return 0

    def draw_tray(self, sheet: Sheet) -> None:
        pass

    def shortcuts(self) -> list[Key]:
        return []

    @property
    def stops(self) -> list[Spot]:
        return [spot for spot in self.body.spots if spot.is_stop]

    @property
    def spot(self) -> Spot | None:
        return next((spot for spot in self.body.spots if spot.is_stop and spot.key == self.selected), None)

    def render(self, width: int, height: int) -> list[Sheet]:
        self.head = Sheet(width, height)
        self.draw_head(self.head)
        self.head.cut(min(self.head.extent, height))
        height -= self.head.height
        tray_rows = min(max(self.tray_rows(width, height), 0), height)
        self._render_body(width, height - tray_rows)
        self.tray = Sheet(width, tray_rows)
        if tray_rows:
            self.draw_tray(self.tray)
        return [self.head, self.body, self.tray]

    def _render_body(self, width: int, height: int) -> None:
        place = self.spot
        self._draw_afresh(width, height)
        if self.top > (last := max(self.body.extent - height, 0)):
            self.top = last
            self._draw_afresh(width, height)
        if not self.spot and (stops := self.stops):
            row = place.region.y if place else -1
            self.selected = min(stops, key=lambda spot: abs(spot.region.y - row)).key
            self._draw_afresh(width, height)
        sheet = self.body
        if spot := self.spot:
            if spot.label:
                sheet.restyle(spot.label, "reverse")
            else:
                sheet.highlight(spot.region.y)
        if (extent := sheet.extent) > height:
            first, last = self.top * height // extent, (self.top + height) * height // extent
            for y in range(height):
                sheet.put(width - 1, self.top + y, *(("┃", "dim") if first <= y <= last else ("│", "faint")))

    def _draw_afresh(self, width: int, height: int) -> None:
        self.body = Sheet(width, height, self.top)
        self.draw(self.body)

    def press(self, name: str) -> bool:
        """Says whether the key means something here."""
        if key := next((key for key in self.shortcuts() if key.name == name), None):
            key.act()
        elif name in ARROWS:
            self.move(*ARROWS[name])
        elif name in _LEAVES:
            self.leaf(_LEAVES[name])
        else:
            return False
        return True

    def choose(self) -> None:
        if (spot := self.spot) and spot.choose:
            spot.choose()

    def select(self, key: str) -> None:
        self.selected = key
        if spot := self.spot:
            stops, body = self.stops, self.body
            wanted = 0 if spot == stops[0] else body.extent if spot == stops[-1] else self.top
            self.top = max(min(wanted, spot.region.y - 1), spot.region.bottom + 1 - body.height, 0)

    def move(self, dx: int, dy: int) -> None:
        if (here := self.spot) and (there := _neighbour(here.region, self.stops, dx, dy)):
            self.select(there.key)
        else:
            self.scroll(dy)

    def leaf(self, pages: int) -> None:
        rows = pages * max(self.body.height - 2, 1)
        if here := self.spot:
            self.select(min(self.stops, key=lambda spot: abs(spot.region.y - here.region.y - rows)).key)
        if self.spot == here:
            self.scroll(rows)

    def scroll(self, rows: int) -> None:
        self.top = max(self.top + rows, 0)

    def click(self, x: int, y: int) -> None:
        for sheet in (self.head, self.body, self.tray):
            if y < sheet.height:
                under = [spot for spot in sheet.spots if spot.region.contains(x, y + sheet.top)]
                if stop := next((spot for spot in under if spot.is_stop), None):
                    was_selected, self.selected = stop.key == self.selected, stop.key
                    if len(under) == 1 and not (stop.label or was_selected):
                        return  # a row's first click only selects it, to show its details
                if under and (choose := min(under, key=lambda spot: spot.region.area).choose):
                    choose()
                elif not under and sheet is self.body:
                    self.click_body(x, y)
                return
            y -= sheet.height

    def click_body(self, x: int, y: int) -> None:
        """A click that no spot has taken."""

    def wheel(self, direction: int, x: int, y: int) -> None:
        self.scroll(direction * WHEEL_ROWS)

    def drag(self, dx: int, dy: int) -> None:
        self.scroll(-dy)


def _neighbour(origin: Region, stops: list[Spot], dx: int, dy: int) -> Spot | None:
    """The nearest stop in a direction, preferring one in line."""

    def gaps(region: Region) -> tuple[int, int]:
        across = max(region.x - origin.right + 1, origin.x - region.right + 1, 0)
        down = max(region.y - origin.bottom + 1, origin.y - region.bottom + 1, 0)
        if dy:
            return (region.y - origin.bottom if dy > 0 else origin.y - region.bottom), across
        return (region.x - origin.right if dx > 0 else origin.x - region.right), down

    def cost(spot: Spot) -> tuple[float, float]:
        ahead, aside = gaps(spot.region)
        return ahead + aside * (0.5 if dy else 1.5), abs(spot.region.center[0] - origin.center[0])

    return min((spot for spot in stops if gaps(spot.region)[0] >= 0), key=cost, default=None)
