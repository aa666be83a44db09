"""Runs wavetile and other encoders in turn on the same clips, and compares bits, speed and memory.

With --peers, --use, --baseline, --stored or --crops it is a race: encoders as their users run them, judged by
PSNR, SSIM, XPSNR, VMAF, Butteraugli, the worst frames and texture. Otherwise x265 is matched to a GOP
structure. In both, x265 and x264 are tuned as wavetile is.
Results go to --out. The same command resumes a cut run.

examples:
  wavetile-lab compare --input clips/*.yuv --peers x265-medium,x264-veryfast,svt-8 --crops --out race
  wavetile-lab compare --input clips/*.yuv --presets fast,slow --stored race/race.csv --out again
  wavetile-lab compare --input clips/*.yuv --baseline old/wavetile --peers none --repeats 3 --out builds
  wavetile-lab compare --input clips/*.yuv --use live --out live
  wavetile-lab compare --input clips/*.yuv --presets slow,medium --x265 veryslow,medium --out ld
  wavetile-lab compare --input a.y4m --x265 none --variant tz=--MotionSearch=tz --variant table= --out search
"""

import argparse
import os
from pathlib import Path

from wavetile_lab.arguments import assignment, flags, integers, positive, words
from wavetile_lab.clips import add_clip_arguments
from wavetile_lab.compare.encoders import FIELDS, KEYINT, STRUCTURES
from wavetile_lab.compare.matched import compare_matched
from wavetile_lab.compare.race.command import Race
from wavetile_lab.compare.race.places import request
from wavetile_lab.compare.tuning import TUNINGS
from wavetile_lab.compare.uses import PLAIN, USES
from wavetile_lab.messages import LabError

_CROP_QUALITY = 32
_RACE_OPTIONS = ("peers", "use", "baseline", "ffmpeg", "butteraugli", "stored", "crops", "crop")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--input", type=Path, nargs="+", required=True, metavar="CLIP", help="raw YUV, or what FFmpeg opens")
    add("--out", type=Path, default=Path("comparison"), metavar="DIR", help="default: comparison")
    add("--structure", type=str.upper, choices=STRUCTURES, help="CRF uses no cfg (default: LD)")
    add(
        "--qp",
        type=integers,
        metavar="A,B",
        help="QP or CRF (default: 22,27,32,37, or the use's)",
    )
    add("--keyint", type=positive, metavar="N", help="intra period under CRF (default: 256)")
    add("--threads", type=positive, metavar="N", help="default: all cores; in a race, 1")
    add(
        "--simd",
        choices=("auto", "avx2"),
        help="instructions of all encoders (default: auto; in a race, avx2)",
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
    add(
        "--presets",
        type=words,
        metavar="A,B",
        help="wavetile's presets, or none (default: medium, or the use's)",
    )
    add("--device", default="cpu", help="wavetile's Device (default: cpu)")
    add("--flags", type=flags, default=[], metavar="TEXT", help="for wavetile, as in --flags='--Tiles=2x2'")
    add("--x265", type=words, metavar="A,B", help="its presets, or none (default: medium)")
    add(
        "--x265-flags", type=flags, default=[], metavar="TEXT", help="for x265, as in --x265-flags='--no-sao'"
    )
    add("--peer-tuning", choices=TUNINGS, help="of x265 and x264 (default: the same as wavetile's)")
    for flag, value, text in (
        ("--variant", "FLAGS", "wavetile with flags of its own"),
        ("--other", "COMMAND", "any HEVC encoder, with the fields " + " ".join(f"{{{f}}}" for f in FIELDS)),
    ):
        add(flag, type=assignment, action="append", default=[], metavar=f"NAME={value}", help=text)

    add = parser.add_argument_group("race").add_argument
    add(
        "--peers",
        type=words,
        metavar="A,B",
        help="like x265-medium, x264-veryfast, svt-8; the first is the anchor",
    )
    add("--baseline", metavar="BIN", help="another build of wavetile, which runs each preset and variant too")
    add("--use", choices=USES, help="gives all encoders the preset and the x265 flags of that use")
    add("--ffmpeg", metavar="BIN", help="runs the peers and metrics (default: imageio-ffmpeg's, or ffmpeg)")
    add("--butteraugli", metavar="BIN", help="libjxl's butteraugli_main (default: the one on the path)")
    add(
        "--stored", type=Path, action="append", default=[], metavar="CSV", help="an earlier race.csv to reuse"
    )
    add("--encoding", metavar="NAME", help="code page of CSV files that are not Unicode, such as cp1252")
    add(
        "--crops",
        type=positive,
        nargs="?",
        const=_CROP_QUALITY,
        metavar="Q",
        help=f"a page of crops, at the anchor's size for Q (default: {_CROP_QUALITY})",
    )
    add(
        "--crop",
        type=request,
        action="append",
        default=[],
        metavar="CLIP=FRAME,X,Y",
        help="one more place on it",
    )

    add = parser.add_argument_group("report").add_argument
    add("--anchor", type=Path, metavar="CSV", help="stored results, such as HM's, as the zero of BD-rate")
    add("--anchor-where", type=assignment, action="append", default=[], metavar="COLUMN=A,B", help="its rows")
    add("--min-points", type=positive, default=4, metavar="N", help="fewest QPs for a BD-rate (default: 4)")
    add("--per-clip", action="store_true", help="list each clip of each pair")
    add("--plot", type=Path, metavar="FILE", help="in place of DIR/compare.png (.png, .svg or .pdf)")


def _has_avx2() -> bool:
    return "avx2" in Path("/proc/cpuinfo").read_text().split()


def _settle_race(args: argparse.Namespace) -> None:
    if args.structure not in (None, "CRF") or args.x265_flags or args.anchor:
        raise LabError(
            "a race runs each peer at its defaults: it takes no --structure, --x265-flags or --anchor"
        )
    if args.use.has_target and (args.crops or args.crop or args.other):
        raise LabError(f"--use {args.use.name} sets bitrates, but --crops and --other need a quality setting")
    if args.x265 and args.peers:
        raise LabError("in a race, name x265's presets among the peers, as in --peers x265-medium")
    if args.x265:
        args.peers = [preset if preset == "none" else f"x265-{preset}" for preset in args.x265]
    args.structure, args.threads = "CRF", args.threads or 1
    args.simd = args.simd or ("avx2" if _has_avx2() else "auto")
    args.crops = args.crops or (_CROP_QUALITY if args.crop else None)


def _settle_matched(args: argparse.Namespace) -> None:
    args.structure, args.threads = args.structure or "LD", args.threads or len(os.sched_getaffinity(0))
    args.simd, args.keyint, args.x265 = args.simd or "auto", args.keyint or KEYINT, args.x265 or ["medium"]


def run(args: argparse.Namespace) -> int:
    if args.anchor_where and not args.anchor:
        raise LabError("--anchor-where needs --anchor")
    if args.simd == "avx2" and not _has_avx2():
        raise LabError("--simd avx2: this processor has no AVX2")
    is_race = any(getattr(args, name) for name in _RACE_OPTIONS)
    args.use = USES.get(args.use, PLAIN)
    args.qp = args.qp or list(args.use.qualities)
    if is_race:
        _settle_race(args)
        return Race(args).run()
    _settle_matched(args)
    return compare_matched(args)
