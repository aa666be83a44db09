"""A trace's tasks as a dependency graph, under each way of ordering a picture's CTUs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from wavetile_lab.grouping import group_by
from wavetile_lab.scale.trace import Task, Trace

SCHEMES = ("tiles", "wavefront", "wtp")
# A shorter gap between a worker's tasks is the scheduler's own work; a longer one is a wait, or I/O.
_LONGEST_DISPATCH = 50.0


@dataclass(slots=True)
class Node:
    stage: str
    picture: int  # counted from 0, without gaps
    duration: float
    search: float = 0.0
    waits_for: int = 0
    successors: list[int] = field(default_factory=list)


def _chain(tasks: Sequence[Task]) -> Iterator[tuple[Task, Task]]:
    return pairwise(sorted(tasks, key=lambda task: (task.y, task.x, task.tile)))


def _wavefront(ctus: Sequence[Task]) -> Iterator[tuple[Task, Task]]:
    grid = {(task.x, task.y): task for task in ctus}
    last = max(task.x for task in ctus)
    for (x, y), task in grid.items():
        for neighbour in ((x - 1, y), (min(x + 1, last), y - 1)):
            if neighbour in grid:
                yield grid[neighbour], task


def _edges(trace: Trace, scheme: str) -> Iterator[tuple[Task, Task]]:
    """The recorded dependencies, with those among one picture's decisions replaced by the scheme's."""
    by_id = {task.id: task for task in trace.tasks}
    for task in trace.tasks:
        for before in (by_id[number] for number in task.after if number in by_id):
            if not (before.stage == task.stage == "decide" and before.picture == task.picture):
                yield before, task
    # Wavefront alone knows no tiles: one front crosses the picture, and one writer codes it.
    regions = group_by(trace.tasks, lambda t: (t.stage, t.picture, 0 if scheme == "wavefront" else t.tile))
    for (stage, _, _), tasks in regions.items():
        if stage == "decide":
            yield from _chain(tasks) if scheme == "tiles" else _wavefront(tasks)
        elif stage == "write" and scheme == "wavefront":
            yield from pairwise(tasks)


def _link(nodes: Sequence[Node], before: int, after: int) -> None:
    nodes[before].successors.append(after)
    nodes[after].waits_for += 1


def _pull_forward(nodes: Sequence[Node]) -> None:
    """A task that an earlier picture waits for, as in the look-ahead, must be admitted with that picture."""
    settled = False
    while not settled:
        settled = True
        for node in reversed(nodes):
            earliest = min((nodes[index].picture for index in node.successors), default=node.picture)
            if earliest < node.picture:
                node.picture, settled = earliest, False


def _charge_gaps(trace: Trace, nodes: Sequence[Node]) -> dict[int, float]:
    """Adds dispatch time to the tasks. Returns the time outside the encoder, by the following picture."""
    outside: dict[int, float] = {}
    ends: dict[int, float] = {}
    for task, node in zip(trace.tasks, nodes, strict=True):
        gap = max(0.0, task.start - ends.get(task.worker, 0.0))
        if gap < _LONGEST_DISPATCH:
            node.duration += gap
        elif trace.workers == 1 or not ends:  # with more workers, a gap cannot be told from idleness
            outside[node.picture] = outside.get(node.picture, 0.0) + gap
        ends[task.worker] = task.end
    return outside


def build_graph(trace: Trace, scheme: str) -> list[Node]:
    rank = {picture: i for i, picture in enumerate(sorted({task.picture for task in trace.tasks}))}
    index = {task.id: i for i, task in enumerate(trace.tasks)}
    nodes = [Node(task.stage, rank[task.picture], task.duration, task.search) for task in trace.tasks]
    for before, after in _edges(trace, scheme):
        _link(nodes, index[before.id], index[after.id])
    _pull_forward(nodes)

    # The calling thread reads, copies and writes pictures one after the other, ahead of their tasks.
    outside = _charge_gaps(trace, nodes)
    first_io = len(nodes)
    nodes += [Node("input/output", picture, outside.get(picture, 0.0)) for picture in range(len(rank))]
    for i, node in enumerate(nodes):
        if i != first_io:
            _link(nodes, first_io + node.picture if i < first_io else i - 1, i)
    return nodes
