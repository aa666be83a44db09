"""The look of every figure, and saving one."""

import colorsys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from wavetile_lab.files import replacing
from wavetile_lab.messages import LabError

DPI = 130
# Okabe and Ito's palette, which colour-blind readers can tell apart, and more.
_PALETTE = (
    "0072b2 d55e00 009e73 e69f00 cc79a7 56b4e9 666666 f0e442 332288 882255 "
    "000000 999933 8c510a bbbbbb 9955ee 115522"
)
_GOLDEN_TURN = 0.381966  # steps of this share of the hue circle stay far from all earlier ones


def colour(index: int) -> str:
    """A colour of its own for each index. Those after the palette are paler than any in it."""
    colours = _PALETTE.split()
    if index < len(colours):
        return "#" + colours[index]
    return to_hex(colorsys.hls_to_rgb(index * _GOLDEN_TURN % 1, (0.85, 0.75)[index % 2], 0.5))


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """A figure of the given size in inches. Draw and save it inside the block."""
    with matplotlib.rc_context(
        {
            "text.parse_math": False,  # a clip's name may contain $
            "font.size": 9,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "grid.color": "#e4e4e4",
            "legend.frameon": False,
            "svg.fonttype": "none",
            "svg.hashsalt": "wavetile",
        }
    ):
        yield Figure(figsize=(width, height), dpi=DPI, layout="constrained")


def use_log_x(axes: Axes) -> None:
    """A logarithmic x axis with plain numbers."""
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def save(figure: Figure, path: Path) -> None:
    kind = path.suffix.lower().lstrip(".")
    if kind not in ("png", "svg", "pdf"):
        raise LabError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    with replacing(path) as file:
        figure.savefig(file, format=kind, dpi=DPI)
