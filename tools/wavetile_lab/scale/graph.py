"""A trace as one dependency graph of tasks, the caller's steps and a device's launches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise

from wavetile_lab.grouping import group_by
from wavetile_lab.scale.caller import Graph, Program
from wavetile_lab.scale.device import Device
from wavetile_lab.scale.trace import Task

SCHEMES = ("tiles", "wavefront", "wtp")
SERIAL = "input/output"  # the stage of all that the caller does outside tasks
_READ_AHEAD = 3  # frames
_FIRST = (-(2**62), 0.0)  # the priority of what has a thread of its own


class Runs(Enum):
    ON_A_WORKER = auto()
    ON_THE_CALLER = auto()
    ON_THE_DEVICE = auto()
    UNAWAITED = auto()  # on the device, with nothing that depends on it
    AT_ONCE = auto()  # it only gathers dependencies


@dataclass(slots=True)
class Node:
    runs: Runs
    stage: str = ""
    duration: float = 0.0
    priority: tuple[int, float] = (0, 0.0)
    search: float | None = None  # the device's work that its worker waits for
    fallback: tuple[int, float] | None = None  # an unawaited launch, and the twin's time if that is late
    waits_for: int = 0
    successors: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Gates:
    """Where a graph enters the replay. The waits that differ between replays attach here."""

    graph: Graph
    room: int  # passes once the graph may be submitted
    done: int
    resumed: int  # passes once the caller may go on


def _chain(tasks: Sequence[Task]) -> Iterator[tuple[Task, Task]]:
    return pairwise(sorted(tasks, key=lambda task: (task.y, task.x, task.tile)))


def _wavefront(ctus: Sequence[Task]) -> Iterator[tuple[Task, Task]]:
    grid = {(task.x, task.y): task for task in ctus}
    last = max(task.x for task in ctus)
    for (x, y), task in grid.items():
        for neighbour in ((x - 1, y), (min(x + 1, last), y - 1)):
            if neighbour in grid:
                yield grid[neighbour], task


def _own_order(tasks: Sequence[Task], scheme: str) -> Iterator[tuple[Task, Task]]:
    """Wavefront alone knows no tiles: one front crosses the picture, and one writer codes it."""
    regions = group_by(
        tasks, lambda task: (task.stage, task.picture, 0 if scheme == "wavefront" else task.tile)
    )
    for (stage, _, _), own in regions.items():
        if stage == "decide":
            yield from _chain(own) if scheme == "tiles" else _wavefront(own)
        elif stage == "write" and scheme == "wavefront":
            yield from pairwise(own)


class Replay:
    """The recorded dependencies, with those among one picture's decisions replaced by the scheme's."""

    def __init__(
        self, program: Program, scheme: str, traced_lock: float, device: Device | None = None
    ) -> None:
        self.nodes: list[Node] = []
        self.gates: list[Gates] = []
        self.device = device
        self._tasks = {task.id: task for graph in program.graphs for task in graph.tasks}
        self._node_of: dict[int, int] = {}
        self._result_of: dict[int, int] = {}  # what a task's followers wait for
        for graph in program.graphs:
            for task in graph.tasks:
                self._add_task(task, graph, program.dispatch.get(task.id, traced_lock) - traced_lock)
        step = self._add(Node(Runs.AT_ONCE))
        for graph in program.graphs:
            gates = self._add_graph(graph, scheme, step)
            step = step if graph.submitted_by else gates.resumed
        for task, time in program.closing:
            step = self._add(Node(Runs.ON_THE_CALLER, SERIAL, time), step, self._node_of[task.id])
        self._add_reads([task for task in program.side_tasks if task.stage == "read"])
        self._add_outputs([task for task in program.side_tasks if task.stage == "output"])

    def _add_reads(self, reads: Sequence[Task]) -> None:
        """One after the other, a few frames ahead of the caller's imports."""
        imports = [gates for gates in self.gates if gates.graph.tasks[0].stage == "import"]
        last: list[int] = []
        for frame, task in enumerate(reads):
            freed = [imports[frame - _READ_AHEAD].done] if 0 <= frame - _READ_AHEAD < len(imports) else []
            last = [self._add(Node(Runs.ON_A_WORKER, task.stage, task.duration, _FIRST), *last, *freed)]
            if frame < len(imports):
                self._link(last[0], imports[frame].room)

    def _add_outputs(self, outputs: Sequence[Task]) -> None:
        ends = {gates.graph.submission.picture: gates.done for gates in self.gates}
        last: list[int] = []
        for task in outputs:
            coded = [ends[task.picture]] if task.picture in ends else []
            last = [self._add(Node(Runs.ON_A_WORKER, task.stage, task.duration, _FIRST), *last, *coded)]

    def _add(self, node: Node, *after: int) -> int:
        self.nodes.append(node)
        for before in after:
            self._link(before, len(self.nodes) - 1)
        return len(self.nodes) - 1

    def _link(self, before: int, after: int) -> None:
        self.nodes[before].successors.append(after)
        self.nodes[after].waits_for += 1

    def _add_task(self, task: Task, graph: Graph, dispatch: float) -> None:
        node = Node(
            Runs.ON_A_WORKER, task.stage, task.duration + dispatch, (graph.submission.priority, task.start)
        )
        self._node_of[task.id] = self._result_of[task.id] = self._add(node)
        if task.device:
            work = self.device.work(task) if self.device else task.device
            self._result_of[task.id] = self._add(
                Node(Runs.ON_THE_DEVICE, "device", work), self._node_of[task.id]
            )
        elif self.device and (task.search or task.searches):
            node.duration += task.searches * self.device.host_time - task.search
            node.search = None if self.device.rows else self.device.work(task)
        node.duration = max(0.0, node.duration)

    def _add_graph(self, graph: Graph, scheme: str, step: int) -> Gates:
        if graph.submitted_by:
            room = submitted = self._add(Node(Runs.AT_ONCE), self._node_of[graph.submitted_by.id])
        else:
            before = self._add(Node(Runs.ON_THE_CALLER, SERIAL, graph.serial_before), step)
            room = self._add(Node(Runs.AT_ONCE), before)
            submitted = self._add(Node(Runs.ON_THE_CALLER, SERIAL, graph.serial_after), room)
        done = self._add(Node(Runs.AT_ONCE), *(self._result_of[task.id] for task in graph.tasks))
        own = {task.id for task in graph.tasks}
        for task in graph.tasks:
            self._link(submitted, self._node_of[task.id])
            for number in self._outside_needs(task, own if task.stage == "decide" else set()):
                self._link(self._result_of[number], self._node_of[task.id])
        for first, then in _own_order(graph.tasks, scheme):
            self._link(self._node_of[first.id], self._node_of[then.id])
        if self.device and self.device.rows:
            self._add_launches(graph, self.device, submitted)
        self.gates.append(Gates(graph, room, done, self._add(Node(Runs.AT_ONCE), submitted)))
        return self.gates[-1]

    def _outside_needs(self, task: Task, peers: set[int]) -> list[int]:
        """What it depends on, but for tasks of its own stage and picture among `peers`."""
        known = (self._tasks[number] for number in task.after if number in self._tasks)
        return [
            t.id for t in known if not (t.id in peers and (t.stage, t.picture) == (task.stage, task.picture))
        ]

    def _add_launches(self, graph: Graph, device: Device, submitted: int) -> None:
        """A launch waits for what its rows read, unless that is source pictures, and for no neighbour."""
        own = {task.id for task in graph.tasks}
        searching = (task for task in graph.tasks if (task.search or task.searches) and not task.device)
        for tasks in group_by(searching, lambda task: (task.stage, task.y // device.rows)).values():
            needs = {self._result_of[number] for task in tasks for number in self._outside_needs(task, own)}
            runs = Runs.ON_THE_DEVICE if device.is_awaited else Runs.UNAWAITED
            launch = self._add(
                Node(runs, "device", sum(map(device.work, tasks))),
                submitted,
                *(() if device.reads_sources else needs),
            )
            for task in tasks:
                if device.is_awaited:
                    self._link(launch, self._node_of[task.id])
                else:
                    self.nodes[self._node_of[task.id]].fallback = launch, task.search
