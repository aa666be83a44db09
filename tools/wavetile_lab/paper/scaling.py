"""The paper's 24 cores, simulated from a trace of one thread."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

from wavetile_lab.paper import published
from wavetile_lab.paper.basis import SIMULATED
from wavetile_lab.paper.threads import described
from wavetile_lab.plots import colour, new_figure
from wavetile_lab.scale.command import Study, add_arguments
from wavetile_lab.scale.graph import SCHEMES
from wavetile_lab.scale.trace import read_trace
from wavetile_lab.store import Record
from wavetile_lab.sweep import figures
from wavetile_lab.sweep.page import Section
from wavetile_lab.sweep.results import Outcome

_WORKERS = (2, 4, 8, 16, published.THREADS)
_SCHEME_NAMES = {"tiles": "tiles alone", "wavefront": "wavefront alone", "wtp": "WTP"}


def _study(path: Path) -> Study:
    parser = argparse.ArgumentParser()
    add_arguments(parser)
    args = parser.parse_args([str(path), "--workers", ",".join(map(str, _WORKERS))])
    return Study(read_trace(path), args)


def _names(case: Record) -> list[str]:
    return [_SCHEME_NAMES[case["scheme"]], "overlapped" if case["overlap"] else "in turn"]


def _picture(cases: Sequence[Record]) -> str:
    with new_figure(figures.WIDTH, 3.6) as page:
        axes = page.add_subplot()
        axes.plot([1, _WORKERS[-1]], [1, _WORKERS[-1]], color="#bbbbbb", linewidth=0.8, label="ideal")
        for case in cases:
            style, shade = "o-" if case["overlap"] else "x--", colour(SCHEMES[::-1].index(case["scheme"]))
            axes.plot(_WORKERS, case["speed_up"], style, color=shade, label=", ".join(_names(case)))
        axes.set(xlabel="simulated workers", ylabel="speed-up over one worker", xticks=_WORKERS)
        page.legend(loc="outside right upper")
        return figures.data_url(page)


class Scaling:
    def __init__(self, traces: Sequence[tuple[Outcome, Path]]) -> None:
        self._cases: list[Record] = []
        self._notes: list[str] = []
        self._tz_seconds = 0.0
        self._size = ""
        ours = [(o, path) for o, path in traces if o.settings["MotionSearch"] == published.SEARCH]
        if not ours or ours[0][0].settings["Threads"] != "1":
            return
        (outcome, path), *parallel = ours
        study = _study(path)
        self._cases, self._size = study.results()["cases"], outcome.point.clip.size
        self._notes = [described(outcome)]
        for check in (study.check(read_trace(path)) for o, path in parallel if _has_a_core_each(o)):
            self._notes.append(
                f"On {check['workers']} threads, the simulator predicts {check['predicted_seconds']:.2f} s, "
                f"and the encode took {check['seconds']:.2f} s."
            )
        for path in (path for o, path in traces if o.settings["MotionSearch"] == "tz"):
            self._tz_seconds = _study(path).sequential / 1e6

    def headlines(self) -> Iterator[list[str]]:
        theirs = published.CLASSES.get(self._size)
        number, value = (theirs.figure, theirs.speed_up) if theirs else ("", "-")
        for case in self._cases:
            if case["scheme"] == "wtp" and self._tz_seconds:
                where = f"{_WORKERS[-1]} workers and the twin, pictures {_names(case)[1]}"
                what = f"speed-up over sequential TZ, {self._size}, on {where}"
                yield [number, what, value, f"{self._tz_seconds / case['seconds'][-1]:.2f}", SIMULATED]

    def section(self) -> Section:
        text = (
            "Speed-up over one worker, with the search on the twin. HM codes pictures in turn; wavetile "
            "overlaps them. The limit is for any number of workers. Contention for caches and memory is not "
            "modelled, so expect less from real cores."
        )
        section = Section("scaling", "Scaling to the paper's cores", text, labels=2, has_basis=True)
        section.rows = [["scheme", "pictures", *(f"{n} workers" for n in _WORKERS), "limit", "basis"]]
        for case in self._cases:
            speed_ups = (f"{value:.2f}" for value in (*case["speed_up"], case["speed_up_limit"]))
            section.rows.append([*_names(case), *speed_ups, SIMULATED])
        section.images = [("", _picture(self._cases))] if self._cases else []
        section.notes = self._notes
        return section


def _has_a_core_each(outcome: Outcome) -> bool:
    return bool(int(outcome.settings["Threads"]) <= outcome.record["cores"])
