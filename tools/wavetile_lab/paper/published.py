"""The paper's set-up and the figures that its text states. Its grid of points is in sweep/paper.toml."""

import argparse
from dataclasses import dataclass

from wavetile_lab.sweep.plan import PAPER_PLAN, Combination, add_plan_arguments, combinations

SETUP = "HM 16.17 on 24 cores of Xeon E5-2650 and a Quadro P4000; 150 frames of JCT-VC's classes A and B"
SEARCH = "4phase-paper"
PRESET = "reference"
THREADS = 24
CLOCK_QP = "37"  # of figure 15
CLOCK_RATIO = 0.41  # 1.2 GHz over 2.9 GHz

GAIN = "1.18"
BEST_GAIN = "1.42"
CLOCK_GAIN = "a little higher at 1.2 GHz than at 2.9 GHz"
WORST_BD_RATE = "+13"
WORST_BD_PSNR = "-0.24"
WORST_GRID = "6x4"


@dataclass(frozen=True)
class SizeClass:
    name: str
    figure: str
    speed_up: str


CLASSES = {"2560x1600": SizeClass("A", "12", "9.60"), "1920x1080": SizeClass("B", "13", "8.84")}


def plan() -> tuple[list[Combination], argparse.Namespace]:
    """The points of `sweep paper`, and its options."""
    parser = argparse.ArgumentParser()
    add_plan_arguments(parser)
    options = parser.parse_args([], argparse.Namespace(plan=PAPER_PLAN))
    return combinations(options), options
