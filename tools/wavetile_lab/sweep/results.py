"""A sweep's points with their outcomes, and results.csv."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wavetile_lab.bdrate.curves import COLUMNS
from wavetile_lab.clips import Clip
from wavetile_lab.store import Record
from wavetile_lab.sweep.job import Job
from wavetile_lab.sweep.plan import AXES, Settings
from wavetile_lab.tables import write_csv

_SEARCH_STAGES = ("search", "frame-search")
_USAGE = ("wall_seconds", "cpu_seconds", "other_cpu_seconds", "peak_mib", "reached_mhz", "energy_joules")


@dataclass(frozen=True)
class Point:
    key: str
    clip: Clip
    settings: Settings
    role: str
    repeat: int
    job: Job

    def __str__(self) -> str:
        settings = (f"{key}={value}" for key, value in self.settings.items())
        return " ".join((self.clip.name, *settings, self.job.clock.label)).strip()


@dataclass(frozen=True)
class Outcome:
    point: Point
    record: Record

    @property
    def ok(self) -> bool:
        return bool(self.record["status"] == "ok")

    def stats(self, section: str) -> Any:
        return self.record.get("stats", {}).get(section) or {}

    @property
    def notices(self) -> list[str]:
        return list(self.record.get("notices", ()))

    @property
    def opens_opencl(self) -> bool:
        return bool(self.stats("settings").get("Device", "cpu") != "cpu")

    @property
    def device(self) -> str:
        """cpu, PoCL or the device's own name. PoCL runs on the processor, so its times are no GPU's."""
        name = str(self.stats("device").get("name") or "cpu")
        return "PoCL" if re.search(r"pocl|\b(pthread|basic|cpu)-", name, re.IGNORECASE) else name

    @property
    def settings(self) -> Settings:
        """The point's settings, with what the encoder made of the automatic and the unstated ones."""
        stream = self.stats("stream")
        if not stream:
            return self.point.settings
        return self.point.settings | {
            "MotionSearch": stream["motion_search"],
            "Tiles": f"{len(stream['tile_column_widths'])}x{len(stream['tile_row_heights'])}",
            "Threads": str(stream["threads"]),
        }

    @property
    def qp(self) -> str:
        """The setting that moves along a rate-distortion curve."""
        own = self.point.settings
        return own.get("Crf") or own.get("QP") or str(self.stats("settings").get("QP", ""))

    @property
    def search_share(self) -> float | None:
        stages = self.stats("stage_seconds")
        total = sum(stages.values())
        return sum(stages.get(name, 0) for name in _SEARCH_STAGES) / total if total else None

    @property
    def idle_share(self) -> float | None:
        workers = self.stats("workers")
        total = sum(worker["busy_seconds"] + worker["idle_seconds"] for worker in workers)
        return sum(worker["idle_seconds"] for worker in workers) / total if total else None

    @property
    def busy_cores(self) -> float:
        """How many the encoder kept busy on average."""
        return float(min(self.record["cores"], self.record["cpu_seconds"] / self.record["wall_seconds"]))

    @property
    def other_cores(self) -> float:
        """How many other programs did. The kernel's count is coarse, and includes cores that are not ours."""
        counted = self.record["other_cpu_seconds"] / self.record["wall_seconds"]
        return float(min(counted, self.record["cores"] - self.busy_cores))

    def row(self) -> Record:
        point, settings = self.point, self.settings
        row: Record = {name: settings[key] for name, key in AXES.items() if key in settings}
        row |= {key: value for key, value in settings.items() if key not in AXES.values()}
        row |= {"clip": point.clip.name, "qp": self.qp, "size": point.clip.size, "frames": point.clip.frames}
        row |= {"clock": point.job.clock.label} if point.job.clock.label else {}
        row |= {"role": point.role, "repeat": point.repeat, "status": self.record["status"]}
        row |= self.stats("summary") | {name: self.record[name] for name in _USAGE if name in self.record}
        if "wall_seconds" in self.record:
            row |= {"fps": point.clip.frames / self.record["wall_seconds"]}
            row |= {"search_share": self.search_share, "idle_share": self.idle_share}
            row |= {f"{stage}_seconds": time for stage, time in self.stats("stage_seconds").items()}
        row |= {"ran_on": self.device} if self.ok else {}
        row |= {"notices": " | ".join(self.notices)}
        return row | {name: self.record.get(name) for name in ("host", "stream_sha256", "message")}


def write_results(path: Path, outcomes: Sequence[Outcome]) -> None:
    write_csv(path, (outcome.row() for outcome in outcomes), first=COLUMNS)
