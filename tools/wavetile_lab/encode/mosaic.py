"""A probe's input: patches from all over a scene, side by side in a small picture.

It keeps every frame and every patch's resolution, so the encoder's look-ahead, CU-tree and temporal filter
treat it much as they treat the scene. A few whole frames, or a scaled copy, would score quite differently.
"""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from wavetile_lab.clips import Clip
from wavetile_lab.encode.scenes import Samples, frames_of

_PATCH = 64  # luma samples a side: one CTU
_SHARE = 1 / 12  # of the picture; more costs time, and fewer patches misjudge more scenes
_FEWEST_PATCHES = 6
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


def _corners(clip: Clip, count: int) -> list[tuple[int, int]]:
    """Evenly spaced downwards, and scattered across by the golden ratio. Even, for chroma's sake."""
    shares = (((n + 0.5) * _GOLDEN_RATIO % 1, (n + 0.5) / count) for n in range(count))
    return [
        (int(x * (clip.width - _PATCH)) // 2 * 2, int(y * (clip.height - _PATCH)) // 2 * 2) for x, y in shares
    ]


def _patched(plane: Samples, clip: Clip, rows: int, columns: int) -> Samples:
    """One plane of all frames."""
    down, across = clip.height // plane.shape[1], clip.width // plane.shape[2]
    patches = [
        plane[:, y // down : (y + _PATCH) // down, x // across : (x + _PATCH) // across]
        for x, y in _corners(clip, rows * columns)
    ]
    grid = [patches[row * columns : (row + 1) * columns] for row in range(rows)]
    return np.block(grid).reshape(clip.frames, -1)


def write_mosaic(clip: Clip, path: Path) -> Clip:
    """A picture too small to gain from it stands for itself."""
    room = clip.width * clip.height / _PATCH**2
    if min(clip.width, clip.height) < _PATCH or room < 2 * _FEWEST_PATCHES:
        return clip
    count = max(_FEWEST_PATCHES, room * _SHARE)
    rows = round(math.sqrt(count / 2))
    columns = round(count / rows)
    frames, luma_size = frames_of(clip), clip.width * clip.height
    chroma_height = clip.height // 2 if clip.chroma == "420" else clip.height
    luma = frames[:, :luma_size].reshape(clip.frames, clip.height, -1)
    chroma = frames[:, luma_size:].reshape(clip.frames, 2, chroma_height, -1)
    planes = [_patched(plane, clip, rows, columns) for plane in (luma, chroma[:, 0], chroma[:, 1])]
    np.concatenate(planes, axis=1).tofile(path)
    return replace(clip, path=path, width=columns * _PATCH, height=rows * _PATCH)
