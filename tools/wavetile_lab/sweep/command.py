"""Encodes every clip with every combination of the given settings; writes results.csv and report.html.

The same command resumes a sweep that was cut. One timed point runs on a machine at a time.

examples:
  wavetile-lab sweep --cfg encoder_lowdelay_main.cfg --input a.y4m b.mp4 --frames 33 \\
      --tiles 1x1,2x2 --threads 1,2 --qp 22,27,32,37 --out tiles
  wavetile-lab sweep paper --input Kimono_1920x1080_24.yuv --threads 8 --out paper
"""

import argparse

from wavetile_lab.sweep.job import Clock
from wavetile_lab.sweep.runner import add_sweep_arguments, run_sweep


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_sweep_arguments(parser)
    parser.add_argument(
        "--untimed", action="store_true", help="record no times, and let points share a machine"
    )


def run(args: argparse.Namespace) -> int:
    return run_sweep(args, [Clock()], timed=not args.untimed)
