"""One encode of a sweep, as it runs here or on a Dask worker."""

import os
import platform
import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path

from wavetile_lab.files import digest, require_unchanged
from wavetile_lab.process import KilledError, RunError, machine_to_ourselves, run_with_notices
from wavetile_lab.store import Record, read_json
from wavetile_lab.sweep.devices import without_probe


@dataclass(frozen=True)
class Clock:
    """The speed at which the processor runs. This one leaves it as it is."""

    label: str = ""
    duty: float = 1.0

    @contextmanager
    def applied(self) -> Iterator[Record]:
        """Holds the clock for one encode. The record has the clock's readings once the block has ended."""
        yield {}


@dataclass(frozen=True)
class Job:
    command: tuple[str, ...]  # without the output files
    digests: dict[Path, str]
    clock: Clock
    timed: bool
    traced: bool
    timeout: int | None

    @property
    def cfgs(self) -> list[Path]:
        return [Path(value) for flag, value in pairwise(self.command) if flag == "-c"]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0))


def _processor() -> str:
    name = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return name[1] if name else platform.machine()


def _busy_seconds() -> float:
    """Processor time that the whole machine has used, or has lost to its host."""
    user, nice, system, _, _, irq, softirq, steal = map(int, Path("/proc/stat").read_text().split()[1:9])
    return (user + nice + system + irq + softirq + steal) / os.sysconf("SC_CLK_TCK")


def _encode(job: Job, folder: Path) -> Record:
    stream, stats, trace = folder / "stream.hevc", folder / "stats.json", folder / "trace.json"
    command, notices = without_probe(job.command, digest(Path(job.command[0])))
    command += ["-b", str(stream), "--ReconFile=", f"--Stats={stats}"]
    command += [f"--Trace={trace}"] if job.traced else []
    with machine_to_ourselves() if job.timed else nullcontext(), job.clock.applied() as readings:
        before, start = _busy_seconds(), time.monotonic()
        usage, said = run_with_notices(command, job.clock.duty, job.timeout)
        others = max(0.0, _busy_seconds() - before - usage.cpu_seconds)
        others *= usage.wall_seconds / (time.monotonic() - start)  # the count spans the launcher's start too
    if not (stream.is_file() and stats.is_file()):
        raise RunError("the encoder wrote no stream or no Stats file")
    statistics = read_json(stats)
    statistics.pop("pictures", None)
    record: Record = {"status": "ok", "stream_sha256": digest(stream), "stats": statistics}
    if job.timed:
        record |= asdict(usage) | {"other_cpu_seconds": others} | readings
    record["notices"] = [*notices, *said, *readings.get("notices", ())]
    if job.traced:
        record["trace"] = trace.read_text()
    return record


def execute(job: Job) -> Record:
    """The point's record. A fault of this point alone is part of the record; others are raised."""
    require_unchanged(job.digests)
    with tempfile.TemporaryDirectory(prefix="wavetile-lab-") as folder:
        try:
            record = _encode(job, Path(folder))
        except RunError as error:
            record = {
                "status": "killed" if isinstance(error, KilledError) else "failed",
                "message": str(error),
            }
    require_unchanged(job.digests)
    return record | {"host": platform.node(), "cores": usable_cores(), "processor": _processor()}
