"""Inks after ISA-101: greys for what is normal, and colour for what is not."""

from functools import cache

from rich.style import Style
from textual.theme import Theme

DARK, LIGHT = "clearwell-dark", "clearwell-light"

_COLOURS = {
    # name: (dark theme, light theme)
    "paper": ("#1c1f22", "#e4e5e6"),
    "panel": ("#2b2f34", "#cfd2d5"),
    "tint": ("#3a4047", "#bcc2c8"),
    "faint": ("#5a6169", "#989da2"),
    "dim": ("#939aa2", "#585e64"),
    "text": ("#c9ced3", "#282c30"),
    "strong": ("#f4f6f8", "#000000"),
    "water": ("#7f9db5", "#54748e"),
    "bed": ("#8d8878", "#7d7868"),
    "manual": ("#5fc0ff", "#005cb8"),
    "doubt": ("#e08cf0", "#9218a8"),
    "high": ("#ff6257", "#c01508"),
    "medium": ("#ffa03c", "#a85200"),
    "low": ("#ead94c", "#7a6a00"),
    "pen0": ("#e8ecef", "#16191c"),
    "pen1": ("#5fb4f0", "#0b5fb0"),
    "pen2": ("#6fcf97", "#13753c"),
    "pen3": ("#c3a0f5", "#6f3bc0"),
    "pen4": ("#d8b384", "#8a5a1c"),
    "pen5": ("#58d3d0", "#00787a"),
    "pen6": ("#f09ac0", "#b02a6c"),
    "pen7": ("#a9bd5c", "#5a6e00"),
    # The map's scale is ordered by brightness too, for those who can't tell its hues apart.
    "shade0": ("#5f6b76", "#9aa3ab"),
    "shade1": ("#8499ab", "#6c8296"),
    "shade2": ("#b3c9da", "#3d5a74"),
    "shade3": ("#ffd24d", "#a85200"),
    "shade4": ("#ff7a4d", "#a00000"),
}
_BADGES = {
    "high": ("#ffffff", "#d11a0c"),
    "medium": ("#000000", "#ff9424"),
    "low": ("#000000", "#f0dc3c"),
    "doubt": ("#ffffff", "#9a2bb0"),
}
PENS = 8


def colour(name: str, is_dark: bool) -> str:
    return _COLOURS[name][0 if is_dark else 1]


@cache
def style(ink: str, is_dark: bool) -> Style:
    """An ink is a colour's name and any of: bold, badge, reverse, underline, and on-<colour>.

    `<colour>:` before it names the ground of its view.
    """
    usual_ground, _, ink = ink.rpartition(":")
    name, *effects = ink.split()
    ground = next((effect[3:] for effect in effects if effect.startswith("on-")), usual_ground or "paper")
    front, back = colour(name, is_dark), colour(ground, is_dark)
    if "badge" in effects:
        front, back = _BADGES[name]
    elif "reverse" in effects:
        front, back = colour("paper", is_dark), front
    is_bold = "bold" in effects or "badge" in effects or name == "strong"
    return Style(color=front, bgcolor=back, bold=is_bold, underline="underline" in effects)


def _theme(name: str, is_dark: bool) -> Theme:
    shades = {key: colour(key, is_dark) for key in _COLOURS}
    return Theme(
        name,
        primary=shades["dim"],
        secondary=shades["water"],
        accent=shades["text"],
        warning=shades["medium"],
        error=shades["high"],
        success=shades["dim"],
        foreground=shades["text"],
        background=shades["paper"],
        surface=shades["panel"],
        panel=shades["tint"],
        dark=is_dark,
    )


THEMES = (_theme(DARK, True), _theme(LIGHT, False))
