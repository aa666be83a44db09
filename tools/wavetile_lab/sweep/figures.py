"""The report's pictures, as data URLs."""

import base64
import io
from collections.abc import Iterable, Mapping, Sequence

from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from wavetile_lab.bdrate.metric import Curves
from wavetile_lab.grouping import group_by
from wavetile_lab.plots import colour, new_figure, use_log_x
from wavetile_lab.scale.trace import Task, Trace
from wavetile_lab.sweep.analysis import Table
from wavetile_lab.sweep.differences import psnr_differences, would_overlap

WIDTH = 9.5  # inches
_STAGES = (
    *("decide", "search", "filter", "write", "prepare", "upload", "import", "finish"),
    *("frame-search", "lookahead", "denoise", "launch", "read", "output", "decode", "convert"),
)


def data_url(page: Figure) -> str:
    svg = io.BytesIO()
    page.savefig(svg, format="svg", dpi=150, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def stage_colours(names: Iterable[str]) -> dict[str, str]:
    """A known stage has the same colour in every picture. Any other gets one that no known stage has."""
    order = [*_STAGES, *sorted(set(names) - set(_STAGES))]
    return {stage: colour(index) for index, stage in enumerate(order)}


def bars(table: Table, clips: Sequence[str], axis: str, neutral: float) -> str:
    """A group of bars for each method, with a line at the value that means no change."""
    thickness = 0.8 / len(clips)
    with new_figure(WIDTH, 0.9 + len(table.rows) * (0.14 + 0.08 * len(clips))) as page:
        axes = page.add_subplot()
        for index, clip in enumerate(clips):
            places = [row - 0.4 + (index + 0.5) * thickness for row in range(len(table.rows))]
            values = [row.get(clip) or 0 for row in table.rows.values()]
            axes.barh(places, values, thickness, color=colour(index))
        axes.axvline(neutral, color="#333333", linewidth=0.9)
        axes.set_yticks(range(len(table.rows)), list(table.rows))
        axes.set(xlabel=axis, ylim=(len(table.rows) - 0.5, -0.5))
        axes.grid(visible=False, axis="y")
        handles = [Patch(color=colour(index)) for index in range(len(clips))]
        page.legend(handles, clips, loc="outside upper right", ncols=min(len(clips), 6))
        return data_url(page)


def rate_distortion(curves: Mapping[str, Curves], clip: str) -> str:
    """The clip's curves and, where they would overlap, their differences from the first."""
    own = {
        label: sorted((point.kbps, point.psnr("yuv")) for point in clips[clip])
        for label, clips in curves.items()
        if clip in clips
    }
    panels = {"PSNR (6Y+U+V)/8, dB": own}
    if would_overlap(list(own.values())) and (differences := psnr_differences(own)):
        panels["PSNR less the first curve's at the same rate, dB"] = differences
    numbers = {label: index for index, label in enumerate(curves)}
    with new_figure(WIDTH, 3.8 + 0.17 * (len(own) // 2)) as page:
        places = page.add_gridspec(1, len(panels), width_ratios=(2, 3)[: len(panels)])
        lines = {}
        for column, (heading, panel) in enumerate(panels.items()):
            axes = page.add_subplot(places[column])
            for label, points in panel.items():
                style, shade = ("o-", "s--", "^:")[numbers[label] // 10 % 3], colour(numbers[label])
                rates, values = [rate for rate, _ in points], [value for _, value in points]
                (lines[label],) = axes.plot(rates, values, style, color=shade, markersize=4)
            axes.set(xlabel="kbit/s", ylabel=heading)
            use_log_x(axes)
        page.legend(lines.values(), lines, loc="outside lower left", ncols=2)
        return data_url(page)


def stages(shares: Mapping[str, Mapping[str, float]]) -> str:
    names = list(dict.fromkeys(stage for row in shares.values() for stage in row))
    with new_figure(WIDTH, 0.9 + 0.24 * len(shares)) as page:
        axes = page.add_subplot()
        ends, colours = [0.0] * len(shares), stage_colours(names)
        for stage in sorted(names, key=lambda name: name != "search"):
            widths = [100 * row.get(stage, 0) for row in shares.values()]
            axes.barh(list(shares), widths, 0.75, left=ends, color=colours[stage], label=stage)
            ends = [end + width for end, width in zip(ends, widths, strict=True)]
        axes.set(xlabel="% of the workers' busy time", xlim=(0, 100), ylim=(len(shares) - 0.5, -0.5))
        axes.grid(visible=False, axis="y")
        page.legend(loc="outside upper right", ncols=8)
        return data_url(page)


def _box(task: Task) -> list[tuple[float, float]]:
    left, right, top, bottom = task.start / 1000, task.end / 1000, task.worker - 0.4, task.worker + 0.4
    return [(left, top), (left, bottom), (right, bottom), (right, top)]


def occupancy(trace: Trace) -> str:
    """What each worker did and when. White is time outside any task."""
    with new_figure(WIDTH, 1.0 + min(3.0, 0.3 * trace.workers)) as page:
        axes = page.add_subplot()
        colours = stage_colours(task.stage for task in trace.tasks)
        for stage, tasks in group_by(trace.tasks, lambda task: task.stage).items():
            boxes = [_box(task) for task in tasks]
            shapes = PolyCollection(boxes, facecolors=colours[stage], linewidths=0, label=stage)
            shapes.set(rasterized=True, antialiased=False)
            axes.add_collection(shapes)
        axes.set(xlabel="ms", ylabel="worker", xlim=(0, trace.span / 1000), ylim=(trace.workers - 0.5, -0.5))
        axes.set_yticks(range(0, trace.workers, 1 + trace.workers // 13))
        axes.grid(visible=False)
        page.legend(loc="outside upper right", ncols=8)
        return data_url(page)
