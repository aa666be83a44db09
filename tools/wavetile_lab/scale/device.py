"""A simulated device for the motion search."""

import argparse
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from wavetile_lab.arguments import positive
from wavetile_lab.grouping import group_by
from wavetile_lab.messages import LabError
from wavetile_lab.scale.trace import Task, Trace
from wavetile_lab.store import Record, read_json


@dataclass(frozen=True)
class Device:
    """Times are in microseconds. With a throughput, latencies overlap; without, each holds a slot."""

    latency: float
    concurrency: int = 1
    speed: float = math.inf  # over the twin on one core
    search_times: Mapping[str, float] = field(default_factory=dict)  # for one table or descent, by stage
    rows: int = 0  # of CTUs in a launch that runs ahead; with none, each CTU's worker waits for its search
    reads_sources: bool = False  # so that a launch waits for no reference picture
    host_time: float = 0.0  # a worker's, to ask for one table or descent and to read it
    is_awaited: bool = True  # or else, as with Device=auto, the twin finds what a launch has not in time

    @property
    def has_throughput(self) -> bool:
        return self.speed < math.inf or bool(self.search_times)

    def work(self, task: Task) -> float:
        if task.stage in self.search_times and task.searches:
            return task.searches * self.search_times[task.stage]
        return (task.device or task.search) / self.speed


def add_device_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a simulated device").add_argument
    add("--device-check", type=Path, metavar="JSON", help="take its figures from wavetile --DeviceCheck=json")
    add("--device-kernel", metavar="NAME", help="a kernel in that file (default: what the encoder asks)")
    add("--device-latency", type=float, metavar="US", help="microseconds that each launch adds")
    add(
        "--device-speed", type=float, metavar="RATIO", help="its throughput over that of the twin on one core"
    )
    add("--device-host", type=float, metavar="US", help="a worker's microseconds for each table or descent")
    add("--device-concurrency", type=positive, metavar="N", help="launches that it runs at once (default: 1)")
    add("--device-rows", type=int, metavar="N", help="CTU rows in a launch; 0: each CTU's worker waits")


@dataclass(frozen=True)
class _Figures:
    latency: float = 0.0
    speed: float = math.inf
    table_time: float | None = None
    host_time: float = 0.0


def _encoding_figures(encoding: Record) -> _Figures:
    """A row of CTUs costs its worker a launch, and its share of an upload."""
    row_searches = encoding["row_tables"] * (1 + encoding["trees"] / encoding["references"])
    row_seconds = encoding["launch_host_seconds"] + encoding["upload_seconds"] * 64 / encoding["height"]
    speed = encoding["tables_per_second"] / encoding["twin_tables_per_second"]
    return _Figures(1e6 * float(encoding["latency_seconds"]), speed, None, 1e6 * row_seconds / row_searches)


def _checked_figures(path: Path, name: str | None, trace: Trace) -> _Figures:
    document = read_json(path)
    try:
        if name is None and "trees" in document.get("encoding", ()):
            return _encoding_figures(document["encoding"])
        kernels = [kernel for kernel in document["kernels"] if name in (None, kernel["name"])]
        if not kernels:
            names = ", ".join(dict.fromkeys(kernel["name"] for kernel in document["kernels"]))
            raise LabError(f"{path} has no kernel {name}; it has {names}")
        kernel = next((k for k in kernels if k["bit_depth"] == trace.stream.get("bit_depth")), kernels[0])
        figures = (document["launch_latency_seconds"], kernel["speed_ratio"], kernel["device_seconds"])
        latency, speed, table_time = map(float, figures)
    except (KeyError, TypeError, ValueError, ZeroDivisionError) as error:
        raise LabError(
            f"{path} is not from wavetile --DeviceCheck=json: it lacks or garbles {error}"
        ) from None
    return _Figures(1e6 * latency, speed, 1e6 * table_time)


def _search_times(trace: Trace, figures: _Figures) -> dict[str, float]:
    """The twin fills only what is asked for, and a device all."""
    if figures.table_time is not None:
        return {task.stage: figures.table_time for task in trace.tasks}
    if figures.speed == math.inf:
        return {}
    filled = (task for task in trace.tasks if task.search and task.searches)
    return {
        stage: sum(task.search for task in own) / sum(t.searched or t.searches for t in own) / figures.speed
        for stage, own in group_by(filled, lambda task: task.stage).items()
    }


def chosen_device(args: argparse.Namespace, trace: Trace) -> Device | None:
    """Flags replace the file's figures."""
    if args.device_kernel and not args.device_check:
        raise LabError("--device-kernel needs --device-check")
    figures = _Figures()
    if args.device_check:
        figures = _checked_figures(args.device_check, args.device_kernel, trace)
    elif args.device_latency is None and args.device_speed is None:
        for flag in ("concurrency", "rows", "host"):
            if getattr(args, f"device_{flag}") is not None:
                raise LabError(f"--device-{flag} needs --device-latency, --device-speed or --device-check")
        return None
    if args.device_latency is not None:
        figures = replace(figures, latency=args.device_latency)
    if args.device_host is not None:
        figures = replace(figures, host_time=args.device_host)
    if args.device_speed is not None:
        figures = replace(figures, speed=args.device_speed, table_time=None)
    launch_rows = int(trace.stream.get("launch_rows", 0))
    rows = (launch_rows or int(figures.speed < math.inf)) if args.device_rows is None else args.device_rows
    for flag, time in (("latency", figures.latency), ("host", figures.host_time)):
        if not 0 <= time < 1e9:
            raise LabError(f"--device-{flag} {time} is not a time in microseconds")
    if not figures.speed > 0 or rows < 0:
        raise LabError("the device's speed must be above 0, and its rows 0 or more")
    if not any(task.search or task.searches or task.device for task in trace.tasks):
        raise LabError("the trace has no search that a device could take")
    return Device(
        latency=figures.latency,
        concurrency=args.device_concurrency or 1,
        speed=figures.speed,
        search_times=_search_times(trace, figures),
        rows=rows,
        reads_sources=launch_rows > 0,
        host_time=figures.host_time,
    )
