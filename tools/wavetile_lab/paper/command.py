"""Runs the paper's whole experiment, and writes report.html and tables.md with its figures beside ours.

TZ against the 4-phase search, tile grids, threads, both schedules, CPU clocks, all searches against the full
one, and a simulation of the paper's 24 cores. The size fits the machine. The same command resumes a cut run.
The CPU's clock changes only with --frequencies or --governors; without them, a slower one is emulated.

examples:
  wavetile-lab paper Kimono_1920x1080_24.yuv foreman.y4m
  wavetile-lab paper classA/*.yuv classB/*.yuv --full --frequencies 1.2GHz,2.9GHz    (as root)
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

from wavetile_lab.arguments import positive
from wavetile_lab.clips import add_clip_arguments, open_clip, raw_clips
from wavetile_lab.files import digest, write_text
from wavetile_lab.freq.command import add_clock_arguments, chosen_clocks
from wavetile_lab.messages import LabError, counted, notice, notice_each_once, text_table
from wavetile_lab.paper import markdown, published
from wavetile_lab.paper.design import Design, fitting_frames
from wavetile_lab.paper.report import compose, tables
from wavetile_lab.process import find_cfg, find_encoder
from wavetile_lab.settings import stated
from wavetile_lab.store import Store, open_store
from wavetile_lab.sweep.devices import best_device
from wavetile_lab.sweep.job import Clock, usable_cores
from wavetile_lab.sweep.results import Point, write_results
from wavetile_lab.sweep.runner import Bench, run_missing, saved_outcomes, trace_path

# Enough for pictures to overlap as they do in a whole clip, and few enough to replay in a minute.
_TRACE_FRAMES = (17, 33)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("clips", type=Path, nargs="+", metavar="CLIP", help="raw YUV, or what FFmpeg opens; 6x4 needs 1080p")
    add("--out", type=Path, default=Path("paper"), metavar="DIR", help="default: paper")
    add("--encoder", metavar="BIN", help="the wavetile program")
    add("--cfg", type=Path, metavar="FILE", help="default: the encoder's encoder_lowdelay_main.cfg")
    add("--device", metavar="NAME", help="opencl:N, or cpu for none (default: a GPU, else any OpenCL device)")
    add("--timeout", type=positive, metavar="SECONDS", help="limit of one encode")
    add("--retry-failed", action="store_true", help="run failed points again")
    add("--no-run", action="store_true", help="only report the points that are saved")
    add("--paste-into", type=Path, metavar="FILE", help="replace the marked tables of this Markdown page")
    add = parser.add_argument_group("size (with --frames)").add_argument
    add("--full", action="store_true", help="the paper's: 150 frames and 24 threads")
    add("--threads", type=positive, metavar="N", help="default: one for each core")
    add("--preset", default=published.PRESET, metavar="NAME", help=f"default: {published.PRESET}")
    add("--repeats", type=positive, default=1, metavar="N", help="runs of each timed point, for their median")
    add("--trace-frames", type=positive, metavar="N", help="for the simulator (default: 17 to 33)")
    add("--trace-preset", metavar="NAME", help="for the simulator (default: --preset)")
    add_clip_arguments(parser)
    add_clock_arguments(parser)
    parser.set_defaults(workers=None, scheduler=None)  # times from several machines would not compare


def _cfg(given: Path | None, encoder: Path) -> Path:
    if given:
        return find_cfg(given, encoder)
    name: Path = published.plan()[1].cfg[0]
    in_checkout = Path(__file__).parents[3] / "cfg" / name
    try:
        return find_cfg(name, encoder)
    except LabError:
        if in_checkout.is_file():
            return in_checkout
    raise LabError(
        f"the experiment needs {name}, which is not installed with {encoder}; "
        "install wavetile's wheel, or give that file of its cfg folder with --cfg"
    )


def _clocks(args: argparse.Namespace) -> list[Clock]:
    if not (args.frequencies or args.governors or args.duty):
        args.duty = [1.0, published.CLOCK_RATIO]
    return chosen_clocks(args)


def _frames(args: argparse.Namespace) -> int:
    if args.frames:
        return int(args.frames)
    papers = int(published.plan()[1].frames)
    if args.full:
        return papers
    clips = [open_clip(path, args, count_frames=False) for path in args.clips]
    return min(papers, fitting_frames(clips, usable_cores()))


def _design(args: argparse.Namespace, bench: Bench, clocks: Sequence[Clock], store: Store) -> Design:
    frames = _frames(args)
    trace_frames = args.trace_frames or min(max(frames, _TRACE_FRAMES[0]), _TRACE_FRAMES[1])
    longest = argparse.Namespace(**vars(args) | {"frames": max(frames, trace_frames)})
    ctu_size = stated(["-c", str(bench.cfgs[0])]).get("maxcuwidth", "")
    return Design(
        bench,
        raw_clips(args.clips, longest, store.scratch),
        frames=frames,
        trace_frames=trace_frames,
        preset=args.preset,
        trace_preset=args.trace_preset or args.preset,
        threads=args.threads or (published.THREADS if args.full else usable_cores()),
        repeats=args.repeats,
        device=args.device or best_device(str(bench.encoder), digest(bench.encoder)),
        clocks=clocks,
        ctu_size=int(ctu_size) if ctu_size in ("16", "32") else 64,
        is_full=args.full,
    )


def _report(design: Design, points: Sequence[Point], store: Store, paste_into: Path | None) -> int:
    outcomes = saved_outcomes(points, store)
    write_results(store.folder / "results.csv", outcomes)
    traces = [(o, path) for o in outcomes if o.ok and (path := trace_path(store, o.point)).is_file()]
    page = compose(design, outcomes, traces, len(points))
    page.write(store.folder / "report.html")
    sections = tables(page)
    write_text(store.folder / "tables.md", markdown.document(sections))
    for section in sections[1:]:
        print("\n".join([section.title, text_table(section.rows, section.labels), *section.notes, ""]))
    notice_each_once(page.cautions)
    measured = sum(outcome.ok for outcome in outcomes)
    failed = len(outcomes) - measured
    print(f"{measured} of {len(points)} points measured, {failed} failed: {store.folder / 'report.html'}")
    if paste_into and measured < len(points):
        raise LabError(f"{paste_into} is left as it was: not all points are measured")
    if paste_into:
        markdown.paste(paste_into, {section.id: markdown.block(section) for section in sections})
    return 0 if measured and not failed else 1


def run(args: argparse.Namespace) -> int:
    encoder = find_encoder(args.encoder)
    bench, clocks = Bench(encoder, [_cfg(args.cfg, encoder)], True, args.timeout), _clocks(args)
    if args.paste_into:
        markdown.marked_names(args.paste_into)  # refuse now, not after the run
    with open_store(args.out, "sweep") as store:
        design = _design(args, bench, clocks, store)
        bench.announce_changes(store, design.sources)
        points = design.points()
        size = f"up to {counted(design.frames, 'frame')} on {counted(design.threads, 'thread')}"
        notice(f"{len(points)} points of {size}, at Preset={design.preset}")
        try:
            if not args.no_run:
                if warm_up := list(design.warm_up()):
                    run_missing(warm_up, store, args)
                run_missing(points, store, args)
        except KeyboardInterrupt:
            notice("writing the report of the finished points; the same command goes on from here")
            _report(design, points, store, None)
            raise
        return _report(design, points, store, args.paste_into)
