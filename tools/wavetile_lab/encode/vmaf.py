"""A scene's mean VMAF, by the default model, from as few of its frames as a decision needs."""

import json
import math
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wavetile_lab.clips import Clip
from wavetile_lab.compare.race.ffmpeg import FFmpeg, source_input
from wavetile_lab.encode.scenes import Scene
from wavetile_lab.messages import LabError

SMALLEST_SIDE = 32  # libvmaf halves the picture four times
_FIRST_SAMPLE = 12  # frames
_MOST_AT_ONCE = 128  # frames; FFmpeg holds four open files for each
_LEAST_SCATTER = 1.0  # of the frames' scores; a few frames may happen to show less
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


def find_ffmpeg(given: str | None) -> FFmpeg:
    ffmpeg = FFmpeg(given)
    if "libvmaf" not in ffmpeg.filters:
        advice = "install wavetile-lab with its extra, as in './tools[race]', or name another with --ffmpeg"
        raise LabError(f"--target-vmaf needs an FFmpeg with libvmaf, and {ffmpeg.path} has none; {advice}")
    return ffmpeg


@dataclass(frozen=True)
class Score:
    vmaf: float
    error: float  # the standard error that comes of leaving frames out
    motion: float  # VMAF's own feature: the mean change of blurred luma from frame to frame


def _picked_input(clip: Clip, numbers: Sequence[int], listing: Path) -> list[str]:
    """FFmpeg's flags for reading those frames where they lie, as one video. It writes `listing` for that."""
    path, size = re.sub(rb"\W", rb"\\\g<0>", os.fsencode(clip.path)), clip.frame_bytes
    spans = (b"subfile,,start,%d,end,%d,,:file:%s" % (n * size, (n + 1) * size, path) for n in numbers)
    listing.write_bytes(b"\n".join(spans))
    *form, _ = source_input(clip)
    return ["-protocol_whitelist", "concatf,subfile,file", *form, f"concatf:{listing}"]


def _log(
    ffmpeg: FFmpeg, coded: Path, scene: Scene, numbers: Sequence[int], threads: int
) -> list[list[float]]:
    """The VMAF and the motion of each of those frames.

    VMAF takes motion from a source frame's neighbours, so they come along, and it scores every third frame.
    It takes a video's first frame for still. So three frames of filler come first, and only a scene that
    opens the video starts still.
    """
    source = scene.clip
    last, files = source.frames - 1, (coded.with_suffix(".picked"), coded.with_suffix(".reference"))
    before_first = 0 if scene.opens_video else min(1, last)
    before = [n - 1 if n > 0 else before_first for n in numbers]
    after = [n + 1 if n < last else max(last - 1, 0) for n in numbers]
    triples = [n for triple in zip(before, numbers, after, strict=True) for n in triple]
    inputs = _picked_input(replace(source, path=coded), [0, *numbers], files[0])
    inputs += _picked_input(source, [0, 0, *triples, 0], files[1])
    vmaf = (
        f"libvmaf=n_subsample=3:n_threads={threads if threads > 1 else 0}:log_fmt=json:log_path=/dev/stdout"
    )
    graph = (
        f"[0:v]settb=1,setpts=3*N,fps=1,tpad=stop=2:stop_mode=clone[c];[1:v]settb=1,setpts=N[s];[c][s]{vmaf}"
    )
    log, _ = ffmpeg.run([*inputs, "-lavfi", graph, "-frames:v", str(len(triples) + 3), "-f", "null", "-"])
    for file in files:
        file.unlink()  # ext4 sends a file to the disk if it replaces another
    scored = {frame["frameNum"]: frame["metrics"] for frame in json.loads(log)["frames"]}
    wanted = (scored[3 * n + 3] for n in range(len(numbers)))
    return [[metrics["vmaf"], metrics["integer_motion2"]] for metrics in wanted]


def _score(logged: dict[int, list[float]], frames: int) -> Score:
    """Frames that were left out count as lying on the line between their measured neighbours."""
    numbers = sorted(logged)
    scores, motions = np.array([logged[n] for n in numbers]).T
    # The scatter is what second differences leave, since a steady fade is no error.
    variance = np.mean(np.diff(scores, 2) ** 2) / 6 if len(numbers) > 2 else 0.0
    error = math.sqrt(max(variance, _LEAST_SCATTER**2) * (1 / len(numbers) - 1 / frames))
    return Score(float(np.interp(range(frames), numbers, scores).mean()), error, float(motions.mean()))


def ever_closer_scores(
    ffmpeg: FFmpeg, coded: Path, scene: Scene, threads: int, sample: int = _FIRST_SAMPLE
) -> Iterator[Score]:
    """From twice as many frames each time, and at last from all. `coded` is raw, in the scene's form."""
    frames = scene.clip.frames
    # The golden ratio spreads any number of frames evenly, and keeps out of step with the GOP's layers.
    spread = (int((n * _GOLDEN_RATIO + 0.5) % 1 * frames) for n in range(frames))
    order = list(dict.fromkeys([*spread, *range(frames)]))
    logged: dict[int, list[float]] = {}
    while numbers := order[len(logged) : sample]:
        for start in range(0, len(numbers), _MOST_AT_ONCE):
            batch = numbers[start : start + _MOST_AT_ONCE]
            logged |= zip(batch, _log(ffmpeg, coded, scene, batch, threads), strict=True)
        yield _score(logged, frames)
        sample *= 2
