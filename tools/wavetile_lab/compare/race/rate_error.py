"""How far an encoder's streams are from their target bitrates."""

from collections.abc import Sequence
from statistics import fmean

from wavetile_lab.compare.race.points import Point
from wavetile_lab.grouping import group_by
from wavetile_lab.store import Record


def _spread(errors: Sequence[tuple[Point, float]]) -> Record:
    point, value = max(errors, key=lambda pair: abs(pair[1]))
    return {
        "mean": fmean(error for _, error in errors),
        "mean_absolute": fmean(abs(error) for _, error in errors),
        "worst": {"clip": point.clip, "q": point.q, "value": value},
    }


def rate_error(points: Sequence[Point]) -> Record | None:
    """In percent, over all of one encoder's points and for each clip. Positive is above the target."""
    errors = [(point, 100 * (point.kbps / point.target_kbps - 1)) for point in points if point.target_kbps]
    if not errors:
        return None
    by_clip = group_by(errors, lambda pair: pair[0].clip)
    return _spread(errors) | {"clips": {clip: _spread(own) for clip, own in by_clip.items()}}
