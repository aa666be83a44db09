"""BD-rate against speed, a line for each encoder's presets."""

from pathlib import Path

from wavetile_lab.compare.tuning import tuning_line
from wavetile_lab.grouping import group_by
from wavetile_lab.plots import colour, new_figure, save, use_log_x
from wavetile_lab.store import Record


def plot_trade_off(path: Path, summary: Record, title: str) -> None:
    encoders = summary["encoders"]
    points = sorted(
        (own["fps"], own["mean"]["bd_rate_yuv"], name)
        for name, own in encoders.items()
        if own["mean"]["bd_rate_yuv"] is not None
    )
    families = group_by(points, lambda point: str(encoders[point[2]]["family"]))
    with new_figure(7, 4.4) as page:
        axes = page.add_subplot()
        axes.axhline(0, color="#999999", linewidth=0.8)
        for index, family in enumerate(("wavetile", "x265", "other")):
            if family not in families:
                continue
            speeds, rates, _ = zip(*families[family], strict=True)
            style = ("o-", "s-", "D")[index]
            axes.plot(speeds, rates, style, color=colour(index), label=family)
            for speed, rate, name in families[family]:
                axes.annotate(
                    name.removeprefix(f"{family}-"),
                    (speed, rate),
                    xytext=(6, -11) if family == "wavetile" else (-6, 5),
                    textcoords="offset points",
                    ha="left" if family == "wavetile" else "right",
                    color=colour(index),
                )
        tunings = tuning_line({name: own["tuning"] for name, own in encoders.items()})
        axes.set_title(f"{title}\n{tunings}", wrap=True)
        axes.set(xlabel="frames per second (geometric mean); right is faster")
        axes.set_ylabel(f"BD-rate against {summary['anchor']}, %; lower is better")
        if points:
            axes.margins(0.14)
            use_log_x(axes)
            axes.legend(loc="upper left")
        save(page, path)
