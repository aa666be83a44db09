"""A sweep at several CPU frequencies or governors. With no clock option, shows what this machine offers.

Settings are changed for one encode at a time and put back after it, however the command ends.

examples:
  wavetile-lab freq paper --input a.y4m --qp 37 --frequencies 1.2GHz,2.9GHz --out clocks    (as root)
  wavetile-lab freq --input a.y4m --search tz,4phase --duty 1,0.5 --out emulated
"""

import argparse
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from wavetile_lab.arguments import words
from wavetile_lab.freq.cpufreq import Policy, governed, pinned, policies, require_writable
from wavetile_lab.freq.meter import energy_zones, metered
from wavetile_lab.messages import LabError, notice, text_table
from wavetile_lab.store import Record
from wavetile_lab.sweep.job import Clock
from wavetile_lab.sweep.runner import add_sweep_arguments, run_sweep

_NAMED = {"min": slice(1), "max": slice(-1, None), "all": slice(None)}
_TOLERANCE = 0.05  # of the frequency reached
_NO_CPUFREQ = "this machine has no cpufreq; --duty 1,0.5 emulates a slower clock by pausing the encoder"


@dataclass(frozen=True)
class CpufreqClock(Clock):
    sysfs: Path = Path("/sys")
    khz: int = 0
    governor: str = ""

    def policies(self) -> list[Policy]:
        """Refuses a clock that this machine cannot hold."""
        if not (found := policies(self.sysfs)):
            raise LabError(_NO_CPUFREQ)
        for policy in found:
            khz = policy.offered(self.khz) if self.khz else 0
            require_writable(policy.limit(khz, khz) if khz else policy.govern(self.governor)[0])
        return found

    @contextmanager
    def applied(self) -> Iterator[Record]:
        found = self.policies()
        holding = pinned(found, self.khz) if self.khz else governed(found, self.governor)
        with holding, metered(self.sysfs) as readings:
            yield readings
        if self.khz and abs(1000 * readings.get("reached_mhz", self.khz / 1000) / self.khz - 1) > _TOLERANCE:
            readings["notices"] = [f"the CPU did not hold {self.label}; reached_mhz has what it gave"]


def _kilohertz(text: str) -> list[int | str]:
    values: list[int | str] = []
    for word in words(text):
        found = re.fullmatch(r"(\d+(?:\.\d+)?) ?([kmg])hz", word.lower())
        if word not in _NAMED and not (found and float(found[1])):
            raise argparse.ArgumentTypeError(
                f"{word!r} is not a frequency like 1.2GHz, 1200MHz, min, max or all"
            )
        values.append(round(float(found[1]) * 1000 ** "kmg".index(found[2])) if found else word)
    return values


def _offered(wanted: int | str, found: Sequence[Policy]) -> list[int]:
    """The driver's own frequencies for one that was asked for."""
    if isinstance(wanted, int):
        khz = max((policy.offered(wanted) for policy in found), default=wanted)
        if khz != wanted:
            notice(f"the driver does not offer {wanted / 1000:g} MHz; taking {khz / 1000:g} MHz")
        return [khz]
    if not found:
        raise LabError(f"--frequencies {wanted} needs cpufreq on this machine; name the frequencies")
    low, high = max(policy.range_khz[0] for policy in found), min(policy.range_khz[1] for policy in found)
    steps = [khz for khz in found[0].steps_khz if low <= khz <= high] or [low, high]
    return steps[_NAMED[wanted]]


def _shares(text: str) -> list[float]:
    values = [float(word) for word in words(text)]
    if not all(0.01 <= value <= 1 for value in values):
        raise argparse.ArgumentTypeError(f"{text!r} has a share outside 0.01 to 1")
    return values


def add_clock_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("clocks").add_argument
    add(
        "--frequencies", type=_kilohertz, default=[], metavar="A,B", help="hold each, as in 1.2GHz,max or all"
    )
    add("--governors", type=words, default=[], metavar="A,B", help="as in powersave,performance")
    add("--duty", type=_shares, default=[], metavar="A,B", help="emulate: run for these shares of the time")
    add("--sysfs", type=Path, default=Path("/sys"), metavar="DIR", help="default: /sys")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_clock_arguments(parser)
    add_sweep_arguments(parser)


def _describe(sysfs: Path) -> str:
    rows = [["policy", "governor", "MHz", "governors"]]
    for policy in policies(sysfs):
        steps = policy.steps_khz
        span = (" " if steps else " to ").join(f"{khz / 1000:g}" for khz in steps or policy.range_khz)
        rows.append([policy.folder.name, policy.read("scaling_governor"), span, " ".join(policy.governors)])
    clocks = text_table(rows, labels=4) if len(rows) > 1 else _NO_CPUFREQ
    return f"{clocks}\nRAPL energy counters are {'readable' if energy_zones(sysfs) else 'not available'}"


def chosen_clocks(args: argparse.Namespace) -> list[Clock]:
    sysfs = args.sysfs.absolute()
    found = [] if args.scheduler else policies(sysfs)
    frequencies = dict.fromkeys(khz for wanted in args.frequencies for khz in _offered(wanted, found))
    real = [CpufreqClock(f"{khz / 1000:g} MHz", sysfs=sysfs, khz=khz) for khz in frequencies]
    real += [CpufreqClock(f"governor {name}", sysfs=sysfs, governor=name) for name in args.governors]
    emulated = [Clock(f"duty {100 * duty:g} % (emulated)", duty) for duty in args.duty]
    for clock in real if not (args.scheduler or args.no_run) else ():
        clock.policies()  # refuse now, not after hours at the first clock
    return [*real, *emulated]


def run(args: argparse.Namespace) -> int:
    if clocks := chosen_clocks(args):
        return run_sweep(args, clocks, timed=True)
    print(_describe(args.sysfs.absolute()))
    if args.input or args.plan:
        raise LabError("nothing was run: name the clocks with --frequencies, --governors or --duty")
    return 0
