"""From a Trace: the tiles, and which worker decided and filtered each CTU, and when."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wavetile_lab.messages import LabError, counted
from wavetile_lab.store import Record, read_json
from wavetile_lab.view.stream import Stream

_CTU_STAGES = ("decide", "filter")
_TIME_STEPS = 1000  # in which the workers' other tasks are shown
_TASK = np.dtype([("worker", "int32"), ("start", "float64"), ("end", "float64")])

Tasks = NDArray[np.void]  # of type _TASK


@dataclass(frozen=True)
class Timing:
    """One picture's part of the trace. Times are microseconds from its first decision."""

    span: float
    arrays: dict[str, NDArray[np.generic]]  # STAGE_worker, _start and _end by CTU; `busy` by worker and time


@dataclass(frozen=True)
class Schedule:
    path: Path
    layout: Record  # for the page: the CTU grid, the tiles' edges in CTUs, and the number of workers
    timings: dict[int, Timing]  # by frame


def _task(event: Record) -> tuple[int, float, float]:
    return int(event["tid"]), float(event["ts"]), float(event["ts"]) + float(event["dur"])


def _layout(path: Path, facts: Record, stream: Stream, tasks: Tasks) -> Record:
    if (size := f"{facts['width']}x{facts['height']}") != stream.size:
        raise LabError(f"{path} is the Trace of a {size} encode, but {stream.path} is {stream.size}")
    columns, rows = int(facts["ctu_columns"]), int(facts["ctu_rows"])
    grids = {(math.ceil(stream.width / ctu), math.ceil(stream.height / ctu)): ctu for ctu in (16, 32, 64)}
    if (columns, rows) not in grids:
        raise LabError(f"{path}: {columns}x{rows} CTUs do not make a picture of {size}")
    return {
        "ctuSize": grids[columns, rows],
        "columns": columns,
        "rows": rows,
        "tileColumns": [0, *accumulate(map(int, facts["tile_column_widths"]))],
        "tileRows": [0, *accumulate(map(int, facts["tile_row_heights"]))],
        "workers": max(int(facts["threads"]), int(tasks["worker"].max(initial=0)) + 1),
    }


def _busy(tasks: Tasks, workers: int, start: float, end: float) -> NDArray[np.bool_]:
    """Whether each worker has a task, of any picture, in the middle of each step of this time."""
    times = start + (np.arange(_TIME_STEPS) + 0.5) * (end - start) / _TIME_STEPS
    near = tasks[(tasks["end"] > start) & (tasks["start"] < end)]
    lanes = [near[near["worker"] == worker] for worker in range(workers)]
    begun = [np.searchsorted(np.sort(lane["start"]), times) for lane in lanes]
    ended = [np.searchsorted(np.sort(lane["end"]), times) for lane in lanes]
    return np.array(begun) > np.array(ended)


def _timing(place: str, events: list[Record], layout: Record, tasks: Tasks) -> Timing:
    """Where a picture was coded more than once, the last time counts."""
    stages = {stage: np.full((layout["rows"], layout["columns"]), -1, _TASK) for stage in _CTU_STAGES}
    for event in sorted(events, key=lambda event: float(event["ts"])):
        stages[event["name"]][event["args"]["y"], event["args"]["x"]] = _task(event)
    if (stages["decide"]["worker"] < 0).any():
        raise LabError(f"{place} has CTUs without a decide task")
    unfiltered = stages["filter"]["worker"] < 0
    for edge in ("start", "end"):
        stages["filter"][edge][unfiltered] = stages["decide"]["end"][unfiltered]
    start, end = float(stages["decide"]["start"].min()), float(stages["filter"]["end"].max())
    arrays: dict[str, NDArray[np.generic]] = {}
    for stage, ctus in stages.items():
        arrays[f"{stage}_worker"] = ctus["worker"]
        arrays |= {f"{stage}_{edge}": (ctus[edge] - start).astype(np.float32) for edge in ("start", "end")}
    arrays["busy"] = _busy(tasks, layout["workers"], start, end).astype(np.uint8)
    return Timing(end - start, arrays)


def _schedule(path: Path, document: Record, stream: Stream, frames: range) -> Schedule:
    events = [event for event in document["traceEvents"] if event["ph"] == "X"]
    tasks = np.array([_task(event) for event in events], _TASK)
    layout = _layout(path, document["otherData"], stream, tasks)
    by_frame: defaultdict[int, list[Record]] = defaultdict(list)
    for event in events:
        if event["name"] in _CTU_STAGES:
            by_frame[int(event["args"]["frame"])].append(event)
    if len(by_frame) != stream.length:
        pictures = counted(len(by_frame), "picture")
        raise LabError(f"{path} is the Trace of {pictures}, but {stream.path} has {stream.length}")
    timings = {frame: _timing(f"{path}: frame {frame}", by_frame[frame], layout, tasks) for frame in frames}
    return Schedule(path, layout, timings)


def read_schedule(path: Path, stream: Stream, frames: range) -> Schedule:
    document = read_json(path)
    try:
        return _schedule(path, document, stream, frames)
    except (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise LabError(
            f"{path} is not a file written by wavetile --Trace: it lacks or garbles {error}"
        ) from None
