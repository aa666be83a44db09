#!/usr/bin/env python3
"""Measures what only a whole encode shows: thread scaling, the gain of SIMD, and memory.

    bench/whole_encode.py build/release/bin/wavetile CLIP_1920x1080_30.yuv

The clip is raw 8-bit 1080p. The long run repeats it, and the 2160p one is a mosaic of four copies.
Runs that are compared alternate, and the best of each counts. Use an idle machine.
"""

import argparse
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

CFG = Path(__file__).resolve().parents[1] / "cfg/encoder_lowdelay_main.cfg"


@dataclass(frozen=True, order=True)
class Run:
    """One encode."""

    seconds: float
    mib: float


def encode(program: Path, flags: list[str]) -> Run:
    """In low delay on the CPU."""
    command = [str(program), "-c", str(CFG), "-b", os.devnull, "--Device=cpu", "--Threads=2", *flags]
    start = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        raise SystemExit(f"failed: {' '.join(command)}")
    return Run(time.perf_counter() - start, usage.ru_maxrss / 1024)


def main() -> None:
    """Prints one line for each measure."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("clip", type=Path)
    parser.add_argument("--preset", default="medium")
    parser.add_argument("--repeats", type=int, default=2)
    arguments = parser.parse_args()

    def compare(*variants: list[str], repeats: int = arguments.repeats) -> list[Run]:
        common = ["-i", str(arguments.clip), f"--Preset={arguments.preset}"]
        rounds = [[encode(arguments.program, common + flags) for flags in variants] for _ in range(repeats)]
        return [min(runs) for runs in zip(*rounds, strict=True)]

    with tempfile.TemporaryDirectory() as folder:
        mosaic = Path(folder, "mosaic_3840x2160_30.yuv")
        stack = "split=4,xstack=inputs=4:layout=0_0|w0_0|0_h0|w0_h0"
        source = ["-f", "rawvideo", "-s", "1920x1080", "-i", str(arguments.clip)]
        subprocess.run(["ffmpeg", "-v", "error", *source, "-filter_complex", stack, str(mosaic)], check=True)
        long = Path(folder, "long_1920x1080_30.yuv")
        subprocess.run(["ffmpeg", "-v", "error", "-stream_loop", "9", *source, str(long)], check=True)

        one, two = compare(["--Threads=1"], [])
        print(f"two threads: {one.seconds / two.seconds:.2f}x one ({one.seconds:.2f} s, {two.seconds:.2f} s)")
        large, longer = compare(["-i", str(mosaic)], ["-i", str(long)], repeats=1)
    print(f"peak memory: {two.mib:.0f} MiB, and {longer.mib:.0f} MiB for ten times the frames")
    print(
        f"2160p per sample: {large.seconds / two.seconds / 4:.2f}x the time, "
        f"{large.mib / two.mib / 4:.2f}x the memory"
    )
    plain, avx2, best = compare(
        *(["-f", "3", f"--Simd={level}"] for level in ("none", "avx2", "auto")), repeats=1
    )
    print(
        f"over Simd=none: AVX2 {plain.seconds / avx2.seconds:.1f}x, auto {plain.seconds / best.seconds:.1f}x"
    )


if __name__ == "__main__":
    main()
