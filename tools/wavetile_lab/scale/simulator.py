"""A list scheduler. Worker 0 is the caller: it runs tasks only while it has nothing of its own to do."""

import heapq
import math
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass

from wavetile_lab.messages import LabError
from wavetile_lab.scale.graph import Replay
from wavetile_lab.scale.nodes import Node, Runs
from wavetile_lab.scale.trace import READING_STAGES, Reading


@dataclass(frozen=True)
class Rules:
    """What holds a replay back. Times are in microseconds."""

    workers: int
    window: int | None  # pictures in flight
    lock: float  # for which each task holds the scheduler's lock
    reading: Reading
    is_locked: bool = True  # or else workers spend that time side by side
    has_serial_time: bool = True
    caller_waits: bool = True  # for the look-ahead, where it could have read on
    has_rate_waits: bool = True
    has_device_time: bool = True
    has_reading_time: bool = True


def _waits(replay: Replay, rules: Rules) -> Iterator[tuple[int, int]]:
    """The dependencies that follow from the rules."""
    yield from replay.reader.waits(rules.reading)
    in_flight: deque[tuple[int, int]] = deque()  # picture and end, of those that the caller has not seen end
    analyses: list[int] = []
    for gates in replay.gates:
        own = gates.graph.submission
        if own.blocks and rules.caller_waits:
            yield gates.done, gates.resumed
        elif own.blocks:
            analyses.append(gates.done)
        newest = own.picture - rules.window if rules.window else -1
        newest = max(newest, own.rate_after if rules.has_rate_waits else -1)
        yield from (
            (done, gates.room) for picture, done in in_flight if picture <= newest or picture == own.picture
        )
        while in_flight and in_flight[0][0] <= newest and not gates.graph.submitted_by:
            in_flight.popleft()
        if own.picture >= 0:
            in_flight.append((own.picture, gates.done))
            while analyses:
                yield analyses.pop(), gates.room


class Simulation:
    def __init__(self, replay: Replay, rules: Rules) -> None:
        self._nodes, self._device, self._rules = replay.nodes, replay.device, rules
        self._waits = [node.waits_for for node in self._nodes]
        self._more_successors: defaultdict[int, list[int]] = defaultdict(list)
        for before, after in _waits(replay, rules):
            self._more_successors[before].append(after)
            self._waits[after] += 1
        self._slots = [0.0] * (self._device.concurrency if self._device else 1)  # when each is free again
        self._landings: dict[int, float] = {}  # of unawaited launches
        self._lock_free_at = 0.0
        self._ready: list[tuple[tuple[int, float], int]] = []
        self._steps: deque[int] = deque()  # the caller's
        self._events: list[tuple[float, int, bool]] = []  # an end, its node, and whether that wants the lock
        self._idle, self._on_caller = rules.workers - 1, -1
        self._released_by = [-1] * len(self._nodes)
        self._lengths = [0.0] * len(self._nodes)
        self._last = -1
        self.time = 0.0
        self._run()

    def _run(self) -> None:
        for index in [index for index, waits in enumerate(self._waits) if not waits]:
            self._release(index)
        while True:
            if not self._events or self._events[0][0] > self.time:
                self._hand_out()
            if not self._events:
                break
            self.time, index, wants_lock = heapq.heappop(self._events)
            if wants_lock:
                taken = max(self.time, self._lock_free_at) if self._rules.is_locked else self.time
                self._lock_free_at = taken + self._rules.lock
                self._end_at(self._lock_free_at, index)
            else:
                self._finish(index)
        if any(self._waits):
            raise LabError("the trace's tasks depend on each other in a circle")

    def _end_at(self, time: float, index: int, wants_lock: bool = False) -> None:
        self._lengths[index] += time - self.time
        heapq.heappush(self._events, (time, index, wants_lock))

    def _hand_out(self) -> None:
        if self._on_caller < 0 and self._steps:
            self._on_caller = index = self._steps.popleft()
            self._end_at(self.time + self._rules.has_serial_time * self._nodes[index].duration, index)
        while self._ready and (self._idle or self._on_caller < 0):
            index = heapq.heappop(self._ready)[1]
            if self._idle:
                self._idle -= 1
            else:
                self._on_caller = index
            self._start(index, self._nodes[index])

    def _start(self, index: int, node: Node) -> None:
        answered = self.time if node.search is None else self._answered(node.search)
        if node.fallback and self._landings.get(node.fallback[0], math.inf) > self.time:
            answered += node.fallback[1]
        is_lifted = not self._rules.has_reading_time and node.stage in READING_STAGES
        end = answered if is_lifted else answered + node.duration
        self._end_at(end, index, wants_lock=node.takes_lock and self._rules.lock > 0)

    def _answered(self, work: float) -> float:
        """When a launch that is made now is back."""
        if not self._rules.has_device_time:
            return self.time
        latency = self._device.latency if self._device else 0.0
        start = max(self.time, self._slots[0])
        holds_slot = self._device is not None and not self._device.has_throughput
        heapq.heapreplace(self._slots, start + work + holds_slot * latency)
        return start + work + latency

    def _release(self, index: int) -> None:
        node = self._nodes[index]
        self._released_by[index] = self._last
        if node.runs is Runs.ON_A_WORKER:
            heapq.heappush(self._ready, (node.priority, index))
        elif node.runs is Runs.ON_THE_CALLER:
            self._steps.append(index)
        elif node.runs is Runs.UNAWAITED:
            self._landings[index] = self._answered(node.duration)
        else:
            self._end_at(
                self._answered(node.duration) if node.runs is Runs.ON_THE_DEVICE else self.time, index
            )

    def _finish(self, index: int) -> None:
        node, self._last = self._nodes[index], index
        if index == self._on_caller:
            self._on_caller = -1
        elif node.runs is Runs.ON_A_WORKER:
            self._idle += 1
        for successors in (node.successors, self._more_successors.get(index, ())):
            for successor in successors:
                self._waits[successor] -= 1
                if not self._waits[successor]:
                    self._release(successor)

    def last_chain(self) -> dict[str, float]:
        """Time by stage along the chain that ended last: with workers to spare, the critical path."""
        stages: defaultdict[str, float] = defaultdict(float)
        index = self._last
        while index >= 0:
            if self._lengths[index]:
                stages[self._nodes[index].stage] += self._lengths[index]
            index = self._released_by[index]
        return dict(sorted(stages.items(), key=lambda item: -item[1]))
