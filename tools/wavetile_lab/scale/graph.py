"""A trace as one dependency graph of tasks, the caller's steps and a device's launches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from wavetile_lab.grouping import group_by
from wavetile_lab.scale.caller import Graph, Program
from wavetile_lab.scale.device import Device
from wavetile_lab.scale.nodes import Node, Nodes, Runs
from wavetile_lab.scale.reading import Intake, Reader
from wavetile_lab.scale.trace import Task

SCHEMES = ("tiles", "wavefront", "wtp")
SERIAL = "input/output"  # the stage of all that the caller does outside tasks


@dataclass(frozen=True)
class Gates:
    """Where a graph enters the replay. The waits that differ between replays attach here."""

    graph: Graph
    asked: int  # passes once the caller has come to it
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
        self.nodes = Nodes()
        self.gates: list[Gates] = []
        self.device = device
        self._tasks = {task.id: task for graph in program.graphs for task in graph.tasks}
        self._node_of: dict[int, int] = {}
        self._result_of: dict[int, int] = {}  # what a task's followers wait for
        for graph in program.graphs:
            for task in graph.tasks:
                self._add_task(task, graph, program.dispatch.get(task.id, traced_lock) - traced_lock)
        step = self.nodes.gather()
        for graph in program.graphs:
            gates = self._add_graph(graph, scheme, step)
            step = step if graph.submitted_by else gates.resumed
        for task, time in program.closing:
            step = self.nodes.add(Node(Runs.ON_THE_CALLER, SERIAL, time), step, self._node_of[task.id])
        intakes = {
            task.id: Intake(gates.asked, gates.room)
            for gates in self.gates
            for task in gates.graph.tasks
            if task.stage == "import"
        }
        self.reader = Reader(self.nodes, program.frames, intakes, program.decoder_overlap)
        self._add_outputs(program.outputs)

    def _add_outputs(self, outputs: Sequence[Task]) -> None:
        ends = {gates.graph.submission.picture: gates.done for gates in self.gates}
        last: list[int] = []
        for task in outputs:
            coded = [ends[task.picture]] if task.picture in ends else []
            last = [self.nodes.beside(task.stage, task.duration, *last, *coded)]

    def _add_task(self, task: Task, graph: Graph, dispatch: float) -> None:
        node = Node(
            Runs.ON_A_WORKER, task.stage, task.duration + dispatch, (graph.submission.priority, task.start)
        )
        self._node_of[task.id] = self._result_of[task.id] = self.nodes.add(node)
        if task.device:
            work = self.device.work(task) if self.device else task.device
            self._result_of[task.id] = self.nodes.add(
                Node(Runs.ON_THE_DEVICE, "device", work), self._node_of[task.id]
            )
        elif self.device and (task.search or task.searches):
            node.duration += task.searches * self.device.host_time - task.search
            node.search = None if self.device.rows else self.device.work(task)
        node.duration = max(0.0, node.duration)

    def _add_graph(self, graph: Graph, scheme: str, step: int) -> Gates:
        if graph.submitted_by:
            before = room = submitted = self.nodes.gather(self._node_of[graph.submitted_by.id])
        else:
            before = self.nodes.add(Node(Runs.ON_THE_CALLER, SERIAL, graph.serial_before), step)
            room = self.nodes.gather(before)
            submitted = self.nodes.add(Node(Runs.ON_THE_CALLER, SERIAL, graph.serial_after), room)
        done = self.nodes.gather(*(self._result_of[task.id] for task in graph.tasks))
        own = {task.id for task in graph.tasks}
        for task in graph.tasks:
            self.nodes.link(submitted, self._node_of[task.id])
            for number in self._outside_needs(task, own if task.stage == "decide" else set()):
                self.nodes.link(self._result_of[number], self._node_of[task.id])
        for first, then in _own_order(graph.tasks, scheme):
            self.nodes.link(self._node_of[first.id], self._node_of[then.id])
        if self.device and self.device.rows:
            self._add_launches(graph, self.device, submitted)
        self.gates.append(Gates(graph, before, room, done, self.nodes.gather(submitted)))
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
            launch = self.nodes.add(
                Node(runs, "device", sum(map(device.work, tasks))),
                submitted,
                *(() if device.reads_sources else needs),
            )
            for task in tasks:
                if device.is_awaited:
                    self.nodes.link(launch, self._node_of[task.id])
                else:
                    self.nodes[self._node_of[task.id]].fallback = launch, task.search
