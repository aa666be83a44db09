"""Which encodes the experiment makes, at a given size."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from wavetile_lab.clips import Clip
from wavetile_lab.paper import published
from wavetile_lab.sweep.analysis import PAPER_QP
from wavetile_lab.sweep.job import Clock
from wavetile_lab.sweep.plan import Combination, Settings
from wavetile_lab.sweep.results import Point
from wavetile_lab.sweep.runner import Bench

SCHEDULES = ("release", "row")
# Exhaustive searches are slow, so the searches are compared on a smaller range, and on a part of the input.
SEARCH_SETTINGS = {"Preset": "slow", "SearchRange": "32", "Tiles": "1x1", "Threads": "1", "Device": "cpu"}
_SEARCHES = (
    *itertools.product(("full", "tz", "4phase-paper"), ["cpu"]),
    *itertools.product(("4phase", "frame-full"), ("cpu", "device")),
)
_SEARCH_CLIPS = 2
_MOST_SEARCH_FRAMES = 33

_GOP = 4
# Luma samples of all clips together, for each core. It keeps a run to minutes.
_SAMPLES_PER_CORE = 15_000_000
_LEAST_TILE = (256, 64)  # samples; A.3.2 of the standard


class Part(StrEnum):
    """A point's role in results.csv."""

    WARM_UP = "warm-up"
    BASELINE = "baseline"
    GRID = "grid"
    THREADS = "threads"
    CLOCKS = "clocks"
    SEARCHES = "searches"
    TRACE = "trace"


def fitting_frames(clips: Sequence[Clip], cores: int) -> int:
    """An I picture and whole GOPs. It depends on no timing, so that the same command resumes."""
    frames = _SAMPLES_PER_CORE * cores // sum(clip.width * clip.height for clip in clips)
    return 1 + _GOP * max(1, (frames - 1) // _GOP)


def fits(grid: str, clip: Clip, ctu_size: int) -> bool:
    sides = zip((clip.width, clip.height), map(int, grid.split("x")), _LEAST_TILE, strict=True)
    return grid == "1x1" or all(
        math.ceil(samples / ctu_size) // tiles * ctu_size >= least for samples, tiles, least in sides
    )


def thread_counts(most: int) -> list[int]:
    return sorted({most, *(2**power for power in range(most.bit_length()))})


def _excerpt(clip: Clip, frames: int) -> Clip:
    return replace(clip, frames=min(clip.frames, frames))


@dataclass(frozen=True)
class Design:
    bench: Bench
    sources: Sequence[Clip]  # long enough for the traces too
    frames: int
    trace_frames: int
    preset: str
    trace_preset: str
    threads: int
    repeats: int
    device: str  # cpu where there is no OpenCL device
    clocks: Sequence[Clock]
    ctu_size: int
    is_full: bool

    @property
    def clips(self) -> list[Clip]:
        return [_excerpt(clip, self.frames) for clip in self.sources]

    @property
    def largest(self) -> Clip:
        return max(self.clips, key=lambda clip: clip.frame_bytes)

    def _grids(self, clip: Clip, fitting: bool = True) -> list[str]:
        grids = dict.fromkeys(c.settings["Tiles"] for c in published.plan()[0] if c.role == Part.GRID)
        return [grid for grid in grids if fits(grid, clip, self.ctu_size) == fitting]

    def left_out(self) -> list[str]:
        return [
            f"{clip.name} ({clip.size}) is too small for {', '.join(grids)} tiles, which are left out."
            for clip in self.clips
            if (grids := self._grids(clip, fitting=False))
        ]

    def _wtp(self, clip: Clip, **changes: str) -> Settings:
        """The paper's search on the twin, with the grid that it recommends if the clip has room for it."""
        return {
            "QP": PAPER_QP,
            "Tiles": next(iter(self._grids(clip)), "1x1"),
            "Threads": str(self.threads),
            "Preset": self.preset,
            "MotionSearch": published.SEARCH,
            "Device": "cpu",
        } | changes

    def _points(
        self, part: Part, clip: Clip, settings: Settings, clock: Clock | None = None
    ) -> Iterator[Point]:
        """Only those whose time is reported are repeated."""
        is_timed = part in (Part.THREADS, Part.CLOCKS) or (
            part in (Part.BASELINE, Part.GRID, Part.SEARCHES) and settings["QP"] == PAPER_QP
        )
        for repeat in range(1, 1 + (self.repeats if is_timed else 1)):
            combination = Combination(settings, part.value)
            yield self.bench.point(clip, combination, clock or Clock(), repeat, traced=part is Part.TRACE)

    def warm_up(self) -> Iterator[Point]:
        """A driver may compile a kernel at its first launch, inside the time that is compared."""
        clip = _excerpt(self.largest, 3)
        for search in (published.SEARCH, "4phase") if self.device != "cpu" else ():
            yield from self._points(
                Part.WARM_UP, clip, self._wtp(clip, MotionSearch=search, Device=self.device)
            )

    def _grid_points(self) -> Iterator[Point]:
        """A device gives its twin's stream, so it runs only at the QP of the speed figures."""
        plan = sorted(published.plan()[0], key=lambda combination: combination.settings["QP"])
        for clip, combination in itertools.product(self.clips, plan):
            part, settings = Part(combination.role), combination.settings | {"Preset": self.preset}
            if part is Part.GRID:
                settings["Threads"] = str(self.threads)
            if settings["Device"] != "cpu":
                if self.device == "cpu" or settings["QP"] != PAPER_QP:
                    continue
                settings["Device"] = self.device
            if self._grids(clip) and fits(settings["Tiles"], clip, self.ctu_size):
                yield from self._points(part, clip, settings)

    def _thread_points(self) -> Iterator[Point]:
        clip = self.largest
        devices = dict.fromkeys(("cpu", self.device))
        for device, threads, schedule in itertools.product(devices, thread_counts(self.threads), SCHEDULES):
            settings = self._wtp(clip, Device=device, Threads=str(threads), Schedule=schedule)
            yield from self._points(Part.THREADS, clip, settings)

    def _clock_points(self) -> Iterator[Point]:
        for clip in self.clips if self.is_full else [self.largest]:
            grids = self._grids(clip)[: None if self.is_full else 1] or ["1x1"]
            searches = (("tz", "cpu"), (published.SEARCH, self.device))
            for grid, clock, (search, device) in itertools.product(grids, self.clocks, searches):
                settings = self._wtp(
                    clip, QP=published.CLOCK_QP, Tiles=grid, MotionSearch=search, Device=device
                )
                yield from self._points(Part.CLOCKS, clip, settings, clock)

    def _search_points(self) -> Iterator[Point]:
        smallest = sorted(self.clips, key=lambda clip: clip.frame_bytes)[:_SEARCH_CLIPS]
        qps = dict.fromkeys(combination.settings["QP"] for combination in published.plan()[0])
        for clip, qp, (search, subpel) in itertools.product(smallest, qps, _SEARCHES):
            settings = {"QP": qp, "MotionSearch": search, "SubpelSearch": subpel} | SEARCH_SETTINGS
            yield from self._points(Part.SEARCHES, _excerpt(clip, _MOST_SEARCH_FRAMES), settings)

    def _trace_points(self) -> Iterator[Point]:
        """One thread for the simulator, all threads to check it, and sequential TZ as its reference."""
        clip = _excerpt(max(self.sources, key=lambda clip: clip.frame_bytes), self.trace_frames)
        wtp = self._wtp(clip, Preset=self.trace_preset)
        for threads in dict.fromkeys((1, self.threads)):
            yield from self._points(Part.TRACE, clip, wtp | {"Threads": str(threads)})
        yield from self._points(
            Part.TRACE, clip, wtp | {"Threads": "1", "Tiles": "1x1", "MotionSearch": "tz"}
        )

    def points(self) -> list[Point]:
        """Points that are compared run close together in time, and repeats far apart."""
        parts = (
            self._grid_points(),
            self._thread_points(),
            self._clock_points(),
            self._search_points(),
            self._trace_points(),
        )
        return sorted(itertools.chain(*parts), key=lambda point: point.repeat)
