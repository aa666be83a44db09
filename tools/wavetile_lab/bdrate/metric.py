"""The Bjontegaard delta: the mean distance between two interpolated rate-distortion curves."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

import numpy as np
from scipy.interpolate import PchipInterpolator

from wavetile_lab.names import short_name, size_in

COMPONENTS = ("y", "u", "v", "yuv")
# Below this share of their joint range, a figure says more about two curves' ends than about the curves.
MIN_OVERLAP = 0.25

Samples = Sequence[tuple[float, float]]


class CurveError(ValueError):
    """Two curves have no meaningful delta."""


@dataclass(frozen=True)
class RatePoint:
    kbps: float
    psnr_y: float
    psnr_u: float
    psnr_v: float
    frames: int | None = field(default=None, compare=False)
    size: str = field(default="", compare=False)  # like 1920x1080, where it is known

    def psnr(self, component: str) -> float:
        yuv = (6 * self.psnr_y + self.psnr_u + self.psnr_v) / 8
        return {"y": self.psnr_y, "u": self.psnr_u, "v": self.psnr_v, "yuv": yuv}[component]


Curves = Mapping[str, Sequence[RatePoint]]


def overlap(sides: Sequence[Sequence[float]]) -> float:
    """The share of their joint range that all sides cover."""
    starts, ends = [min(side) for side in sides], [max(side) for side in sides]
    return (min(ends) - max(starts)) / (max(ends) - min(starts))


@dataclass(frozen=True)
class Method:
    """Both deltas take (rate, quality) samples in any order."""

    interpolation: str = "pchip"
    min_points: int = 4
    min_overlap: float = MIN_OVERLAP

    def bd_rate(self, anchor: Samples, test: Samples) -> float:
        """Percent more bits that `test` needs for the same quality."""
        curves = [[(q, rate) for rate, q in curve] for curve in self._checked(anchor, test)]
        return (math.pow(10, self._mean_distance(curves, "quality")) - 1) * 100

    def bd_psnr(self, anchor: Samples, test: Samples) -> float:
        """Decibels that `test` gains at the same rate."""
        return self._mean_distance(self._checked(anchor, test), "rate")

    def mean_ratio(self, anchor: Samples, test: Samples) -> float:
        """Of `test`'s cost to `anchor`'s at the same quality, for a cost that need not rise, like time."""
        curves = [sorted((quality, math.log10(cost)) for cost, quality in side) for side in (anchor, test)]
        return math.pow(10, self._mean_distance(curves, "quality"))

    def mean_gain(self, anchor: Samples, test: Samples) -> float:
        """What `test` gains at the same rate, in a score that need not rise with the rate."""
        curves = [
            sorted({math.log10(rate): score for rate, score in side}.items()) for side in (anchor, test)
        ]
        if (fewest := min(map(len, curves))) < (needed := max(self.min_points, 2)):
            raise CurveError(f"too few points: a curve has {fewest}, and {needed} are needed")
        return self._mean_distance(curves, "rate")

    def _checked(self, anchor: Samples, test: Samples) -> list[list[tuple[float, float]]]:
        needed = max(self.min_points, 4 if self.interpolation == "cubic" else 2)
        curves = []
        for side, samples in (("anchor", anchor), ("test", test)):
            curve = sorted((math.log10(rate), quality) for rate, quality in samples)
            if len(curve) < needed:
                raise CurveError(f"too few points: the {side} has {len(curve)}, and {needed} are needed")
            if not all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(curve)):
                raise CurveError(f"the {side} is not monotonic: its quality does not rise with its rate")
            curves.append(curve)
        return curves

    def _mean_distance(self, curves: Sequence[Samples], axis: str) -> float:
        share = overlap([[x for x, _ in curve] for curve in curves])
        if share <= 0:
            raise CurveError(f"the curves do not overlap in {axis}")
        if share < self.min_overlap:
            raise CurveError(
                f"the curves barely overlap in {axis}: {share:.0%}, under {self.min_overlap:.0%}"
            )
        low, high = max(curve[0][0] for curve in curves), min(curve[-1][0] for curve in curves)
        anchor, test = (self._area(curve, low, high) for curve in curves)
        return (test - anchor) / (high - low)

    def _area(self, curve: Samples, low: float, high: float) -> float:
        x, y = np.array(curve).T
        if self.interpolation == "cubic":
            integral = np.polynomial.Polynomial.fit(x, y, 3).integ()
            return float(integral(high) - integral(low))
        return float(PchipInterpolator(x, y).integrate(low, high))


Deltas = dict[str, float | None]
DELTA_NAMES = tuple(f"{kind}_{component}" for kind in ("bd_rate", "bd_psnr") for component in COMPONENTS)


@dataclass
class Comparison:
    clips: dict[str, Deltas] = field(default_factory=dict)
    mean: Deltas = field(default_factory=dict)
    messages: list[str] = field(default_factory=list)


def find_clip(name: str, candidates: Iterable[str]) -> str | None:
    """The candidate of that name, or else the only one that differs just in case or a size suffix."""
    names = list(candidates)
    if name in names:
        return name
    similar = [
        other
        for other in names
        if short_name(other).casefold() == name.casefold()
        or other.casefold() in (name.casefold(), short_name(name).casefold())
    ]
    return similar[0] if len(similar) == 1 else None


def _size(name: str, curve: Sequence[RatePoint]) -> str:
    return next((point.size for point in curve if point.size), size_in(name))


def match_clips(anchor: Curves, test: Curves) -> dict[str, str | None]:
    """The anchor's clip for each of the test's. Clips of one name and different sizes are different clips."""
    sizes = {name: _size(name, curve) for name, curve in anchor.items()}
    matches = {}
    for clip, curve in test.items():
        size = _size(clip, curve)
        fitting = [name for name in anchor if not (size and sizes[name]) or sizes[name] == size]
        matches[clip] = find_clip(clip, fitting)
        if size and not matches[clip]:
            matches[clip] = find_clip(short_name(clip), (name for name in fitting if sizes[name]))
    taken = list(matches.values())
    return {clip: name if name == clip or taken.count(name) == 1 else None for clip, name in matches.items()}


def _clip_deltas(
    anchor: Sequence[RatePoint], test: Sequence[RatePoint], method: Method
) -> tuple[Deltas, list[str]]:
    deltas: Deltas = dict.fromkeys(DELTA_NAMES)
    lengths = sorted({point.frames for point in (*anchor, *test) if point.frames})
    if len(lengths) > 1:
        return deltas, [f"the points cover different numbers of frames ({', '.join(map(str, lengths))})"]
    faults: dict[str, list[str]] = {}
    for component in COMPONENTS:
        curves = [[(point.kbps, point.psnr(component)) for point in side] for side in (anchor, test)]
        for kind, delta in (("bd_rate", method.bd_rate), ("bd_psnr", method.bd_psnr)):
            try:
                deltas[f"{kind}_{component}"] = delta(*curves)
            except CurveError as error:
                faults.setdefault(str(error), []).append(component.upper())
    return deltas, [f"{fault} ({', '.join(dict.fromkeys(where))})" for fault, where in faults.items()]


def compare_curves(anchor: Curves, test: Curves, method: Method) -> Comparison:
    """Deltas of each clip that both sides have, and their means over the clips that have a figure."""
    result = Comparison()
    matches = match_clips(anchor, test)
    for clip, match in matches.items():
        if match is None:
            namesakes = any(short_name(clip).casefold() == short_name(name).casefold() for name in anchor)
            fault = "no clip of the anchor is surely of its size" if namesakes else "only in the test"
            result.messages.append(f"{clip}: {fault}, left out")
            continue
        result.clips[clip], faults = _clip_deltas(anchor[match], test[clip], method)
        result.messages += [f"{clip}: {fault}" for fault in faults]
    result.messages += [f"{c}: only in the anchor, left out" for c in anchor if c not in matches.values()]
    partial = []
    for name in DELTA_NAMES:
        values = [value for deltas in result.clips.values() if (value := deltas[name]) is not None]
        result.mean[name] = fmean(values) if values else None
        if 0 < len(values) < len(result.clips):
            partial.append(name)
    if partial:
        result.messages.append(f"mean: {', '.join(partial)} cover only the clips that have a figure")
    return result
