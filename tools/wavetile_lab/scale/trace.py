"""The encoder's Trace file. All times are in microseconds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from wavetile_lab.messages import LabError
from wavetile_lab.store import Record, read_json


@dataclass(frozen=True, slots=True)
class Task:
    id: int
    stage: str
    worker: int
    start: float
    duration: float
    after: tuple[int, ...]
    picture: int
    tile: int
    x: int
    y: int
    search: float

    @property
    def end(self) -> float:
        return self.start + self.duration


@dataclass(frozen=True)
class Trace:
    tasks: list[Task]  # by start
    workers: int
    stream: Record

    @property
    def span(self) -> float:
        """From the encoder's start to its last task's end."""
        return max(task.end for task in self.tasks)


def _task(event: Record) -> Task:
    args = event["args"]
    picture, tile, x, y = (int(args.get(name, -1)) for name in ("picture", "tile", "x", "y"))
    return Task(
        id=int(args["id"]),
        stage=str(event["name"]),
        worker=int(event["tid"]),
        start=float(event["ts"]),
        duration=float(event["dur"]),
        after=tuple(map(int, args.get("after", ()))),
        picture=picture,
        tile=tile,
        x=x,
        y=y,
        search=float(args.get("search_us", 0)),
    )


def read_trace(path: Path) -> Trace:
    document = read_json(path)
    try:
        tasks = [_task(event) for event in document["traceEvents"] if event["ph"] == "X"]
    except (KeyError, TypeError, ValueError) as error:
        raise LabError(
            f"{path} is not a file written by wavetile --Trace: it lacks or garbles {error}"
        ) from None
    if not any(task.duration > 0 for task in tasks):
        raise LabError(f"{path} holds no tasks")
    stream = document.get("otherData", {})
    workers = max(int(stream.get("threads", 1)), *(task.worker + 1 for task in tasks))
    return Trace(sorted(tasks, key=lambda task: task.start), workers, stream)


def least_disturbed(traces: Sequence[Trace]) -> Trace:
    """Repeats of a one-thread run as one trace, with each task and each gap at its shortest.

    A task that another program interrupted would otherwise stand on the critical path of every scheme.
    """
    if len(traces) == 1:
        return traces[0]
    orders = {tuple((task.id, task.stage) for task in trace.tasks) for trace in traces}
    if len(orders) > 1 or any(trace.workers > 1 for trace in traces):
        raise LabError("several traces must be repeats of one encode on one thread")
    tasks: list[Task] = []
    now, ends = 0.0, [0.0] * len(traces)
    for repeats in zip(*(trace.tasks for trace in traces), strict=True):
        gap = min(task.start - end for task, end in zip(repeats, ends, strict=True))
        tasks.append(replace(min(repeats, key=lambda task: task.duration), start=now + max(0.0, gap)))
        now, ends = tasks[-1].end, [task.end for task in repeats]
    return replace(traces[0], tasks=tasks)
