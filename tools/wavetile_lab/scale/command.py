"""Replays a trace's task times and dependencies on simulated workers, to show what limits the speed-up.

Trace a run on one thread, with the tile grid in question: wavetile ... --Threads=1 --Trace=one.json

examples:
  wavetile-lab scale one.json --workers 2,8,24 --plot scaling.png
  wavetile-lab scale one.json --schemes wtp --device-check check.json
  wavetile-lab scale one.json --measured two.json
"""

import argparse
import json
from dataclasses import replace
from pathlib import Path

from wavetile_lab.arguments import positive, positives, words
from wavetile_lab.messages import LabError, notice, text_table
from wavetile_lab.scale.caller import RATE_CONTROLS, read_program
from wavetile_lab.scale.device import Device, add_device_arguments, chosen_device
from wavetile_lab.scale.graph import SCHEMES, Replay
from wavetile_lab.scale.limits import LIMITS, bound, serial_time
from wavetile_lab.scale.simulator import Rules, Simulation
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
    add("--rate-control", choices=RATE_CONTROLS, help="whose waits to replay (default: as in the trace)")
    add(
        "--lock",
        type=float,
        metavar="US",
        help="a task's time under the scheduler's lock (default: as traced)",
    )
    add("--schemes", type=words, default=list(SCHEMES), metavar="A,B", help=f"default: {','.join(SCHEMES)}")
    add("--measured", type=Path, metavar="TRACE", help="check the prediction against a run on more threads")
    add("--plot", type=Path, metavar="FILE", help="draw the speed-ups (.png, .svg or .pdf)")
    add("--json", action="store_true", help="print JSON in place of the table")
    add_device_arguments(parser)


class Study:
    def __init__(self, trace: Trace, args: argparse.Namespace) -> None:
        self._trace, self._args = trace, args
        self._program = read_program(trace, args.rate_control)
        self._device = chosen_device(args, trace)
        stated = trace.stream.get("lock_us")
        self._traced_lock = self._program.lock if stated is None else min(float(stated), self._program.lock)
        self._lock = next(float(time) for time in (args.lock, stated, self._traced_lock) if time is not None)
        self._as_traced = self._replay("wtp", None)
        self.sequential = Simulation(
            self._as_traced, Rules(1, None, self._traced_lock, trace.reading(1))
        ).time

    def _replay(self, scheme: str, device: Device | None) -> Replay:
        return Replay(self._program, scheme, self._traced_lock, device)

    def _rules(self, workers: int, overlap: bool = True) -> Rules:
        window = self._args.in_flight or self._trace.pictures_in_flight(workers)
        return Rules(workers, window if overlap else 1, self._lock, self._trace.reading(workers))

    def _case(self, replay: Replay, overlap: bool) -> Record:
        times = [Simulation(replay, self._rules(n, overlap)).time for n in self._args.workers]
        unlimited = Simulation(replay, replace(self._rules(len(replay.nodes), overlap), is_locked=False))
        return {
            "overlap": overlap,
            "seconds": [time / _SECOND for time in times],
            "speed_up": [self.sequential / time for time in times],
            "critical_path_seconds": unlimited.time / _SECOND,
            "speed_up_limit": self.sequential / unlimited.time,
            "critical_path_stages": {stage: time / _SECOND for stage, time in unlimited.last_chain().items()},
        }

    def _gain(self, replay: Replay) -> list[float]:
        """Of the device, over as many workers without it."""
        rules = [self._rules(workers) for workers in self._args.workers]
        return [Simulation(self._as_traced, own).time / Simulation(replay, own).time for own in rules]

    def _gains(self, device: Device, replay: Replay) -> Record:
        automatic = self._replay("wtp", replace(device, is_awaited=False))
        return {"device_gain": self._gain(replay), "auto_gain": self._gain(automatic)}

    def results(self) -> Record:
        cases = []
        for scheme in self._args.schemes:
            replay = self._replay(scheme, self._device)
            cases += [{"scheme": scheme} | self._case(replay, overlap) for overlap in (False, True)]
        replay = self._replay("wtp", self._device) if self._device else self._as_traced
        most = self._rules(max(self._args.workers))
        return {
            "serial_share": serial_time(replay) / self.sequential,
            "lock_us": self._lock,
            "cases": sorted(cases, key=lambda case: case["overlap"]),
            "bound": bound(replay, most, Simulation(replay, most).time, self.sequential),
        } | (self._gains(self._device, replay) if self._device else {})

    def check(self, measured: Trace) -> Record:
        if {task.picture for task in self._trace.tasks} != {task.picture for task in measured.tasks}:
            raise LabError(
                f"{self._args.measured} and {self._args.traces[0]} are not traces of the same pictures"
            )
        scheme = "tiles" if measured.stream.get("wavefront") in (False, "0") else "wtp"
        predicted = Simulation(self._replay(scheme, self._device), self._rules(measured.workers)).time
        span = measured.own_time(0, measured.span) if measured.workers == 1 else measured.span
        span += sum(task.duration for task in measured.side_tasks)
        return {
            "workers": measured.workers,
            "seconds": span / _SECOND,
            "predicted_seconds": predicted / _SECOND,
            "error_percent": 100 * (predicted / span - 1),
        }


def _bound_text(result: Record) -> str:
    own = result["bound"]
    names = LIMITS | {"several": "all but the number of workers"}
    rows = [[f"without {names[name]}", f"{value:.2f}x"] for name, value in own["speed_up_without"].items()]
    verdict = (
        f"With {own['workers']} workers, WTP gives {own['speed_up']:.2f}x, bound by {LIMITS[own['by']]}."
    )
    serial = f"Of one worker's time, {result['serial_share']:.1%} is outside tasks."
    return f"{verdict}\n{text_table(rows)}\n{serial} A task holds the lock for {result['lock_us']:.2f} us."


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
        _bound_text(result),
    ]
    for name, what in (("device_gain", "the device"), ("auto_gain", "Device=auto")):
        if gains := result.get(name):
            each = (f"{gain:.2f}x on {n}" for gain, n in zip(gains, result["workers"], strict=True))
            parts.append(f"Predicted gain of {what} over as many workers without it: {', '.join(each)}")
    if check := result.get("measured"):
        parts.append(
            f"{check['workers']} workers: predicted {check['predicted_seconds']:.3f} s, "
            f"measured {check['seconds']:.3f} s, error {check['error_percent']:+.1f} %"
        )
    return "\n\n".join(parts)


def run(args: argparse.Namespace) -> int:
    if unknown := set(args.schemes) - set(SCHEMES):
        raise LabError(f"there is no scheme {min(unknown)}; there are {', '.join(SCHEMES)}")
    if not 0 <= (args.lock or 0) < 1e9:
        raise LabError(f"--lock {args.lock} is not a time in microseconds")
    trace = least_disturbed([read_trace(path) for path in args.traces])
    if trace.workers > 1:
        notice("this trace is of several workers, so its input and output time is unknown and left out")
    study = Study(trace, args)
    grid = (len(trace.stream.get(name, [0])) for name in ("tile_column_widths", "tile_row_heights"))
    result: Record = {
        "format_version": FORMAT_VERSION,
        "basis": "simulated",
        "pictures": len({task.picture for task in trace.tasks}),
        "tiles": "x".join(map(str, grid)),
        "sequential_seconds": study.sequential / _SECOND,
        "workers": args.workers,
        **study.results(),
    }
    if args.measured:
        result["measured"] = study.check(read_trace(args.measured))
    print(json.dumps(result, indent=2) if args.json else _text(result))
    if args.plot:
        from wavetile_lab.scale.plot import plot_scaling  # Matplotlib is slow to load

        plot_scaling(args.plot, result)
    return 0
