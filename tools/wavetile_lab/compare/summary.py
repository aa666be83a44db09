"""From measured points to BD-rates and speed ratios."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from statistics import fmean, median

from wavetile_lab.bdrate.curves import MEASURES
from wavetile_lab.bdrate.metric import CurveError, Curves, Method, RatePoint, compare_curves
from wavetile_lab.compare.tuning import UNSTATED, tuning_line
from wavetile_lab.grouping import group_by, mean_ratio
from wavetile_lab.messages import figure, text_table
from wavetile_lab.store import Record

# One encoder's points: by clip, then by QP, with the repeats merged.
Points = Mapping[str, Mapping[int, Record]]


def _merged(repeats: Sequence[Record]) -> Record:
    times = {name: median(record[name] for record in repeats) for name in ("wall_seconds", "cpu_seconds")}
    return repeats[0] | times | {"peak_mib": max(record["peak_mib"] for record in repeats)}


def _points(records: Sequence[Record]) -> Points:
    return {
        clip: {qp: _merged(repeats) for qp, repeats in group_by(of_clip, lambda r: int(r["qp"])).items()}
        for clip, of_clip in group_by(records, lambda r: str(r["clip"])).items()
    }


def _curves(points: Points) -> Curves:
    return {
        clip: [
            RatePoint(**{name: r[name] for name in (*MEASURES, "frames", "size") if name in r})
            for r in by_qp.values()
        ]
        for clip, by_qp in points.items()
    }


def _ssim_bd_rate(anchor: Mapping[int, Record], test: Mapping[int, Record], method: Method) -> float | None:
    curves = [
        [(r["kbps"], -10 * math.log10(1 - r["ssim_y"])) for r in side.values() if r.get("ssim_y", 1) < 1]
        for side in (anchor, test)
    ]
    with contextlib.suppress(CurveError):
        return method.bd_rate(*curves)
    return None


def _pair(test: Points, anchor: Points, method: Method) -> Record:
    result = compare_curves(_curves(anchor), _curves(test), method)
    for clip, figures in result.clips.items():
        ours, theirs = test[clip], anchor.get(clip, {})
        for name, time in (("speed", "wall_seconds"), ("cpu_speed", "cpu_seconds")):
            shared = [qp for qp in ours if qp in theirs and ours[qp][time]]
            figures[name] = mean_ratio(theirs[qp][time] / ours[qp][time] for qp in shared)
        figures["bd_rate_ssim"] = _ssim_bd_rate(theirs, ours, method)
    mean = result.mean | {n: mean_ratio(f[n] for f in result.clips.values()) for n in ("speed", "cpu_speed")}
    ssims = [value for f in result.clips.values() if (value := f["bd_rate_ssim"]) is not None]
    mean["bd_rate_ssim"] = fmean(ssims) if ssims and len(ssims) == len(result.clips) else None
    return {"mean": mean, "clips": result.clips, "messages": result.messages}


def _encoder(points: Points, anchor: Curves, method: Method) -> Record:
    records = [record for by_qp in points.values() for record in by_qp.values()]
    result = compare_curves(anchor, _curves(points), method)
    return {
        "family": records[0]["family"],
        "tuning": records[0].get("tuning", UNSTATED),
        "fps": mean_ratio(r["frames"] / r["wall_seconds"] for r in records),
        "cpu_seconds": sum(r["cpu_seconds"] for r in records),
        "peak_mib": max(r["peak_mib"] for r in records),
        "mean": result.mean,
        "clips": result.clips,
        "messages": [message for message in result.messages if "only in the anchor" not in message],
    }


def summarise(records: Sequence[Record], anchor: tuple[str, Curves] | None, method: Method) -> Record:
    """Every encoder against the anchor, and against each x265 preset (or else the first encoder)."""
    by_encoder = group_by(records, lambda record: str(record["encoder"]))
    points = {name: _points(own) for name, own in by_encoder.items()}
    peers = [name for name, own in by_encoder.items() if own[0]["family"] == "x265"] or list(points)[:1]
    anchor_name, anchor_curves = anchor or (peers[0], _curves(points[peers[0]]))
    runs = group_by(records, lambda record: (record["clip"], record["qp"], record["repeat"])).values()
    return {
        "anchor": anchor_name,
        "interleaved": all(len({record["run"] for record in group}) == 1 for group in runs),
        "encoders": {name: _encoder(own, anchor_curves, method) for name, own in points.items()},
        "pairs": [
            {"encoder": name, "against": peer, **_pair(points[name], points[peer], method)}
            for name in points
            if name not in peers
            for peer in peers
        ],
    }


def tables(summary: Record, per_clip: bool) -> str:
    clips = list(dict.fromkeys(clip for own in summary["encoders"].values() for clip in own["clips"]))
    rows = [["encoder", "frames/s", "CPU s", "peak MiB", "BD-rate %", *clips]]
    for name, own in summary["encoders"].items():
        deltas = [own["mean"], *(own["clips"].get(clip, {}) for clip in clips)]
        usage = [f"{own['fps']:.2f}", f"{own['cpu_seconds']:.1f}", f"{own['peak_mib']:.0f}"]
        rows.append([name, *usage, *(figure(delta.get("bd_rate_yuv"), "+.2f") for delta in deltas)])
    parts = [f"BD-rate on (6Y+U+V)/8 against {summary['anchor']}", text_table(rows)]

    rows = [["encoder", "against", "clip", "BD-rate %", "Y only", "SSIM", "speed", "by CPU time"]]
    for pair in summary["pairs"]:
        for clip, own in (*(pair["clips"].items() if per_clip else ()), ("mean", pair["mean"])):
            rates = [figure(own[f"bd_rate_{kind}"], "+.2f") for kind in ("yuv", "y", "ssim")]
            speeds = [figure(own[kind], ".2f", "x") for kind in ("speed", "cpu_speed")]
            rows.append([pair["encoder"], pair["against"], clip, *rates, *speeds])
    if summary["pairs"]:
        parts.append(text_table(rows, labels=3))
    parts.append(tuning_line({name: own["tuning"] for name, own in summary["encoders"].items()}))
    if not summary["interleaved"]:
        parts.append("Some times are from different runs, so the speed ratios are only a guide.")
    return "\n\n".join(parts)
