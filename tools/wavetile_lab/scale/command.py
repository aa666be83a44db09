"""Replays a trace's task times and dependencies on simulated workers, to show what limits the speed-up.

Trace a run on one thread, with the tile grid in question: wavetile ... --Threads=1 --Trace=one.json

examples:
  wavetile-lab scale one.json --workers 2,8,24 --plot scaling.png
  wavetile-lab scale one.json --device-latency 150 --device-concurrency 14
  wavetile-lab scale one.json --measured two.json
"""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

from wavetile_lab.arguments import positive, positives
from wavetile_lab.messages import LabError, notice, text_table
from wavetile_lab.scale.graph import SCHEMES, Node, build_graph
from wavetile_lab.scale.simulator import Device, Simulation, pictures_in_flight
from wavetile_lab.scale.trace import Trace, least_disturbed, read_trace
from wavetile_lab.store import FORMAT_VERSION, Record

_SECOND = 1e6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("traces", type=Path, nargs="+", metavar="TRACE", help="from wavetile --Trace; repeats lessen noise")
    add(
        "--workers",
        type=positives,
        default=[1, 2, 4, 8, 16, 24],
        metavar="A,B",
        help="default: 1,2,4,8,16,24",
    )
    add("--in-flight", type=positive, metavar="N", help="pictures that may overlap (default: as the encoder)")
    add("--device-latency", type=float, metavar="US", help="microseconds that replace each CTU's search time")
    add("--device-concurrency", type=positive, metavar="N", help="searches that it runs at once (default: 1)")
    add("--measured", type=Path, metavar="TRACE", help="check the prediction against a run on more threads")
    add("--plot", type=Path, metavar="FILE", help="draw the speed-ups (.png, .svg or .pdf)")
    add("--json", action="store_true", help="print JSON in place of the table")


def _device(args: argparse.Namespace) -> Device | None:
    if args.device_latency is None:
        if args.device_concurrency:
            raise LabError("--device-concurrency needs --device-latency")
        return None
    if not 0 <= args.device_latency < 1e9:
        raise LabError(f"--device-latency {args.device_latency} is not a time in microseconds")
    return Device(args.device_latency, args.device_concurrency or 1)


def _case(nodes: Sequence[Node], overlap: bool, sequential: float, args: argparse.Namespace) -> Record:
    device = _device(args)
    windows = [(args.in_flight or pictures_in_flight(n)) if overlap else 1 for n in args.workers]
    times = [
        Simulation(nodes, n, window, device).time for n, window in zip(args.workers, windows, strict=True)
    ]
    unlimited = Simulation(nodes, len(nodes), (args.in_flight or len(nodes)) if overlap else 1, device)
    return {
        "overlap": overlap,
        "seconds": [time / _SECOND for time in times],
        "speed_up": [sequential / time for time in times],
        "critical_path_seconds": unlimited.time / _SECOND,
        "speed_up_limit": sequential / unlimited.time,
        "critical_path_stages": {stage: time / _SECOND for stage, time in unlimited.last_chain().items()},
    }


def _check(trace: Trace, measured: Trace, args: argparse.Namespace) -> Record:
    if {task.picture for task in trace.tasks} != {task.picture for task in measured.tasks}:
        raise LabError(f"{args.measured} and {args.traces[0]} are not traces of the same pictures")
    scheme = "tiles" if measured.stream.get("wavefront") in (False, "0") else "wtp"
    window = args.in_flight or pictures_in_flight(measured.workers)
    predicted = Simulation(build_graph(trace, scheme), measured.workers, window, _device(args)).time
    return {
        "workers": measured.workers,
        "seconds": measured.span / _SECOND,
        "predicted_seconds": predicted / _SECOND,
        "error_percent": 100 * (predicted / measured.span - 1),
    }


def _text(result: Record) -> str:
    rows = [["scheme", "pictures", *(f"{n} workers" for n in result["workers"]), "limit", "critical path"]]
    paths = []
    for case in result["cases"]:
        names = [case["scheme"], "overlap" if case["overlap"] else "in turn"]
        speed_ups = (f"{value:.2f}x" for value in (*case["speed_up"], case["speed_up_limit"]))
        total = case["critical_path_seconds"]
        rows.append([*names, *speed_ups, f"{total:.3f} s"])
        shares = (
            f"{stage} {t / total:.0%}" for stage, t in case["critical_path_stages"].items() if t > total / 200
        )
        paths.append([*names, ", ".join(shares)])
    parts = [
        f"Simulated speed-up over one worker, which takes {result['sequential_seconds']:.3f} s "
        f"for {result['pictures']} pictures with {result['tiles']} tiles",
        text_table(rows, labels=2),
        "On the critical path\n" + text_table(paths, labels=3),
    ]
    if check := result.get("measured"):
        parts.append(
            f"{check['workers']} workers: predicted {check['predicted_seconds']:.3f} s, "
            f"measured {check['seconds']:.3f} s, error {check['error_percent']:+.1f} %"
        )
    return "\n\n".join(parts)


def run(args: argparse.Namespace) -> int:
    trace = least_disturbed([read_trace(path) for path in args.traces])
    if trace.workers > 1:
        notice("this trace is of several workers, so its input and output time is unknown and left out")
    graphs = {scheme: build_graph(trace, scheme) for scheme in SCHEMES}
    sequential = sum(node.duration for node in graphs["wtp"])
    grid = (len(trace.stream.get(name, [0])) for name in ("tile_column_widths", "tile_row_heights"))
    result: Record = {
        "format_version": FORMAT_VERSION,
        "basis": "simulated",
        "pictures": len({task.picture for task in trace.tasks}),
        "tiles": "x".join(map(str, grid)),
        "sequential_seconds": sequential / _SECOND,
        "workers": args.workers,
        "cases": [
            {"scheme": scheme} | _case(nodes, overlap, sequential, args)
            for overlap in (False, True)
            for scheme, nodes in graphs.items()
        ],
    }
    if args.measured:
        result["measured"] = _check(trace, read_trace(args.measured), args)
    print(json.dumps(result, indent=2) if args.json else _text(result))
    if args.plot:
        from wavetile_lab.scale.plot import plot_scaling  # Matplotlib is slow to load

        plot_scaling(args.plot, result)
    return 0
