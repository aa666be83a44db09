"""Cuts videos into closed GOPs, encodes those side by side and joins them, with the source's sound.

Each chunk is a run of its own that starts with an IDR picture, so the stream depends on --chunk-frames
and the coding options, never on the workers. After an interruption, the same command resumes.

examples:
  wavetile-lab encode --input film.mkv --output film.mp4 --workers 4 --flags='--Crf=26'
  wavetile-lab encode --input tapes/ --output coded/ --target-vmaf 93
  wavetile-lab encode --input /shared/film.y4m --output film.hevc --scheduler tcp://head:8786
"""

import argparse
import re
from pathlib import Path

from wavetile_lab.arguments import flags, positive
from wavetile_lab.clips import add_clip_arguments
from wavetile_lab.cluster import add_cluster_arguments
from wavetile_lab.encode.folder import outputs_by_input
from wavetile_lab.encode.job import Job
from wavetile_lab.encode.options import Options
from wavetile_lab.encode.vmaf import find_ffmpeg
from wavetile_lab.messages import LabError, counted, notice


def _score(text: str) -> float:
    if not re.fullmatch(r"\d+(\.\d+)?", text) or not 0 < float(text) <= 100:
        raise argparse.ArgumentTypeError(f"{text!r} is not a VMAF score above 0 and up to 100")
    return float(text)


def _suffix(text: str) -> str:
    if not re.fullmatch(r"\.?\w+", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not an extension like .mkv")
    return "." + text.lstrip(".")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    text = "raw YUV, what FFmpeg opens, or a folder of such files"
    add("--input", "-i", type=Path, required=True, metavar="CLIP", help=text)
    text = "MP4, MOV, MKV or Annex B; a folder if the input is one"
    add("--output", "--out", "-b", type=Path, required=True, metavar="FILE", help=text)
    add("--suffix", type=_suffix, metavar=".EXT", help="of a folder's outputs (default: .mp4)")
    add("--encoder", metavar="BIN", help="the wavetile program")
    add("--cfg", type=Path, action="append", default=[], metavar="FILE", help="repeatable")
    add("--flags", type=flags, default=[], metavar="TEXT", help="for wavetile, as in --flags='--Crf=26'")
    add("--target-vmaf", type=_score, metavar="SCORE", help="give each scene the Crf that reaches this VMAF")
    add("--ffmpeg", metavar="BIN", help="one with libvmaf (default: that of the extra race, or on the path)")
    add("--chunk-frames", type=positive, default=256, metavar="N", help="frames a chunk (default: 256)")
    add("--threads", type=positive, metavar="N", help="of each encoder (default: its share of the cores)")
    add_clip_arguments(parser)
    add_cluster_arguments(parser)


def run(args: argparse.Namespace) -> int:
    is_folder = args.input.is_dir()
    if args.suffix and not is_folder:
        raise LabError("--suffix is for a folder; the name in --output gives one file's format")
    suffix = (args.suffix or ".mp4") if is_folder else args.output.suffix
    options = Options(args, suffix)
    ffmpeg = find_ffmpeg(args.ffmpeg) if args.target_vmaf else None
    if not is_folder:
        Job(args, options, ffmpeg, args.input, args.output).run()
        return 0

    outputs, failed = outputs_by_input(args.input, args.output, suffix), []
    args.output.mkdir(exist_ok=True)
    for source, output in outputs.items():
        try:
            Job(args, options, ffmpeg, source, output).run_unless_complete()
        except (LabError, OSError) as error:
            notice(f"{source}: failed: {error}")
            failed.append(source.name)
    if failed:
        raise LabError(f"{len(failed)} of {counted(len(outputs), 'file')} failed: {', '.join(failed)}")
    return 0
