"""From a race's points to BD-rates and speeds at equal quality."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean

from wavetile_lab.bdrate.metric import MIN_OVERLAP, CurveError, Method, Samples, overlap
from wavetile_lab.compare.quality import EXACT_PSNR
from wavetile_lab.compare.race.metrics import METRICS, TEXTURES
from wavetile_lab.compare.race.points import Point
from wavetile_lab.compare.race.rate_error import rate_error
from wavetile_lab.grouping import group_by, mean_ratio
from wavetile_lab.store import Record

Curves = Mapping[str, Sequence[Point]]  # one encoder's, by clip
_BD_RATES = {f"bd_rate_{name}": title for name, title in METRICS.items()}
FIGURES = _BD_RATES | {f"bd_{name}": title for name, title in TEXTURES.items()} | {"speed": "speed"}


def _samples(curve: Sequence[Point], metric: str) -> Samples:
    """VMAF crowds against 100, so it is spread as decibels spread the others."""
    scores = [(p.kbps, s) for p in curve if (s := getattr(p, metric)) is not None and s < EXACT_PSNR]
    return [(rate, -math.log(101 - score) if metric == "vmaf" else score) for rate, score in set(scores)]


def _clip_figures(test: Sequence[Point], anchor: Sequence[Point], method: Method) -> tuple[Record, list[str]]:
    figures: Record = dict.fromkeys(FIGURES)
    remarks: list[tuple[str, str]] = []
    for metric, title in (METRICS | TEXTURES).items():
        curves = [_samples(side, metric) for side in (anchor, test)]
        if not all(curves):
            continue
        try:
            if metric in TEXTURES:
                figures[f"bd_{metric}"] = method.mean_gain(*curves)
                continue
            figures[f"bd_rate_{metric}"] = method.bd_rate(*curves)
            if overlap([[quality for _, quality in curve] for curve in curves]) < MIN_OVERLAP:
                remarks.append((f"the curves share under {MIN_OVERLAP:.0%} of their range", title))
        except CurveError as error:
            remarks.append((str(error), title))
    times = [{p.y: p.cpu for p in side if p.cpu and p.y < EXACT_PSNR} for side in (test, anchor)]
    if figures["bd_rate_y"] is not None and min(map(len, times)) > 1:
        figures["speed"] = method.mean_ratio(*([(cpu, y) for y, cpu in side.items()] for side in times))
    by_text = group_by(remarks, lambda remark: remark[0])
    return figures, [f"{text} ({', '.join(title for _, title in own)})" for text, own in by_text.items()]


def _ran_together(test: Sequence[Point], anchor: Sequence[Point]) -> bool:
    return {(point.q, point.run) for point in test} == {(point.q, point.run) for point in anchor}


def _pair(test: Curves, anchor: Curves, method: Method) -> Record:
    clips, messages = {}, []
    for clip, curve in test.items():
        if clip in anchor:
            clips[clip], remarks = _clip_figures(curve, anchor[clip], method)
            messages += [f"{clip}: {remark}" for remark in remarks]
    mean: Record = dict.fromkeys(FIGURES)
    worst: Record = dict.fromkeys(FIGURES)
    for name in FIGURES:
        values = {clip: own[name] for clip, own in clips.items() if own[name] is not None}
        if values:
            mean[name] = mean_ratio(values.values()) if name == "speed" else fmean(values.values())
            clip = (max if name in _BD_RATES else min)(values, key=values.__getitem__)
            worst[name] = {"clip": clip, "value": values[clip]}
    return {
        "mean": mean,
        "worst": worst,
        "clips": clips,
        "interleaved": all(_ran_together(test[clip], anchor[clip]) for clip in clips),
        "messages": messages,
    }


def _mark_gaps(pair: Record, clips: Sequence[str]) -> Record:
    """Names the means that leave out a clip of the race, and so compare with no other mean."""
    lacking = [name for name in FIGURES if any(pair["clips"].get(c, {}).get(name) is None for c in clips)]
    return pair | {"partial": [name for name in lacking if pair["mean"][name] is not None]}


def standings(
    points: Sequence[Point], anchor: str, pairs: Sequence[tuple[str, str]], method: Method
) -> Record:
    """Every encoder against the anchor, and the first of each pair against the second."""
    by_encoder = group_by(points, lambda point: point.encoder)
    curves = {name: group_by(own, lambda point: point.clip) for name, own in by_encoder.items()}
    clips = list(dict.fromkeys(point.clip for point in points))

    def pair(name: str, other: str) -> Record:
        return _mark_gaps(_pair(curves[name], curves[other], method), clips)

    def alone(own: Sequence[Point]) -> Record:
        return {
            "fps": mean_ratio(p.frames / p.cpu for p in own if p.frames and p.cpu),
            "peak_mib": max((p.mib for p in own if p.mib), default=None),
            "tuning": "+".join(dict.fromkeys(point.tuning for point in own)),
            "rate_error": rate_error(own),
        }

    return {
        "anchor": anchor,
        "encoders": {name: alone(own) | pair(name, anchor) for name, own in by_encoder.items()},
        "pairs": [
            {"encoder": name, "against": other, **pair(name, other)}
            for name, other in pairs
            if name in curves and other in curves and name != other
        ],
    }
