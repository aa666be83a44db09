"""The encoder's Trace file. All times are in microseconds."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from wavetile_lab.messages import LabError
from wavetile_lab.store import Record, read_json

READING_STAGES = ("decode", "read", "convert")  # in the order that they have for a frame
SIDE_STAGES = (*READING_STAGES, "output")  # on threads of their own, unless there is only one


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
    searches: int = 0  # tables and descents that a device would compute for it
    device: float = 0.0  # the time of the work that it launches, which its followers wait for
    searched: float | None = None  # as many of those as took the twin the time `search`

    @property
    def end(self) -> float:
        return self.start + self.duration


@dataclass(frozen=True)
class Submission:
    first_id: int
    time: float
    picture: int  # -1 for a graph that is no picture in flight
    priority: int
    rate_after: int = -1  # the last picture that rate control needs finished
    blocks: bool = False  # the caller waits for it


@dataclass
class FrameReading:
    packets: list[Task]  # those that were decoded to get the frame
    read: Task  # the rest of the reader's time
    imported_by: int | None  # the id of the first task that needs it
    conversion: Task | None = None


@dataclass(frozen=True)
class Reading:
    """What the program gives to reading. The defaults are for a trace that does not say."""

    frames: int = 3  # between the source and the encoder, with the one that the encoder is taking
    decoder_threads: int = 1
    converts_in_parallel: bool = False


def _count(rule: Record, workers: int) -> int:
    count = math.ceil(float(rule["base"] + rule["per_worker"] * workers))
    return max(1, min(count, int(rule.get("most", count))))


@dataclass(frozen=True)
class Trace:
    tasks: list[Task]  # by start
    workers: int
    stream: Record
    submissions: list[Submission] = field(default_factory=list)
    tracing: list[tuple[float, float]] = field(default_factory=list)  # start and length of writing this file
    side_tasks: list[Task] = field(default_factory=list)  # by start
    next_imports: dict[int, int] = field(default_factory=dict)  # the id of the import after each read, by id

    def pictures_in_flight(self, workers: int) -> int:
        """The encoder's own limit."""
        return _count(self.stream.get("in_flight", {"base": 2, "per_worker": 0.5}), workers)

    def reading(self, workers: int) -> Reading:
        """The program's own choice."""
        if (rules := self.stream.get("reading")) is None:
            return Reading()
        return Reading(
            _count(rules["frames"], workers),
            _count(rules["decoder_threads"], workers),
            workers >= rules["parallel_conversion_from"],
        )

    @property
    def decoder_overlap(self) -> str:
        """What frame threads do at once: rows, frames or none."""
        stated = (self.stream.get("reading") or {}).get("decoder_overlap")
        return str(stated) if stated in ("rows", "frames") else "none"

    def frames(self) -> list[FrameReading]:
        frames: list[FrameReading] = []
        packets: list[Task] = []
        for task in self.side_tasks:
            if task.stage == "decode":
                packets.append(task)
            elif task.stage == "read":
                frames.append(FrameReading(packets, task, self.next_imports.get(task.id)))
                packets = []
            elif task.stage == "convert" and frames:
                frames[-1].conversion = task
        return frames

    @cached_property
    def _set_aside(self) -> list[tuple[float, float]]:
        return sorted([*self.tracing, *((task.start, task.duration) for task in self.side_tasks)])

    def own_time(self, start: float, end: float) -> float:
        """From start to end, less what went into side tasks and the trace itself."""
        # Those are timed on a clock that is a little off, so one may seem to start before its gap.
        first, last = (bisect_left(self._set_aside, (time,)) for time in (start, end))
        spans = self._set_aside[max(0, first - 1) : last]
        inside = (min(begin + length, end) - max(begin, start) for begin, length in spans)
        return max(0.0, end - start - sum(max(0.0, length) for length in inside))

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
        search=float(args.get("table_us", args.get("search_us", 0))),
        searches=int(args.get("searches", 0)),
        device=float(args.get("device_us", 0)),
        searched=float(args["searched"]) if "searched" in args else None,
    )


def _submission(event: Record) -> Submission:
    args = event["args"]
    picture = int(args.get("picture", -1))
    return Submission(
        first_id=int(args["id"]),
        time=float(event["ts"]),
        picture=picture,
        priority=int(args.get("priority", picture)),
        rate_after=int(args.get("rate_after", -1)),
        blocks=bool(args.get("blocks")),
    )


def _next_imports(tasks: Sequence[Task]) -> dict[int, int]:
    """Counting imports would not do, since packed sources are unpacked under that name too."""
    found: dict[int, int] = {}
    read = None
    for task in tasks:
        if task.stage == "read":
            read = task
        elif task.stage == "import" and read:
            found.setdefault(read.id, task.id)
    return found


def _trace(document: Record) -> Trace:
    events, stream = document["traceEvents"], document.get("otherData", {})
    tasks = sorted((_task(event) for event in events if event["ph"] == "X"), key=lambda task: task.start)
    instants = [event for event in events if event["ph"] == "i"]
    trace = Trace(
        [task for task in tasks if task.stage not in SIDE_STAGES],
        max([int(stream.get("threads", 1)), *(task.worker + 1 for task in tasks)]),
        stream,
        [_submission(event) for event in instants if event["name"] == "submit"],
        sorted((float(e["ts"]), float(e["args"]["us"])) for e in instants if e["name"] == "trace"),
        [task for task in tasks if task.stage in SIDE_STAGES],
        _next_imports(tasks),
    )
    trace.pictures_in_flight(1)  # so that a garbled rule is found here
    trace.reading(1)
    return trace


def read_trace(path: Path) -> Trace:
    document = read_json(path)
    try:
        trace = _trace(document)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise LabError(
            f"{path} is not a file written by wavetile --Trace: it lacks or garbles {error}"
        ) from None
    if not any(task.duration > 0 for task in trace.tasks):
        raise LabError(f"{path} holds no tasks")
    if len({task.id for task in trace.tasks}) < len(trace.tasks):
        raise LabError(f"{path} has two tasks of one id")
    return trace


def least_disturbed(traces: Sequence[Trace]) -> Trace:
    """Repeats of a one-thread run as one trace, with each task and each gap at its shortest.

    A task that another program interrupted would otherwise stand on the critical path of every scheme.
    """
    if len(traces) == 1:
        return traces[0]
    orders = {tuple((task.id, task.stage) for task in (*own.tasks, *own.side_tasks)) for own in traces}
    if len(orders) > 1 or any(trace.workers > 1 for trace in traces):
        raise LabError("several traces must be repeats of one encode on one thread")
    tasks: list[Task] = []
    now, ends = 0.0, [0.0] * len(traces)
    for repeats in zip(*(trace.tasks for trace in traces), strict=True):
        gap = min(
            trace.own_time(end, task.start) for trace, task, end in zip(traces, repeats, ends, strict=True)
        )
        tasks.append(replace(min(repeats, key=lambda task: task.duration), start=now + gap))
        now, ends = tasks[-1].end, [task.end for task in repeats]
    old, new = (
        [0.0, *(time for task in own for time in (task.start, task.end))] for own in (traces[0].tasks, tasks)
    )
    times = np.interp([own.time for own in traces[0].submissions], old, new)
    moved = [replace(own, time=float(time)) for own, time in zip(traces[0].submissions, times, strict=True)]
    side_tasks = [  # their time is no longer in any gap
        replace(min(repeats, key=lambda task: task.duration), start=-math.inf)
        for repeats in zip(*(trace.side_tasks for trace in traces), strict=True)
    ]
    return replace(traces[0], tasks=tasks, submissions=moved, tracing=[], side_tasks=side_tasks)
