"""Figures 12 to 14, 16 and 17: speed and compression by search and tile grid."""

from collections.abc import Callable, Iterator, Sequence

from wavetile_lab.grouping import group_by, mean_ratio
from wavetile_lab.messages import figure
from wavetile_lab.paper import published
from wavetile_lab.paper.basis import MEASURED, basis, place
from wavetile_lab.sweep.analysis import PAPER_QP, Analysis, Result, Table
from wavetile_lab.sweep.page import Section
from wavetile_lab.sweep.results import Outcome

_SEARCH_ORDER = ("tz", published.SEARCH, "4phase")


def _is_the_papers(result: Result) -> bool:
    return result.has(MotionSearch=published.SEARCH)


def _order(result: Result) -> tuple[int, bool, str]:
    settings = result.settings
    return _SEARCH_ORDER.index(settings["MotionSearch"]), settings["Device"] != "cpu", settings["Tiles"]


class Grids:
    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self.streams = Analysis(outcomes)
        self.times = Analysis([outcome for outcome in outcomes if outcome.qp == PAPER_QP])
        self._clips = {outcome.point.clip.name: outcome.point.clip for outcome in outcomes}
        self._methods = {self.times.label(result.first): result for result in self.times.results}
        self._methods |= {self.streams.label(r.first, timing=False): r for r in self.streams.results}
        self._speed_up, self._gain = self.times.speed_up(), self.times.gain_over_tz()
        self._bd_rate, self._bd_psnr = self.streams.deltas("bd_rate_yuv"), self.streams.deltas("bd_psnr_yuv")

    def _section(
        self, section: Section, table: Table, axis: str, spec: str, theirs: Callable[[Result], str]
    ) -> Section:
        """The table by method and clip, with the paper's figure beside the rows of its own search."""
        labels = sorted(table.rows, key=lambda label: _order(self._methods[label]))
        rows = {label: table.rows[label] for label in labels}
        if not rows:
            return section
        clips = self.streams.clips
        is_complete = all(row.get(clip) is not None for row in rows.values() for clip in clips)
        means = {"mean": table.summaries["mean"]} if is_complete and len(clips) > 1 else {}  # or they mislead
        notes = [
            text for text in table.messages if "only in the anchor" not in text
        ]  # the cautions name those
        section.show(Table(rows, means, notes), clips, axis, spec, needs="")
        section.has_basis = True
        section.rows[0] = ["method", *section.rows[0][1:], "the paper", "basis"]
        for row in section.rows[1:]:
            method = self._methods[row[0]]
            is_time = row[0] == self.times.label(method.first)
            row.append(theirs(method) if _is_the_papers(method) else "-")
            row.append(basis([method]) if is_time else MEASURED)
        return section

    def speed_sections(self) -> list[Section]:
        speed_ups = ", ".join(f"{own.speed_up} ({own.name})" for own in published.CLASSES.values())
        speed_up = Section(
            "speed-up",
            "Speed-up over sequential TZ",
            f"Figures 12 and 13: wall time at QP {PAPER_QP}, against TZ on one thread with one tile. Rows on "
            "cpu are a search's twin. The paper's figures are the means of its classes over all grids.",
        )
        gain = Section(
            "gain",
            "Gain over WTP with TZ",
            f"Figure 14: wall time at QP {PAPER_QP}, against TZ with the same tiles and threads. The paper's "
            "figure is its mean over all clips and grids.",
        )
        return [
            self._section(speed_up, self._speed_up, "times as fast", ".2f", lambda _: speed_ups),
            self._section(gain, self._gain, "times as fast", ".2f", lambda _: published.GAIN),
        ]

    def compression_sections(self) -> list[Section]:
        def worst(value: str) -> Callable[[Result], str]:
            return lambda result: f"{value} at worst" if result.has(Tiles=published.WORST_GRID) else "-"

        method = "against TZ with one tile, on (6Y+U+V)/8, piecewise cubic."
        rate = Section("bd-rate", "BD-rate by tile grid", f"Figure 16: percent more bits, {method}")
        psnr = Section("bd-psnr", "BD-PSNR by tile grid", f"Figure 17: decibels, {method}")
        return [
            self._section(rate, self._bd_rate, "% more bits", "+.2f", worst(published.WORST_BD_RATE)),
            self._section(psnr, self._bd_psnr, "dB", "+.3f", worst(published.WORST_BD_PSNR)),
        ]

    def _cells(self, table: Table) -> list[tuple[Result, str, float]]:
        """Method, clip and value, for the paper's search."""
        return [
            (self._methods[label], clip, value)
            for label, row in table.rows.items()
            for clip, value in row.items()
            if value is not None and _is_the_papers(self._methods[label])
        ]

    def speed_up_headlines(self) -> Iterator[list[str]]:
        by_size = group_by(self._cells(self._speed_up), lambda cell: self._clips[cell[1]].size)
        for size in dict.fromkeys([*published.CLASSES, *by_size]):
            theirs = published.CLASSES.get(size)
            number, value = (theirs.figure, theirs.speed_up) if theirs else ("", "-")
            what = f"speed-up over sequential TZ, {size}" + (f" (class {theirs.name})" if theirs else "")
            if size not in by_size:
                yield [number, what, value, "no clip", ""]
            for where, cells in group_by(by_size.get(size, ()), lambda cell: place(cell[0])).items():
                mean = figure(mean_ratio(ratio for _, _, ratio in cells), ".2f")
                yield [number, f"{what}, on {where}", value, mean, basis([cells[0][0]])]

    def gain_headlines(self) -> Iterator[list[str]]:
        for where, cells in group_by(self._cells(self._gain), lambda cell: place(cell[0])).items():
            gains, how = [gain for _, _, gain in cells], basis([cells[0][0]])
            what = f"gain over WTP with TZ, on {where}"
            yield ["14", f"mean {what}", published.GAIN, figure(mean_ratio(gains), ".2f"), how]
            yield ["14", f"best {what}", published.BEST_GAIN, f"{max(gains):.2f}", how]

    def compression_headlines(self) -> Iterator[list[str]]:
        for number, name, table, sign, theirs, unit in (
            ("16", "BD-rate", self._bd_rate, 1, published.WORST_BD_RATE, "%"),
            ("17", "BD-PSNR", self._bd_psnr, -1, published.WORST_BD_PSNR, "dB"),
        ):
            if cells := self._cells(table):
                method, clip, value = max(cells, key=lambda cell: sign * cell[2])
                ours = f"{value:+.2f} {unit} ({clip}, {method.settings['Tiles']})"
                yield [number, f"worst {name}", f"{theirs} {unit} ({published.WORST_GRID})", ours, MEASURED]
