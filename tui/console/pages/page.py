"""A view that fills the console's main area and has a tab."""

from tui.console.desk import Desk
from tui.console.drawing.view import View


class Page(View):
    def __init__(self, desk: Desk, title: str, short_title: str = "") -> None:
        super().__init__()
        self.desk, self.title, self.short_title = desk, title, short_title or title

    @property
    def alarm_paths(self) -> list[str]:
        """The equipment whose alarms show on its tab."""
        return []

    @property
    def shown(self) -> "Page":
        """What stands in the main area for it."""
        return self
