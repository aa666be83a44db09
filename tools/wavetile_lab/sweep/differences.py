"""Rate-distortion curves as differences, for those that lie too close to tell apart."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

from scipy.interpolate import PchipInterpolator

from wavetile_lab.bdrate.metric import Samples

# Curves nearer than this share of the plot's height hide each other's markers.
_MARKER_HEIGHT = 0.03
# A curve is continued by this share of its range of log rates, so that its neighbours keep their end points.
_REACH = 0.1


def _above(curve: Samples, anchor: Samples) -> list[tuple[float, float]]:
    """Each point's rate, and its PSNR less the anchor's at that rate."""
    known = sorted({math.log(rate): psnr for rate, psnr in anchor}.items())
    if len(known) < 2:
        return []
    rates, psnrs = zip(*known, strict=True)
    psnr_at, reach = PchipInterpolator(rates, psnrs), _REACH * (rates[-1] - rates[0])
    return [
        (rate, psnr - float(psnr_at(math.log(rate))))
        for rate, psnr in curve
        if rates[0] - reach <= math.log(rate) <= rates[-1] + reach
    ]


def would_overlap(curves: Sequence[Samples]) -> bool:
    psnrs = [psnr for curve in curves for _, psnr in curve]
    gaps = (abs(gap) for anchor, curve in combinations(curves, 2) for _, gap in _above(curve, anchor))
    return any(gap < _MARKER_HEIGHT * (max(psnrs) - min(psnrs)) for gap in gaps)


def psnr_differences(curves: Mapping[str, Samples]) -> dict[str, list[tuple[float, float]]]:
    """Against the first curve. Those that share no rate with it are left out."""
    anchor = next(iter(curves.values()))
    return {label: points for label, curve in curves.items() if (points := _above(curve, anchor))}
