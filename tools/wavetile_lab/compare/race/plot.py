"""BD-rate against speed at equal quality: a panel for each metric, a line for each encoder's presets."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.axes import Axes

from wavetile_lab.compare.race.metrics import METRICS
from wavetile_lab.compare.tuning import tuning_line
from wavetile_lab.grouping import group_by
from wavetile_lab.plots import colour, new_figure, save, use_log_x
from wavetile_lab.store import Record

_PANELS = ("y", "ssim", "xpsnr", "vmaf", "butteraugli", "low")


def _draw(axes: Axes, encoders: Record, families: Mapping[str, str], rate: str) -> None:
    axes.axhline(0, color="#999999", linewidth=0.8)
    for index, (family, names) in enumerate(group_by(encoders, families.__getitem__).items()):
        means = {name: encoders[name]["mean"] for name in names}
        line = sorted(
            (m["speed"], m[rate], n) for n, m in means.items() if m["speed"] and m[rate] is not None
        )
        if not line:
            continue
        speeds, rates, _ = zip(*line, strict=True)
        axes.plot(speeds, rates, "osD^v"[index % 5] + "-", color=colour(index), label=family)
        for speed, value, name in line:
            label = name.removeprefix(f"{family}-").removeprefix("wavetile-").removesuffix(" (stored)")
            label += "*" * (rate in encoders[name]["partial"])
            axes.annotate(label, (speed, value), (5, -10), textcoords="offset points", color=colour(index))
    axes.margins(0.16)
    use_log_x(axes)


def plot_race(path: Path, summary: Record, families: Mapping[str, str], title: str) -> None:
    encoders = summary["encoders"]
    if not any(own["mean"]["speed"] for own in encoders.values()):
        return
    panels = [m for m in _PANELS if encoders[summary["anchor"]]["mean"][f"bd_rate_{m}"] is not None] or ["y"]
    columns, rows = min(2, len(panels)), (len(panels) + 1) // 2
    with new_figure(5.5 * columns, 4 * rows) as page:
        for index, metric in enumerate(panels):
            axes = page.add_subplot(rows, columns, index + 1)
            _draw(axes, encoders, families, f"bd_rate_{metric}")
            axes.set(title=METRICS[metric], ylabel="BD-rate, %; lower is better")
            axes.set_xlabel("speed at equal luma PSNR; right is faster")
        page.axes[0].legend(loc="upper left")
        is_fair = all(own["interleaved"] for own in encoders.values())
        title = f"Against {summary['anchor']}: {title}" + ("" if is_fair else "; times of several runs")
        tunings = tuning_line({name: own["tuning"] for name, own in encoders.items()})
        page.suptitle(f"{title}\n{tunings}", wrap=True)
        save(page, path)
