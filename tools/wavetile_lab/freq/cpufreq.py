"""Linux's cpufreq policies: reading them, and changing them for the length of a block."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from wavetile_lab.messages import LabError

Writes = list[tuple[Path, str]]


@dataclass(frozen=True)
class Policy:
    folder: Path

    def read(self, name: str) -> str:
        return (self.folder / name).read_text().strip()

    @property
    def range_khz(self) -> tuple[int, int]:
        return int(self.read("cpuinfo_min_freq")), int(self.read("cpuinfo_max_freq"))

    @property
    def governors(self) -> list[str]:
        return self.read("scaling_available_governors").split()

    def _limits(self, low: str, high: str) -> Writes:
        # Drivers refuse a minimum above the maximum, so the minimum gets out of the way first.
        minimum, maximum = self.folder / "scaling_min_freq", self.folder / "scaling_max_freq"
        return [(minimum, self.read("cpuinfo_min_freq")), (maximum, high), (minimum, low)]

    def pin(self, khz: int) -> tuple[Writes, Writes]:
        """The writes that hold one frequency under any driver, and those that undo them."""
        low, high = self.range_khz
        if not low <= khz <= high:
            raise LabError(
                f"{self.folder.name} runs at {low / 1000:g} to {high / 1000:g} MHz, not {khz / 1000:g}"
            )
        before = self.read("scaling_min_freq"), self.read("scaling_max_freq")
        return self._limits(str(khz), str(khz)), self._limits(*before)

    def govern(self, governor: str) -> tuple[Writes, Writes]:
        """The writes that choose a governor, and those that undo them."""
        if governor not in self.governors:
            raise LabError(
                f"{self.folder.name} has no governor {governor}; it has {', '.join(self.governors)}"
            )
        file, before = self.folder / "scaling_governor", self.read("scaling_governor")
        undo = [(file, before)]
        if before == "userspace":  # which forgets its speed when another governor takes over
            undo.append((self.folder / "scaling_setspeed", self.read("scaling_setspeed")))
        return [(file, governor)], undo


def policies(sysfs: Path) -> list[Policy]:
    """Those that have a processor online."""
    found = []
    for folder in sorted((sysfs / "devices/system/cpu/cpufreq").glob("policy*")):
        try:
            Policy(folder).read("scaling_governor")
        except OSError:
            continue
        found.append(Policy(folder))
    return found


def require_writable(writes: Writes) -> None:
    for path, _ in writes:
        if not os.access(path, os.W_OK):
            raise LabError(f"may not write {path}: changing the clock needs root; --duty does not")


@contextmanager
def changed(writes: Writes, undo: Sequence[tuple[Path, str]]) -> Iterator[None]:
    script = str(Path(__file__).with_name("restorer.py"))
    command = [sys.executable, "-I", "-S", script, *(str(word) for write in undo for word in write)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
    ) as restorer:
        assert restorer.stdin and restorer.stdout
        if not restorer.stdout.readline():
            raise LabError("the process that restores the clock did not start, so nothing was changed")
        try:
            for path, value in writes:
                try:
                    path.write_text(value + "\n")
                except OSError as error:
                    raise LabError(f"{path} refuses {value}: {error.strerror}") from None
            yield
        finally:
            restorer.stdin.close()
            restorer.wait()
    if restorer.returncode:
        raise LabError("the CPU's settings could not all be restored")
