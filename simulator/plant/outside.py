"""Handing loops, or the whole automation, to an outside controller, with a watchdog that takes them back."""

from network_models.files.durations import HOUR
from network_models.state import State
from simulator.engine.core import Engine
from simulator.engine.events import EventKind
from simulator.engine.tags import TagType
from simulator.plant.control import Control

USUAL_WATCHDOG_S = 30.0


class Outside:
    def __init__(self, engine: Engine, control: Control, wash_triggers: int | None) -> None:
        self._image, self._log, self._control, panel = engine.image, engine.log, control, control.panel
        self._silent_s = 0.0
        self._by_hand: list[int] | None = (
            None  # the drives in manual when the whole automation was handed over
        )
        self._loops = control.program.loops.spec["external"].tolist()
        self._automatic = [group.staging for group in control.groups if group.stage.rotation]
        self._automatic += [] if wash_triggers is None else [wash_triggers]
        self._external = panel.switch(
            "Plant.External",
            "An outside controller has production, staging, wash requests and all loops",
            "Internal",
            "External",
            on_write=self._hand_over,
        )
        panel.setting(
            "Plant.Heartbeat",
            "An outside controller writes any number here to feed the watchdog",
            0,
            self._beat,
            type=TagType.INTEGER,
            high=2**31 - 1,
        )
        self._patience = panel.setting(
            "Plant.WatchdogTime",
            "Simulated time without a heartbeat after which control is taken back",
            USUAL_WATCHDOG_S,
            unit="s",
            low=1,
            high=HOUR,
            decimals=0,
        )
        self._expired = panel.flag(
            "Plant.WatchdogExpired", "Control was taken back from a silent outside controller"
        )

    def _beat(self, _: float) -> None:
        self._silent_s = 0.0

    def _hand_over(self, is_external: float) -> None:
        truth, drives = self._image.truth, self._control.drives
        truth[self._expired] = False
        if bool(is_external) == (self._by_hand is not None):
            return
        truth[[*self._loops, self._control.production.manual, self._external]] = is_external
        truth[self._automatic] = not is_external
        by_hand = [row for row in drives.paths if drives.is_manual(row)]
        if self._by_hand is not None:
            for row in sorted(set(by_hand) - set(self._by_hand)):
                drives.set_manual(row, False)
        self._by_hand = by_hand if is_external else None

    def scan(self, dt: float) -> None:
        truth = self._image.truth
        if not (truth[self._external] or self._control.loops.any_external()):
            self._silent_s = 0.0
            return
        truth[self._expired] = False
        self._silent_s += dt
        if self._silent_s > truth[self._patience]:
            self._hand_over(False)
            truth[self._loops], truth[self._expired] = False, True
            self._log.add(
                EventKind.PROCESS, "Plant", "No heartbeat: control is taken back from the outside controller"
            )

    def save(self) -> State:
        return {"silent_s": self._silent_s, "by_hand": None if self._by_hand is None else list(self._by_hand)}

    def load(self, state: State) -> None:
        self._silent_s = state["silent_s"]
        self._by_hand = None if state["by_hand"] is None else list(state["by_hand"])
