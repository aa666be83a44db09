#!/usr/bin/env python3
"""What an OpenCL device leaves to one worker: its thread's CPU time, against that of Device=cpu. Linux only.

Both encodes share one core, with Device=cpu's repeated for as long as the other takes. So a machine whose
speed drifts, or a driver whose threads fill the caches, affects both alike.

  scripts/worker_time.py build/release/bin/wavetile in.y4m --Preset=slow
"""

import argparse
import filecmp
import os
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def worker_seconds(command: list[str], device: str, stream: Path) -> tuple[float, float]:
    """In all, and outside the kernel. With one thread, the worker is the process's first."""
    flags = ["-b", str(stream), f"--Device={device}", "--Threads=1", "--Quiet"]
    # A virtual machine may hand idle pages back to its host, and their next user would pay for that.
    bytes([1]).ljust(1 << 30)
    with subprocess.Popen([*command, *flags]) as process:
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
        fields = Path(f"/proc/{process.pid}/task/{process.pid}/stat").read_text().rpartition(")")[2].split()
    if process.returncode != 0:
        sys.exit(f"the encode with Device={device} failed")
    user, system = (int(ticks) / os.sysconf("SC_CLK_TCK") for ticks in fields[11:13])
    return user + system, user


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("encoder")
    parser.add_argument("clip")
    parser.add_argument("--device", default="opencl")
    args, options = parser.parse_known_args()
    command = [args.encoder, "-i", args.clip, *options]
    with tempfile.TemporaryDirectory() as folder:
        found, expected = Path(folder, "device.hevc"), Path(folder, "cpu.hevc")
        worker_seconds([*command, "--FramesToBeEncoded=3"], args.device, found)  # compiles the kernels
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        with ThreadPoolExecutor(1) as pool:
            with_device = pool.submit(worker_seconds, command, args.device, found)
            times = [worker_seconds(command, "cpu", expected)]
            while not with_device.done():
                times.append(worker_seconds(command, "cpu", expected))
        for name, left, own in zip(
            ("all", "user"), with_device.result(), zip(*times, strict=True), strict=True
        ):
            whole = max(statistics.mean(own), 0.01)
            print(f"{name} {left:.2f} s of {whole:.2f} s: {left / whole:.3f}")
        if not filecmp.cmp(found, expected, shallow=False):
            sys.exit("the streams differ")


if __name__ == "__main__":
    main()
