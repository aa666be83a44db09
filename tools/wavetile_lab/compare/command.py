"""Runs wavetile, x265 and other encoders in turn on the same clips, and compares bits, speed and memory.

Writes results.csv, compare.json and compare.png to --out. The same command resumes a cut run.

examples:
  wavetile-lab compare --input clips/*.yuv --presets slow,medium --x265 veryslow,medium --out ld
  wavetile-lab compare --input film.mp4 --structure CRF --frames 100 --ssim --out defaults
  wavetile-lab compare --input a.y4m --x265 none --variant tz=--MotionSearch=tz --variant table= --out search
"""

import argparse
import itertools
import os
import shlex
import uuid
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from wavetile_lab.arguments import assignment, flags, integers, positive, words
from wavetile_lab.bdrate.curves import COLUMNS, read_curves
from wavetile_lab.bdrate.metric import Curves, Method
from wavetile_lab.clips import Clip, add_clip_arguments, raw_clips
from wavetile_lab.compare.encoders import FIELDS, STRUCTURES, Contender, contenders
from wavetile_lab.compare.plot import plot_trade_off
from wavetile_lab.compare.quality import measure
from wavetile_lab.compare.summary import summarise, tables
from wavetile_lab.files import digest, require_unchanged
from wavetile_lab.messages import LabError, counted, notice
from wavetile_lab.process import RunError, machine_to_ourselves, run_measured
from wavetile_lab.progress import progress
from wavetile_lab.store import Record, Store, key_of, open_store, write_json
from wavetile_lab.tables import write_csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--input", type=Path, nargs="+", required=True, metavar="CLIP", help="raw YUV, or what FFmpeg opens")
    add("--out", type=Path, default=Path("comparison"), metavar="DIR", help="default: comparison")
    add("--structure", type=str.upper, choices=STRUCTURES, default="LD", help="CRF uses no cfg (default: LD)")
    add(
        "--qp",
        type=integers,
        default=[22, 27, 32, 37],
        metavar="A,B",
        help="QP or CRF (default: 22,27,32,37)",
    )
    add("--keyint", type=positive, default=256, metavar="N", help="intra period under CRF (default: 256)")
    add(
        "--threads",
        type=positive,
        default=len(os.sched_getaffinity(0)),
        metavar="N",
        help="default: all cores",
    )
    add("--repeats", type=positive, default=1, metavar="N", help="runs of each point; the median time counts")
    add("--ssim", action="store_true", help="also measure luma SSIM and its BD-rate")
    add("--timeout", type=positive, metavar="SECONDS", help="limit of one encode")
    add("--reuse", action="store_true", help="keep saved points even where another encoder must run again")
    add("--no-run", action="store_true", help="only report the points that are saved")
    add_clip_arguments(parser)

    add = parser.add_argument_group("encoders").add_argument
    add("--encoder", metavar="BIN", help="the wavetile program")
    add("--cfg", type=Path, metavar="FILE", help="in place of the structure's own cfg file")
    add("--presets", type=words, metavar="A,B", help="wavetile's presets, or none (default: medium)")
    add("--device", default="cpu", help="wavetile's Device (default: cpu)")
    add("--flags", type=flags, default=[], metavar="TEXT", help="for wavetile, as in --flags='--Tiles=2x2'")
    add(
        "--x265", type=words, default=["medium"], metavar="A,B", help="its presets, or none (default: medium)"
    )
    add(
        "--x265-flags", type=flags, default=[], metavar="TEXT", help="for x265, as in --x265-flags='--no-sao'"
    )
    for flag, value, text in (
        ("--variant", "FLAGS", "wavetile with flags of its own"),
        ("--other", "COMMAND", "any HEVC encoder, with the fields " + " ".join(f"{{{f}}}" for f in FIELDS)),
    ):
        add(flag, type=assignment, action="append", default=[], metavar=f"NAME={value}", help=text)

    add = parser.add_argument_group("report").add_argument
    add("--anchor", type=Path, metavar="CSV", help="stored results, such as HM's, as the zero of BD-rate")
    add("--anchor-where", type=assignment, action="append", default=[], metavar="COLUMN=A,B", help="its rows")
    add("--min-points", type=positive, default=4, metavar="N", help="fewest QPs for a BD-rate (default: 4)")
    add("--per-clip", action="store_true", help="list each clip of each pair")
    add("--plot", type=Path, metavar="FILE", help="in place of DIR/compare.png (.png, .svg or .pdf)")


@dataclass(frozen=True)
class Trial:
    key: str
    contender: Contender
    digests: dict[Path, str]
    clip: Clip
    qp: int
    repeat: int

    def labels(self, args: argparse.Namespace) -> Record:
        return {
            "encoder": self.contender.name,
            "family": self.contender.family,
            "structure": args.structure,
            "clip": self.clip.name,
            "frames": self.clip.frames,
            "qp": self.qp,
            "threads": args.threads,
            "repeat": self.repeat,
        }


def _rounds(
    clips: Sequence[Clip], rivals: Sequence[Contender], args: argparse.Namespace
) -> list[list[Trial]]:
    """In a round every encoder does the same job, so that all meet the machine in the same state."""
    rounds = []
    for repeat, clip, qp in itertools.product(range(1, args.repeats + 1), clips, args.qp):
        job = (clip.identity(), qp, args.threads, args.ssim, repeat)
        trials = []
        for rival in rivals:
            digests = rival.digests()
            key = key_of(rival.template, list(digests.values()), *job)
            trials.append(Trial(key, rival, digests | {clip.path: digest(clip.path)}, clip, qp, repeat))
        rounds.append(trials)
    return rounds


def _attempt(trial: Trial, stream: Path, args: argparse.Namespace) -> Record:
    command = trial.contender.command(trial.clip, trial.qp, args.threads, stream)
    stream.unlink(missing_ok=True)
    try:
        with machine_to_ourselves():
            usage = run_measured(command, timeout=args.timeout)
            outcome: Record = {"status": "ok", **measure(stream, trial.clip, args.ssim), **asdict(usage)}
    except RunError as error:
        outcome = {"status": "failed", "message": str(error)}
    require_unchanged(trial.digests)
    return outcome | {"command": shlex.join(command)}


def _run_missing(rounds: Sequence[Sequence[Trial]], store: Store, args: argparse.Namespace) -> None:
    queue: list[Trial] = []
    for number, trials in enumerate(rounds):
        missing = [trial for trial in trials if (store.load(trial.key) or {}).get("status") != "ok"]
        due = missing if args.reuse or not missing else list(trials)
        queue += reversed(due) if number % 2 else due  # no encoder always comes first
    total, run_id = sum(map(len, rounds)), uuid.uuid4().hex[:8]
    with progress(total, total - len(queue)) as step:
        for trial in queue:
            record = _attempt(trial, store.scratch / "stream.hevc", args)
            store.save(trial.key, record | {"run": run_id})
            text = (
                "failed: {message}"
                if "message" in record
                else "{kbps:.1f} kbit/s, {psnr_y:.2f} dB, {wall_seconds:.2f} s"
            )
            step(f"{trial.contender.name} {trial.clip.name} QP {trial.qp}: {text.format(**record)}")


def _report(
    trials: Sequence[Trial], store: Store, anchor: tuple[str, Curves] | None, args: argparse.Namespace
) -> int:
    records = [trial.labels(args) | saved for trial in trials if (saved := store.load(trial.key))]
    write_csv(store.folder / "results.csv", records, first=("encoder", *COLUMNS))
    measured = [record for record in records if record["status"] == "ok"]
    if not measured:
        notice("no point has been measured")
        return 1
    summary = summarise(measured, anchor, Method(min_points=args.min_points))
    setting = {"structure": args.structure, "threads": args.threads, "qp": args.qp}
    write_json(store.folder / "compare.json", setting | summary | {"points": records})
    print(tables(summary, args.per_clip))
    for name, own in summary["encoders"].items():
        for message in own["messages"]:
            notice(f"{name} against {summary['anchor']}: {message}")
    for pair in summary["pairs"]:
        for message in pair["messages"] if pair["against"] != summary["anchor"] else ():
            notice(f"{pair['encoder']} against {pair['against']}: {message}")
    clips = len({record["clip"] for record in measured})
    title = f"{STRUCTURES[args.structure].title}, {counted(args.threads, 'thread')}, {counted(clips, 'clip')}"
    plot_trade_off(args.plot or store.folder / "compare.png", summary, title)
    if len(measured) < len(trials):
        notice(f"{len(records) - len(measured)} point(s) failed and {len(trials) - len(records)} did not run")
    return int(len(measured) < len(records))


def run(args: argparse.Namespace) -> int:
    if args.anchor_where and not args.anchor:
        raise LabError("--anchor-where needs --anchor")
    rivals = contenders(args)
    anchor = None
    if args.anchor:
        name = " ".join(value for _, value in args.anchor_where) or args.anchor.name
        anchor = (name, read_curves(args.anchor, args.anchor_where))
    with open_store(args.out, "comparison") as store:
        clips = raw_clips(args.input, args, store.scratch)
        files = {str(path): value for rival in rivals for path, value in rival.digests().items()}
        store.announce_changes(files | {f"clip {clip.name}": digest(clip.path) for clip in clips})
        rounds = _rounds(clips, rivals, args)
        try:
            if not args.no_run:
                _run_missing(rounds, store, args)
        finally:
            status = _report([trial for trials in rounds for trial in trials], store, anchor, args)
    return status
