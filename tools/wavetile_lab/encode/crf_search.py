"""Which Crf to try next for a VMAF score.

A scene's loss, which is how far it scores below a perfect copy, grows about exponentially with Crf.
"""

import math
from collections.abc import Mapping

from wavetile_lab.encode.vmaf import Score

LOWEST_CRF, HIGHEST_CRF = 10.0, 51.0  # below 10, the size still grows and VMAF does not
USUAL_CRF = 30.0
_USUAL_SLOPE = 0.14  # of the loss's logarithm, for each step of Crf
_SLOPES = (0.05, 0.4)  # beyond these, two scores tell more of their own noise than of the scene
_SMALLEST_LOSS = 0.2
# What VMAF gives a perfect copy, before it clips at 100: it rises with motion, up to a limit.
_STILL_SCORE, _GAIN_BY_MOTION, _MOST_MOTION = 97.4, 1.2, 8.0


def log_loss(vmaf: float, motion: float) -> float:
    perfect = _STILL_SCORE + _GAIN_BY_MOTION * min(motion, _MOST_MOTION)
    return math.log(max(perfect - vmaf, _SMALLEST_LOSS))


def next_crf(scores: Mapping[float, Score], target: float, bias: float = 0.0) -> float:
    """From the scores so far, by their Crf. The encode's log_loss() is expected to be theirs plus `bias`."""
    motion = next(iter(scores.values())).motion
    excess = {crf: log_loss(s.vmaf, motion) + bias - log_loss(target, motion) for crf, s in scores.items()}
    # Of equal scores, as at VMAF's ceiling, the search goes on from the Crf that is farthest along.
    nearest, *others = sorted(excess, key=lambda crf: (abs(excess[crf]), crf * excess[crf]))
    slope = _USUAL_SLOPE
    if others:
        across = next((crf for crf in others if excess[crf] * excess[nearest] < 0), others[0])
        slope = min(max((excess[across] - excess[nearest]) / (across - nearest), _SLOPES[0]), _SLOPES[1])
    step = -excess[nearest] / slope
    if step == 0 and scores[nearest].vmaf < target:  # both lie above what is expected of a perfect copy
        step = LOWEST_CRF - nearest
    return round(min(max(nearest + step, LOWEST_CRF), HIGHEST_CRF), 1)
