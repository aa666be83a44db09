"""Running the points that a folder lacks, and writing its results."""

import argparse
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from wavetile_lab.clips import Clip, raw_clips
from wavetile_lab.cluster import add_cluster_arguments, run_on_cluster
from wavetile_lab.files import digest, write_text
from wavetile_lab.messages import LabError, notice, notice_each_once, text_table
from wavetile_lab.process import find_cfg, find_encoder
from wavetile_lab.progress import progress
from wavetile_lab.store import Record, Store, key_of, open_store
from wavetile_lab.sweep.job import Clock, Job, execute
from wavetile_lab.sweep.plan import Combination, add_plan_arguments, combinations
from wavetile_lab.sweep.results import Outcome, Point, write_results

TRACED_FRAMES = 9  # an I picture and two low-delay GOPs: enough to see pictures overlap
DEFAULT_TRACES = 4


def add_sweep_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "plan",
        type=Path,
        nargs="?",
        metavar="PLAN",
        help="a TOML file, or `paper` for the paper's experiment",
    )
    add("--out", type=Path, default=Path("sweep"), metavar="DIR", help="default: sweep")
    add("--retry-failed", action="store_true", help="run failed points again")
    add("--no-run", action="store_true", help="only report the points that are saved")
    add_plan_arguments(parser)
    add_cluster_arguments(parser)


@dataclass(frozen=True)
class Bench:
    """What all points of a sweep share."""

    encoder: Path
    cfgs: Sequence[Path]
    timed: bool
    timeout: int | None

    def point(
        self, clip: Clip, combination: Combination, clock: Clock, repeat: int, traced: bool = False
    ) -> Point:
        command = [str(self.encoder), *(word for cfg in self.cfgs for word in ("-c", str(cfg)))]
        command += [*clip.input_flags(), "-f", str(clip.frames)]
        command += [f"--{key}={value}" for key, value in combination.settings.items()]
        digests = [digest(path) for path in (self.encoder, *self.cfgs)]
        key = key_of(
            digests, clip.name, clip.identity(), combination.settings, clock.label, repeat, self.timed, traced
        )
        files = {path: digest(path) for path in (self.encoder, *self.cfgs, clip.path)}
        job = Job(tuple(command), files, clock, self.timed, traced, self.timeout)
        return Point(key, clip, combination.settings, combination.role, repeat, job)

    def announce_changes(self, store: Store, clips: Sequence[Clip]) -> None:
        files = {str(path): path for path in self.cfgs} | {f"the clip {c.name}": c.path for c in clips}
        files["the encoder"] = self.encoder
        store.announce_changes({name: digest(path) for name, path in files.items()})

    def traced_points(self, outcomes: Sequence[Outcome], count: int) -> list[Point]:
        """Short runs of the largest clip's most parallel methods, a tile grid each before any comes twice."""
        worked = [o for o in outcomes if o.ok and o.point.repeat == 1 and o.point.job.clock.duty == 1]
        if not worked:
            return []
        clip = max((o.point.clip for o in worked), key=lambda clip: clip.frame_bytes)
        qps = list(dict.fromkeys(o.qp for o in worked if o.point.clip == clip))
        worked = [o for o in worked if o.point.clip == clip and o.qp == qps[len(qps) // 2]]
        worked.sort(key=lambda o: (-int(o.settings["Threads"]), o.device != "cpu", o.point.role != "grid"))
        grids = [outcome.settings["Tiles"] for outcome in worked]
        order = sorted(range(len(worked)), key=lambda i: grids[:i].count(grids[i]))
        short = replace(clip, frames=min(clip.frames, TRACED_FRAMES))
        chosen = [worked[i].point for i in order[:count]]
        return [
            self.point(short, Combination(p.settings, p.role), p.job.clock, 1, traced=True) for p in chosen
        ]


def _execute_all(points: Sequence[Point], args: argparse.Namespace) -> Iterator[tuple[int, Record]]:
    jobs = [point.job for point in points]
    if args.workers or args.scheduler:
        return run_on_cluster(execute, jobs, args.scheduler, args.workers, args.wait_for_workers)
    return enumerate(map(execute, jobs))


def trace_path(store: Store, point: Point) -> Path:
    return store.folder / "traces" / f"{point.key}.json"


def run_missing(points: Sequence[Point], store: Store, args: argparse.Namespace) -> None:
    settled = ("ok",) if args.retry_failed else ("ok", "failed")
    missing = [point for point in points if (store.load(point.key) or {}).get("status") not in settled]
    told: set[str] = set()
    with progress(len(points), len(points) - len(missing)) as step:
        for index, record in _execute_all(missing, args):
            point = missing[index]
            if "trace" in record:
                trace_path(store, point).parent.mkdir(exist_ok=True)
                write_text(trace_path(store, point), record.pop("trace"))
            store.save(point.key, record | {"clip": point.clip.name, "settings": point.settings})
            if record["status"] != "ok":
                cause = "for a cause named above" if record["message"] in told else record["message"]
                step(f"{point}: {record['status']}: {cause}")
                told.add(record["message"])
            elif point.job.traced:
                step(f"{point}: traced")
            else:
                time = f", {record['wall_seconds']:.2f} s" if point.job.timed else ""
                step(f"{point}: {record['stats']['summary']['kbps']:.1f} kbit/s{time}")


def saved_outcomes(points: Sequence[Point], store: Store) -> list[Outcome]:
    return [Outcome(point, record) for point in points if (record := store.load(point.key))]


def _report(points: Sequence[Point], traced: Sequence[Point], store: Store) -> int:
    outcomes = saved_outcomes(points, store)
    write_results(store.folder / "results.csv", outcomes)
    from wavetile_lab.sweep.report import write_report  # Matplotlib and SciPy would swell the idle process

    traces = [(outcome, trace_path(store, outcome.point)) for outcome in saved_outcomes(traced, store)]
    page = store.folder / "report.html"
    sections = write_report(page, outcomes, [pair for pair in traces if pair[1].is_file()], len(points))
    for section in sections:
        if len(section.rows) > 1 and section.id not in ("points", "failures", "notices"):
            print(f"{section.title}\n{text_table(section.rows)}\n")
    notice_each_once(text for outcome in outcomes for text in outcome.notices)
    measured = sum(outcome.ok for outcome in outcomes)
    print(f"{measured} of {len(points)} points measured, {len(outcomes) - measured} failed: {page}")
    return 0 if measured else 1


def run_sweep(args: argparse.Namespace, clocks: Sequence[Clock], timed: bool) -> int:
    plan = combinations(args)
    if not args.input:
        raise LabError("there is nothing to encode: name one or more clips with --input")
    encoder = find_encoder(args.encoder)
    bench = Bench(encoder, [find_cfg(name, encoder) for name in args.cfg or ()], timed, args.timeout)
    # Points that are compared run close together in time, and repeats far apart.
    plan.sort(key=lambda combination: combination.settings.get("QP", "").zfill(3))
    with open_store(args.out, "sweep") as store:
        clips = raw_clips(args.input, args, store.scratch)
        bench.announce_changes(store, clips)
        points = [
            bench.point(clip, combination, clock, repeat + 1)
            for repeat, clip, combination, clock in itertools.product(
                range(args.repeats or 1), clips, plan, clocks
            )
        ]
        traced: list[Point] = []
        try:
            if not args.no_run:
                run_missing(points, store, args)
            count = DEFAULT_TRACES if args.traces is None else max(0, args.traces)
            traced = bench.traced_points(saved_outcomes(points, store), count if timed else 0)
            if not args.no_run:
                run_missing(traced, store, args)
        except KeyboardInterrupt:
            notice("writing the report of the finished points; the same command goes on from here")
            raise
        finally:
            status = _report(points, traced, store)
    return status
