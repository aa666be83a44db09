"""The 4-phase motion search on its own."""

import operator
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavetile import _fork, _keys, _native
from wavetile._encoder import Notice

PAPER_PHASES = ((128, 16), (32, 4), (16, 2), (8, 1))
"""The area and the step of each phase, in samples."""

PREDICTION_UNITS: NDArray[np.int32] = np.array(_native.prediction_units(), np.int32)
"""x, y, width and height of the 593 PUs of a 64x64 CTU, in the order of the tables."""
PREDICTION_UNITS.flags.writeable = False


@dataclass(frozen=True)
class MotionTables:
    """The best that the search found for each PU of each CTU."""

    costs: NDArray[np.uint32]
    """By CTU row, CTU column and PU."""
    vectors: NDArray[np.int16]
    """The same, and then x and y: in quarter samples, from the source into the reference."""
    device: str


def _luma(name: str, picture: ArrayLike) -> NDArray[Any]:
    plane = np.ascontiguousarray(picture)
    if plane.ndim != 2 or plane.dtype not in (np.uint8, np.uint16):
        raise TypeError(
            f"{name} must be one plane of uint8 or uint16, not {plane.dtype} of shape {plane.shape}"
        )
    return plane


def _centres(given: ArrayLike | None, grid: tuple[int, int]) -> list[list[int]]:
    if given is None:
        return []
    centres = np.asarray(given)
    if centres.dtype.kind not in "iu" or centres.shape not in ((2,), (*grid, 2)):
        raise ValueError(f"centres must be whole numbers of shape (2,) or {(*grid, 2)}")
    pairs: list[list[int]] = np.broadcast_to(centres, (*grid, 2)).reshape(-1, 2).tolist()
    return pairs


def search_motion(
    source: ArrayLike,
    reference: ArrayLike,
    *,
    phases: Sequence[tuple[int, int]] = PAPER_PHASES,
    device: str = "auto",
    lambda_: float = 0,
    subpel: bool = False,
    centres: ArrayLike | None = None,
    bit_depth: int | None = None,
) -> MotionTables:
    """Searches each 64x64 CTU of one luma plane in another. Every device gives the same result.

    A cost is the SAD, or with `subpel` the SATD, plus `lambda_` for each bit of the vector's difference from
    its CTU's centre. `centres` are x and y in whole samples, for all CTUs or for each. uint16 means 10 bits
    unless `bit_depth` says 12.
    """
    planes = [_luma("source", source), _luma("reference", reference)]
    if (planes[0].shape, planes[0].dtype) != (planes[1].shape, planes[1].dtype):
        raise ValueError("source and reference must have the same shape and type")
    is_deep = planes[0].dtype == np.uint16
    depth = bit_depth if bit_depth is not None else 10 if is_deep else 8
    if (depth > 8) != is_deep:
        raise ValueError(f"a bit_depth of {depth} does not go with {planes[0].dtype}")
    grid = (-(-planes[0].shape[0] // 64), -(-planes[0].shape[1] // 64))
    steps = [(operator.index(area), operator.index(step)) for area, step in phases]

    keys = dict(_keys.resolve({"Device": device, "Threads": "1"}).describe())
    limits, notices = _fork.limits(keys)
    device = (keys | limits)["Device"]
    _fork.note_device(device)
    costs, vectors, name, said = _native.motion_tables(
        planes, depth, steps, lambda_, subpel, _centres(centres, grid), device
    )
    for notice in notices + said:
        warnings.warn(notice, Notice, stacklevel=2)
    return MotionTables(
        np.frombuffer(costs, np.uint32).reshape(*grid, -1).copy(),
        np.frombuffer(vectors, np.int16).reshape(*grid, -1, 2).copy(),
        name,
    )
