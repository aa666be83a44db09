"""Cuts a stream of frames into scenes, each in a raw file of its own."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from wavetile_lab.clips import Clip

Samples = NDArray[np.unsignedinteger]  # a frame's planes, one after the other; or a row for each frame

SHORTEST_SCENE = 8  # frames; a shorter one would not repay its IDR picture
_THUMBNAIL_STEP = 8
_CUT_CHANGE = 10.0  # the least mean change of 8-bit luma at a cut
_CUT_CONTRAST = 2.2  # how far a cut stands out from the changes before and after it, as motion does not
_BLANK_DEVIATION = 1.5  # of 8-bit luma in a frame of one colour


def sample_type(clip: Clip) -> np.dtype[np.unsignedinteger]:
    return np.dtype("<u2" if clip.depth > 8 else "u1")


def frames_of(clip: Clip) -> Samples:
    """A raw clip's frames, which are read as they are used."""
    return np.memmap(clip.path, sample_type(clip), "r").reshape(clip.frames, -1)


@dataclass(frozen=True)
class Scene:
    first: int  # in the source
    clip: Clip
    opens_video: bool


def _thumbnail(frame: Samples, shape: Clip) -> NDArray[np.float32]:
    luma = frame[: shape.width * shape.height].reshape(shape.height, shape.width)
    return luma[::_THUMBNAIL_STEP, ::_THUMBNAIL_STEP].astype(np.float32) / np.float32(1 << shape.depth - 8)


def _with_cuts(frames: Iterable[Samples], shape: Clip) -> Iterator[tuple[Samples, bool]]:
    """Each frame, and whether it follows a hard cut or is the first to fade in after a fade-out."""
    views = ((frame, _thumbnail(frame, shape)) for frame in frames)
    change = change_before = 0.0
    was_blank = faded_out = False
    for number, (current, following) in enumerate(pairwise(chain(views, [None]))):
        assert current
        frame, view = current
        change_after = float(np.abs(following[1] - view).mean()) if following else 0.0
        is_blank = bool(view.std() < _BLANK_DEVIATION)
        is_cut = change > max(_CUT_CHANGE, _CUT_CONTRAST * max(change_before, change_after))
        yield frame, is_cut or (faded_out and not is_blank)
        faded_out = is_blank and not is_cut and (faded_out or (number > 0 and not was_blank))
        change_before, change, was_blank = change, change_after, is_blank


def _with_scene_starts(frames: Iterable[Samples], shape: Clip, longest: int) -> Iterator[tuple[int, Samples]]:
    """Each frame with the number of its scene's first. It looks ahead, to leave no stub before a cut."""
    marked = _with_cuts(frames, shape)
    ahead: deque[tuple[Samples, bool]] = deque()
    start = number = 0
    while True:
        while len(ahead) < SHORTEST_SCENE and (item := next(marked, None)):
            ahead.append(item)
        if not ahead:
            return
        ends_soon = len(ahead) < SHORTEST_SCENE
        frame, is_cut = ahead.popleft()
        is_full = number - start >= longest and not ends_soon and not any(cut for _, cut in ahead)
        if is_full or (is_cut and number - start >= SHORTEST_SCENE):
            start = number
        yield start, frame
        number += 1


def split_scenes(frames: Iterable[Samples], shape: Clip, first: int, longest: int) -> Iterator[Scene]:
    """`shape.path` is the folder for the files, which the caller deletes. `first` numbers the first frame."""
    for start, members in groupby(_with_scene_starts(frames, shape, longest), key=lambda pair: pair[0]):
        path = shape.path / f"scene{start}.yuv"
        with path.open("wb") as file:
            file.writelines(frame.data for _, frame in members)
        clip = replace(shape, path=path, frames=path.stat().st_size // shape.frame_bytes)
        yield Scene(first + start, clip, opens_video=start == 0)
