"""Figure 15: the gain over WTP with TZ at several CPU clocks."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from wavetile_lab.grouping import group_by, mean_ratio
from wavetile_lab.messages import figure
from wavetile_lab.paper import published
from wavetile_lab.paper.basis import basis, place
from wavetile_lab.sweep.analysis import Analysis, Result, times_as_fast
from wavetile_lab.sweep.page import Section
from wavetile_lab.sweep.results import Outcome

Pairs = Sequence[tuple[Result, Result]]  # the paper's search, and TZ
_VARIED = ("MotionSearch", "Device")


def _clock(result: Result) -> str:
    return result.first.point.job.clock.label.removesuffix(" (emulated)")  # the basis says so


def _gain(pairs: Pairs) -> str:
    return figure(mean_ratio(times_as_fast(*pair) for pair in pairs), ".2f")


def _mean(results: Sequence[Result], name: str, spec: str) -> str:
    values = [value for result in results if (value := result.median(name)) is not None]
    return figure(fmean(values) if values else None, spec)


class Clocks:
    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        results = Analysis(outcomes).results
        with_tz = {r.apart_from(_VARIED): r for r in results if r.has(MotionSearch="tz")}
        pairs = [
            (result, tz)
            for result in results
            if not result.has(MotionSearch="tz") and (tz := with_tz.get(result.apart_from(_VARIED)))
        ]
        self._searches = [result for result, _ in pairs]
        self._by_clock = group_by(pairs, lambda pair: _clock(pair[0]))

    def headlines(self) -> Iterator[list[str]]:
        if self._searches:
            gains = ", ".join(f"{_gain(pairs)} at {clock}" for clock, pairs in self._by_clock.items())
            what = f"that gain by CPU clock, on {place(self._searches[0])}"
            yield ["15", what, published.CLOCK_GAIN, gains, basis(self._searches)]

    def section(self) -> Section:
        text = (
            f"Figure 15: the gain over WTP with TZ at QP {published.CLOCK_QP}, which the paper found "
            f"{published.CLOCK_GAIN}. Only a real clock and a GPU can show that: a duty cycle slows PoCL and "
            "the twin along with the encoder."
        )
        section = Section("clocks", "CPU clocks", text, labels=2, has_basis=True)
        section.rows = [["clock", "search on", "reached MHz", "wall s with TZ", "gain", "basis"]]
        for clock, pairs in self._by_clock.items():
            searches, with_tz = zip(*pairs, strict=True)
            readings = [_mean(searches, "reached_mhz", ".0f"), _mean(with_tz, "wall_seconds", ".2f")]
            section.rows.append([clock, place(searches[0]), *readings, _gain(pairs), basis(searches)])
        if self._searches:
            clips = ", ".join(dict.fromkeys(result.clip for result in self._searches))
            grids = ", ".join(dict.fromkeys(result.settings["Tiles"] for result in self._searches))
            section.notes = [f"{clips}; {published.SEARCH}; {grids} tiles."]
        return section
