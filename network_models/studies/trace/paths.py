"""The paths that water takes, the largest first."""

import heapq
from dataclasses import dataclass

import numpy as np

from network_models.studies.trace.kernels import TAKEN, Routes, branch

_BUDGET = 4_000_000  # portions moved; a second or two
_COST_OF_A_STEP = 60


@dataclass(frozen=True)
class Found:
    """`step` is the path's last step in its `PathTree`."""

    node: int
    fraction: float
    time_s: float
    gained_ftu: float
    step: int


class PathTree:
    """All paths down to `cutoff`, which is raised where there are too many to follow."""

    def __init__(self, routes: Routes, origin: int, cutoff: float) -> None:
        self.found: list[Found] = []
        self.cutoff = cutoff
        self._steps = [(-1, -1)]  # the step before, and the link
        waiting, spent = [(-1.0, 0, origin, np.array([[1.0, 0.0, 0.0, 0.0]]))], 0
        while waiting and spent < _BUDGET:
            _, step, node, portions = heapq.heappop(waiting)
            spent += len(portions) + _COST_OF_A_STEP
            for link, below, fraction, time_s, gained_ftu, onward in branch(routes, node, portions):
                if link == TAKEN:
                    self.found.append(Found(node, fraction, time_s, gained_ftu, step))
                elif fraction >= cutoff:
                    heapq.heappush(waiting, (-fraction, len(self._steps), below, onward))
                    self._steps.append((step, link))
        if waiting:
            self.cutoff = -waiting[0][0]

    def links(self, step: int) -> list[int]:
        """From the far end of a path back to the origin."""
        links = []
        while step:
            step, link = self._steps[step]
            links.append(link)
        return links
