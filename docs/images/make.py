"""python docs/images/make.py: runs the plant through a morning, and saves the console's screen as console.svg.

Lines, blocks and braille dots become shapes, so the picture needs no particular font.
"""

import asyncio
import itertools
import tempfile
from collections import defaultdict
from html import escape
from pathlib import Path

from rich.style import Style
from textual.strip import Strip

from simulator.opcua.process import ServerProcess
from tui.console.app import ConsoleApp
from tui.console.drawing.bars import RISING
from tui.console.drawing.dots import BITS, BRAILLE
from tui.console.drawing.sheet import THICK, THIN

SIZE = 132, 40
WIDTH, HEIGHT, MARGIN = 8, 16, 10
FONTS = "'DejaVu Sans Mono','SF Mono',Menlo,Consolas,monospace"
Box = tuple[float, float, float, float]


def boxes(character: str) -> list[Box]:
    """x, y, width and height within the cell; none for a character that is left to the font."""
    if 0 < (bits := ord(character) - BRAILLE) < 256:
        return [(1 + 4 * x, 1 + 4 * y, 2.4, 2.4) for y in range(4) for x in range(2) if bits & BITS[y, x]]
    if character in RISING[1:]:
        return [(0, HEIGHT - 2 * RISING.index(character), WIDTH, 2 * RISING.index(character))]
    for glyphs, thickness in ((THIN, 1), (THICK, 2)):
        if (arms := glyphs.rfind(character)) > 0:
            x, y = (WIDTH - thickness) / 2, (HEIGHT - thickness) / 2
            up, right = (x, 0, thickness, y + thickness), (x, y, WIDTH - x, thickness)
            down, left = (x, y, thickness, HEIGHT - y), (0, y, x + thickness, thickness)
            return [box for bit, box in enumerate((up, right, down, left)) if arms >> bit & 1]
    return {"▀": [(0, 0, WIDTH, HEIGHT / 2)], "▔": [(0, 0, WIDTH, 2)]}.get(character, [])


def colours(style: Style | None) -> tuple[str, str]:
    assert style and style.color and style.bgcolor
    return style.color.get_truecolor().hex, style.bgcolor.get_truecolor().hex


def as_svg(lines: list[Strip]) -> str:
    grounds: dict[str, str] = defaultdict(str)
    shapes: dict[str, str] = defaultdict(str)
    texts = []
    for row, line in enumerate(lines):
        column, y = 0, row * HEIGHT
        for text, style, _ in line:
            ink, ground = colours(style)
            grounds[ground] += f"M{column * WIDTH} {y}h{len(text) * WIDTH}v{HEIGHT}h-{len(text) * WIDTH}z"
            cells = [
                (place * WIDTH, character) for place, character in enumerate(text, column) if character != " "
            ]
            for x, character in cells:
                for left, top, width, height in boxes(character):
                    shapes[ink] += f"M{x + left:g} {y + top:g}h{width:g}v{height:g}h-{width:g}z"
            if letters := [(x, character) for x, character in cells if not boxes(character)]:
                places, weight = (
                    " ".join(str(x) for x, _ in letters),
                    ' font-weight="bold"' * bool(style and style.bold),
                )
                written = escape("".join(character for _, character in letters))
                texts.append(f'<text x="{places}" y="{y + 12}" fill="{ink}"{weight}>{written}</text>')
            column += len(text)
    width, height = SIZE[0] * WIDTH + 2 * MARGIN, SIZE[1] * HEIGHT + 2 * MARGIN
    paper = max(grounds, key=lambda colour: len(grounds[colour]))
    paths = itertools.chain(grounds.items(), shapes.items())
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" role="img">',
            "<title>The Clearwell console: the plant from the wells to the town</title>",
            f'<rect width="{width}" height="{height}" rx="8" fill="{paper}"/>',
            f'<g transform="translate({MARGIN} {MARGIN})" font-family="{FONTS}" font-size="13">',
            *(f'<path fill="{colour}" d="{path}"/>' for colour, path in paths if colour != paper),
            *texts,
            "</g></svg>\n",
        ]
    )


async def screenshot(url: str) -> str:
    """A filter is in its wash, and a valve shut in the morning peak has browned part of the town."""
    app = ConsoleApp(url)
    async with app.run_test(size=SIZE) as pilot:
        while not (app.client and app.workplace):
            await pilot.pause(0.1)
        client = app.client
        await client.call("step", duration_s="8h20m")
        await client.call("set_valve", link="V_RingNorth1", position=0)
        await client.call("step", duration_s="12m")
        await client.write("Filters.F2.BackwashRequest", True)
        await client.call("step", duration_s="14m")
        await client.call("set_speed", speed=300)
        await pilot.pause(4)  # for the trend and the map to be fetched
        await client.call("resume")
        app.redraw()
        return as_svg([app.picture.render_line(y) for y in range(SIZE[1])])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        with ServerProcess(["--port=0", "--paused", f"--record={folder}/morning.clearwell"]) as server:
            picture = asyncio.run(screenshot(server.wait_ready()))
        Path(__file__).with_name("console.svg").write_text(picture, encoding="utf-8")
