"""What the calling thread did between tasks: the graphs that it submitted, and its serial time."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import median

from wavetile_lab.scale.trace import FrameReading, Submission, Task, Trace

RATE_CONTROLS = ("none", "bitrate", "cap")
# A shorter gap between a worker's tasks is the scheduler's own work; a longer one is a wait, or the caller's.
_LONGEST_DISPATCH = 50.0
_FEEDBACK_DISTANCE = 6  # pictures, under a target bitrate


@dataclass
class Graph:
    """Tasks that were submitted together."""

    submission: Submission
    tasks: list[Task]  # by start
    submitted_by: Task | None = None  # or else by the caller
    serial_before: float = 0.0  # the caller's time before it waits for room
    serial_after: float = 0.0  # and from there to the submission

    @cached_property
    def end(self) -> float:
        return max(task.end for task in self.tasks)


@dataclass
class Program:
    graphs: list[Graph]  # in the order of their submission
    dispatch: dict[int, float] = field(default_factory=dict)  # the short gap before each task, by id
    closing: list[tuple[Task, float]] = field(default_factory=list)  # serial times after the last submission
    frames: list[FrameReading] = field(default_factory=list)
    outputs: list[Task] = field(default_factory=list)
    decoder_overlap: str = "none"

    @property
    def lock(self) -> float:
        """The scheduler's usual time for a task. It spends nearly all of that under its lock."""
        return median(self.dispatch.values()) if self.dispatch else 0.0


def _inferred_graphs(trace: Trace) -> list[Graph]:
    """For a trace that lists no submissions. Ids follow their order, and no graph repeats a task."""
    groups: list[list[Task]] = []
    owner, labels = None, set[object]()
    for task in sorted(trace.tasks, key=lambda task: task.id):
        label, before = (task.stage, task.tile, task.x, task.y), owner
        owner = (task.picture, task.stage == "lookahead")
        if owner != before or label in labels:
            groups.append([])
            labels.clear()
        groups[-1].append(task)
        labels.add(label)
    graphs = []
    for tasks in groups:
        first = tasks[0]
        picture = -1 if first.stage == "lookahead" else first.picture
        submission = Submission(first.id, 0.0, picture, priority=picture, blocks=picture < 0)
        graphs.append(Graph(submission, sorted(tasks, key=lambda task: task.start)))
    return graphs


def _inferred_rate_control(graphs: Sequence[Graph], window: int) -> str:
    """The look-ahead runs at once, so it shows if fewer pictures were in flight than had room."""
    depths, is_held, ends = set(), False, dict[int, float]()
    for graph in graphs:
        if graph.submission.picture >= 0:
            ends[graph.submission.picture] = graph.end
        elif len(ends) > 1:
            depth = sum(end > graph.end for end in ends.values())
            depths.add(depth)
            is_held |= depth < min(window, len(ends))
    return "none" if not is_held else "cap" if depths == {1} else "bitrate"


def _rate_after(picture: int, pictures: int, rate_control: str) -> int:
    """A target bitrate learns from nearer pictures at both ends of the stream."""
    if rate_control == "none":
        return -1
    from_either_end = min(picture, pictures - picture)
    return picture - (1 if rate_control == "cap" else min(max(from_either_end // 6, 1), _FEEDBACK_DISTANCE))


def _infer_times(trace: Trace, graphs: Sequence[Graph]) -> None:
    """A graph is submitted once there is room for it, and otherwise as late as can be."""
    starts = [task.start for task in trace.tasks]
    ends: dict[int, float] = {}
    time, window = 0.0, trace.pictures_in_flight(trace.workers)
    for graph in graphs:
        own, first = graph.submission, graph.tasks[0].start
        awaited = (own.picture - window, own.rate_after, own.picture) if own.picture >= 0 else ()
        room = max((ends.get(picture, 0.0) for picture in awaited), default=0.0)
        next_start = starts[min(bisect_left(starts, time - 0.01), len(starts) - 1)]
        time = first if own.blocks else min(first, room if room > time else max(time, next_start))
        graph.submission = replace(own, time=time)
        ends[own.picture] = graph.end
        time = graph.end if own.blocks else time


def _recorded_graphs(trace: Trace) -> list[Graph]:
    graphs = [Graph(submission, []) for submission in sorted(trace.submissions, key=lambda own: own.first_id)]
    first_ids = [graph.submission.first_id for graph in graphs]
    for task in trace.tasks:
        graphs[max(0, bisect_right(first_ids, task.id) - 1)].tasks.append(task)
    starts = [task.start for task in trace.tasks]
    for graph in graphs if trace.workers == 1 else ():
        running = trace.tasks[max(0, bisect_right(starts, graph.submission.time) - 1)]
        graph.submitted_by = running if running.start < graph.submission.time < running.end else None
    return [graph for graph in graphs if graph.tasks]


def _share_out(trace: Trace, program: Program) -> None:
    """Gives each long gap to the submissions that follow it."""
    callers = [graph for graph in program.graphs if not graph.submitted_by]
    times = [graph.submission.time for graph in callers]
    picture_ends = {graph.end for graph in program.graphs if graph.submission.picture >= 0}
    launches = {task.id for task in trace.tasks if task.device}
    last: dict[int, Task] = {}
    for task in trace.tasks:
        before = last.get(task.worker)
        start, is_first = before.end if before else 0.0, not last
        last[task.worker] = task
        if task.start - start < _LONGEST_DISPATCH:
            program.dispatch[task.id] = trace.own_time(start, task.start)
            continue
        # With more workers, or behind a launch, a gap cannot be told from idleness.
        if (trace.workers > 1 and not is_first) or launches.intersection(task.after):
            continue
        follows_wait = start in picture_ends
        for index in range(bisect_left(times, start), len(callers)):
            graph, end = callers[index], min(times[index], task.start)
            if follows_wait and times[index] <= task.start and graph.submission.picture >= 0:
                graph.serial_after += trace.own_time(start, end)
            else:
                graph.serial_before += trace.own_time(start, end)
            start, follows_wait = max(start, end), False
            if times[index] >= task.start:
                break
        else:
            program.closing.append((before or task, trace.own_time(start, task.start)))


def read_program(trace: Trace, rate_control: str | None = None) -> Program:
    """`rate_control` replaces what the trace says or shows of it."""
    graphs = _recorded_graphs(trace) if trace.submissions else _inferred_graphs(trace)
    pictures = 1 + max(graph.submission.picture for graph in graphs)

    def wait_as(kind: str) -> None:
        for graph in graphs:
            graph.submission = replace(
                graph.submission, rate_after=_rate_after(graph.submission.picture, pictures, kind)
            )

    if not trace.submissions:
        wait_as(_inferred_rate_control(graphs, trace.pictures_in_flight(1)) if trace.workers == 1 else "none")
        _infer_times(trace, graphs)
    outputs = [task for task in trace.side_tasks if task.stage == "output"]
    program = Program(graphs, frames=trace.frames(), outputs=outputs, decoder_overlap=trace.decoder_overlap)
    _share_out(trace, program)
    if rate_control:
        wait_as(rate_control)
    return program
