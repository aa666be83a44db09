"""A list scheduler: a free worker takes a ready task of the oldest picture, the one traced first."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from wavetile_lab.messages import LabError
from wavetile_lab.scale.graph import Node


@dataclass(frozen=True)
class Device:
    """Stands in for each CTU's recorded search time. The worker waits for a free slot and for the result."""

    latency: float  # microseconds
    concurrency: int


def pictures_in_flight(workers: int) -> int:
    """The encoder's own limit."""
    return 2 + math.ceil(workers / 2)


class Simulation:
    """Runs `nodes` on `workers`, with at most `window` pictures under way. Times are in microseconds."""

    def __init__(
        self, nodes: Sequence[Node], workers: int, window: int, device: Device | None = None
    ) -> None:
        self._nodes, self._window, self._device = nodes, window, device
        self._slots = [0.0] * (device.concurrency if device else 0)  # when each is free again
        self._waits = [node.waits_for for node in nodes]
        self._unfinished = Counter(node.picture for node in nodes)
        self._oldest = 0
        self._ready: list[tuple[int, int]] = []
        self._held: defaultdict[int, list[int]] = defaultdict(list)  # ready, but beyond the window
        self._released_by = [-1] * len(nodes)
        self._lengths = [0.0] * len(nodes)
        self._last = -1
        self.time = 0.0
        self._run(workers)

    def _run(self, workers: int) -> None:
        for index, waits in enumerate(self._waits):
            if not waits:
                self._release(index)
        running: list[tuple[float, int]] = []
        while self._ready or running:
            while self._ready and len(running) < workers:
                index = heapq.heappop(self._ready)[1]
                self._lengths[index] = self._length(self._nodes[index])
                heapq.heappush(running, (self.time + self._lengths[index], index))
            self.time, self._last = heapq.heappop(running)
            self._finish(self._nodes[self._last])
        if self._unfinished.total():
            raise LabError("the trace's tasks depend on each other in a circle")

    def _length(self, node: Node) -> float:
        if not (self._device and node.search):
            return node.duration
        answered = max(self.time, self._slots[0]) + self._device.latency
        heapq.heapreplace(self._slots, answered)
        return answered - self.time + max(0.0, node.duration - node.search)

    def _release(self, index: int) -> None:
        picture = self._nodes[index].picture
        if picture < self._oldest + self._window:
            self._released_by[index] = self._last
            heapq.heappush(self._ready, (picture, index))
        else:
            self._held[picture].append(index)

    def _finish(self, node: Node) -> None:
        self._unfinished[node.picture] -= 1
        while self._unfinished.get(self._oldest) == 0:
            self._oldest += 1
            for index in self._held.pop(self._oldest + self._window - 1, ()):
                self._release(index)
        for index in node.successors:
            self._waits[index] -= 1
            if not self._waits[index]:
                self._release(index)

    def last_chain(self) -> dict[str, float]:
        """Time by stage along the chain that ended last: with workers to spare, the critical path."""
        stages: defaultdict[str, float] = defaultdict(float)
        index = self._last
        while index >= 0:
            stages[self._nodes[index].stage] += self._lengths[index]
            index = self._released_by[index]
        return dict(sorted(stages.items(), key=lambda item: -item[1]))
