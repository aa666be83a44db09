"""A sweep at several CPU frequencies or governors. With no clock option, shows what this machine offers.

Settings are changed for one encode at a time and put back after it, however the command ends.

examples:
  wavetile-lab freq paper --input a.y4m --qp 37 --frequencies 1.2GHz,2.9GHz --out clocks    (as root)
  wavetile-lab freq --input a.y4m --search tz,4phase --duty 1,0.5 --out emulated
"""

import argparse
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from wavetile_lab.arguments import words
from wavetile_lab.freq.cpufreq import Writes, changed, policies, require_writable
from wavetile_lab.freq.meter import energy_zones, metered
from wavetile_lab.messages import LabError, text_table
from wavetile_lab.store import Record
from wavetile_lab.sweep.job import Clock
from wavetile_lab.sweep.runner import add_sweep_arguments, run_sweep

_NO_CPUFREQ = "this machine has no cpufreq; --duty 1,0.5 emulates a slower clock by pausing the encoder"


@dataclass(frozen=True)
class CpufreqClock(Clock):
    sysfs: Path = Path("/sys")
    khz: int = 0
    governor: str = ""

    def writes(self) -> tuple[Writes, Writes]:
        """What sets this clock on every policy, and what undoes that."""
        if not (found := policies(self.sysfs)):
            raise LabError(_NO_CPUFREQ)
        pairs = [policy.pin(self.khz) if self.khz else policy.govern(self.governor) for policy in found]
        writes = [write for own, _ in pairs for write in own]
        require_writable(writes)
        return writes, [write for _, own in pairs for write in own]

    @contextmanager
    def applied(self) -> Iterator[Record]:
        with changed(*self.writes()), metered(self.sysfs) as readings:
            yield readings


def _kilohertz(text: str) -> list[int]:
    values = []
    for word in words(text):
        if not (found := re.fullmatch(r"(\d+(?:\.\d+)?) ?([kmg])hz", word.lower())) or not float(found[1]):
            raise argparse.ArgumentTypeError(f"{word!r} is not a frequency like 1.2GHz or 1200MHz")
        values.append(round(float(found[1]) * 1000 ** "kmg".index(found[2])))
    return values


def _shares(text: str) -> list[float]:
    values = [float(word) for word in words(text)]
    if not all(0.01 <= value <= 1 for value in values):
        raise argparse.ArgumentTypeError(f"{text!r} has a share outside 0.01 to 1")
    return values


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("clocks").add_argument
    add("--frequencies", type=_kilohertz, default=[], metavar="A,B", help="hold each, as in 1.2GHz,2900MHz")
    add("--governors", type=words, default=[], metavar="A,B", help="as in powersave,performance")
    add("--duty", type=_shares, default=[], metavar="A,B", help="emulate: run for these shares of the time")
    add("--sysfs", type=Path, default=Path("/sys"), metavar="DIR", help="default: /sys")
    add_sweep_arguments(parser)


def _describe(sysfs: Path) -> str:
    rows = [["policy", "governor", "MHz", "governors"]]
    for policy in policies(sysfs):
        span = " to ".join(f"{khz / 1000:g}" for khz in policy.range_khz)
        rows.append([policy.folder.name, policy.read("scaling_governor"), span, " ".join(policy.governors)])
    clocks = text_table(rows, labels=4) if len(rows) > 1 else _NO_CPUFREQ
    return f"{clocks}\nRAPL energy counters are {'readable' if energy_zones(sysfs) else 'not available'}"


def run(args: argparse.Namespace) -> int:
    sysfs = args.sysfs.absolute()
    real = [CpufreqClock(f"{khz / 1000:g} MHz", sysfs=sysfs, khz=khz) for khz in args.frequencies]
    real += [CpufreqClock(f"governor {name}", sysfs=sysfs, governor=name) for name in args.governors]
    emulated = [Clock(f"duty {100 * duty:g} % (emulated)", duty) for duty in args.duty]
    if not real and not emulated:
        print(_describe(sysfs))
        if args.input or args.plan:
            raise LabError("nothing was run: name the clocks with --frequencies, --governors or --duty")
        return 0
    for clock in real if not (args.scheduler or args.no_run) else ():
        clock.writes()  # refuse now, not after hours at the first clock
    return run_sweep(args, [*real, *emulated], timed=True)
