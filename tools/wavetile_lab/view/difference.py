"""Where two encodes differ, for each 8x8 cell of the shown picture."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wavetile_lab.view.columns import CELL, DIRECTIONS, MOTION, Cus, cell_owners
from wavetile_lab.view.encodes import Encode
from wavetile_lab.view.stream import lumas

DECISIONS = {  # from coarse to fine; a cell is marked with the first that differs
    "CU size": ["size"],
    "mode": ["mode"],
    "partition": ["partition"],
    "vector or direction": [column.name for column in (*MOTION, *DIRECTIONS)],
    "QP": ["qp"],
    "transform depth": ["transform_depth"],
}


@dataclass(frozen=True)
class Difference:
    decisions: NDArray[np.uint8]  # 0 where all are equal, else 1 + the place in DECISIONS
    samples: NDArray[np.uint8]  # the largest luma difference, in 8-bit steps, rounded up

    @property
    def is_empty(self) -> bool:
        return not (self.decisions.any() or self.samples.any())


def _cells(encode: Encode, frame: int) -> Cus:
    analysis, stream = encode.analysis, encode.stream
    cus = analysis.pictures[frame]
    owners = cell_owners(cus, analysis.width, analysis.height)
    return cus[owners[: math.ceil(stream.height / CELL), : math.ceil(stream.width / CELL)]]


def _decisions(a: Cus, b: Cus) -> NDArray[np.uint8]:
    differs = [np.any([a[name] != b[name] for name in names], axis=0) for names in DECISIONS.values()]
    return np.select(differs, list(range(1, len(differs) + 1))).astype(np.uint8)


def _samples(a: NDArray[np.int32], b: NDArray[np.int32]) -> NDArray[np.uint8]:
    largest = np.abs(a - b)
    for axis in (0, 1):
        largest = np.maximum.reduceat(largest, np.arange(0, largest.shape[axis], CELL), axis)
    return np.asarray(np.minimum(np.ceil(largest / 256), 255), np.uint8)


def differences(a: Encode, b: Encode) -> dict[int, Difference]:
    """By frame. Samples are compared here because the page's images may be JPEG."""
    pairs = zip(a.frames, lumas(a.stream, a.frames), lumas(b.stream, a.frames), strict=True)
    return {
        frame: Difference(_decisions(_cells(a, frame), _cells(b, frame)), _samples(luma_a, luma_b))
        for frame, luma_a, luma_b in pairs
    }
