"""Runs effort_trial on clips named NAME_WxH_FPS.yuv, and compares settings by BD-rate and CPU time.

    trials.py --program build/release/bin/effort_trial --clips DIR \\
        --common "cfg=cfg/encoder_lowdelay_main.cfg Preset=medium" "" "merge.coded=2" "gate_shift=8"

The first setting is the anchor. Run it on two idle cores.
"""

import argparse
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))
from wavetile_lab.bdrate.metric import CurveError, Method


@dataclass(frozen=True)
class Point:
    """One encode."""

    kbps: float
    psnr: float
    seconds: float
    bits: float
    work: float  # nanoseconds, by counts


def run_trial(program: Path, clip: Path, qp: int, settings: str) -> Point:
    """Encodes a clip on one thread."""
    shape = re.search(r"_(\d+)x(\d+)_(\d+)\.yuv$", clip.name)
    if shape is None:
        raise SystemExit(f"{clip}: the name must end in _WxH_FPS.yuv")
    source = [f"SourceWidth={shape[1]}", f"SourceHeight={shape[2]}", f"FrameRate={shape[3]}"]
    command = [str(program), str(clip), *settings.split(), *source, f"QP={qp}", "Threads=1", "Device=cpu"]
    line = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    kbps, y, u, v, seconds, bits, work = map(float, line.split())
    return Point(kbps, (6 * y + u + v) / 8, seconds, bits, work)


def main() -> None:
    """Prints one line for each setting."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--program", type=Path, required=True)
    parser.add_argument("--clips", type=Path, required=True)
    parser.add_argument("--qp", default="24,35")
    parser.add_argument("--common", default="")
    parser.add_argument("settings", nargs="+")
    arguments = parser.parse_args()
    clips = sorted(arguments.clips.glob("*.yuv"))
    qps = [int(qp) for qp in arguments.qp.split(",")]

    # Settings run side by side on each point, so that a drifting machine slows them all alike.
    with ThreadPoolExecutor(2) as pool:
        runs = {
            (index, clip, qp): pool.submit(
                run_trial, arguments.program, clip, qp, f"{arguments.common} {own}"
            )
            for clip in clips
            for qp in qps
            for index, own in enumerate(arguments.settings)
        }

    def curve(index: int, clip: Path) -> list[Point]:
        return [runs[index, clip, qp].result() for qp in qps]

    def bd_rate(index: int, clip: Path) -> float:
        anchor, test = ([(p.kbps, p.psnr) for p in curve(side, clip)] for side in (0, index))
        try:
            return Method(min_points=2, min_overlap=0).bd_rate(anchor, test)  # two are enough to tune by
        except CurveError as error:
            print(f"{clip.name}: {error}", file=sys.stderr)
            return float("nan")

    def seconds(index: int) -> float:
        return float(np.exp(np.mean([np.log(p.seconds) for clip in clips for p in curve(index, clip)])))

    for index, own in enumerate(arguments.settings):
        rates = [bd_rate(index, clip) for clip in clips]
        each = " ".join(f"{rate:+6.2f}" for rate in rates)
        time = f"time {seconds(index) / seconds(0):.3f} ({seconds(index):.3f} s)"
        print(f"{np.mean(rates):+6.2f} %  {time}  [{each}]  {own}")


if __name__ == "__main__":
    main()
