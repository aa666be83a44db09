"""Simulated speed-up against the number of workers."""

from pathlib import Path

from wavetile_lab.plots import colour, new_figure, save
from wavetile_lab.scale.graph import SCHEMES
from wavetile_lab.store import Record


def plot_scaling(path: Path, result: Record) -> None:
    workers = result["workers"]
    with new_figure(7, 4.4) as page:
        axes = page.add_subplot()
        axes.plot([1, max(workers)], [1, max(workers)], color="#bbbbbb", linewidth=0.8, label="ideal")
        for case in result["cases"]:
            style, note = ("o-", "pictures overlap") if case["overlap"] else ("x--", "one picture at a time")
            shade = colour(SCHEMES[::-1].index(case["scheme"]))
            axes.plot(workers, case["speed_up"], style, color=shade, label=f"{case['scheme']}, {note}")
        axes.set(xlabel="workers", ylabel="speed-up over one worker", xticks=workers)
        axes.set_title(
            f"Simulated from a trace of {result['pictures']} pictures with {result['tiles']} tiles"
        )
        axes.legend(loc="upper left")
        save(page, path)
