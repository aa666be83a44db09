"""Checks a picture against the encoder's format, and gives its planes in a form that the library reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Plane: TypeAlias = NDArray[np.uint8] | NDArray[np.uint16]
Picture: TypeAlias = Sequence[Plane] | Plane
"""The planes Y, Cb and Cr, or Y alone; or one array that holds 4:2:0 planes in turn, as OpenCV's I420."""


def planes_of(picture: Picture) -> list[NDArray[Any]]:
    if isinstance(picture, Sequence):
        planes = [np.asarray(plane) for plane in picture]
    else:
        planes = _unstack(np.asarray(picture))
    if not planes or any(plane.ndim != 2 for plane in planes):
        shapes = ", ".join(str(plane.shape) for plane in planes[:3]) or "none"
        raise ValueError(f"a picture's planes have two dimensions each, but these have the shapes {shapes}")
    return planes


def chroma_format_of(planes: Sequence[NDArray[Any]]) -> str:
    if len(planes) == 1:
        return "400"
    luma, chroma = planes[0].shape, planes[1].shape
    return "444" if chroma == luma else "422" if chroma[0] == luma[0] else "420"


def _unstack(array: NDArray[Any]) -> list[NDArray[Any]]:
    if array.ndim != 2 or array.shape[0] % 3 or array.shape[1] % 2:
        raise ValueError(
            f"an array of shape {array.shape} is no I420 picture, of shape (height * 3 / 2, width); "
            "give the planes (y, cb, cr), and convert RGB to these first"
        )
    height, width = array.shape[0] * 2 // 3, array.shape[1]
    return [array[:height], *array[height:].reshape(2, height // 2, width // 2)]


@dataclass(frozen=True)
class Format:
    width: int
    height: int
    depth: int
    chroma: str

    @staticmethod
    def of(settings: Mapping[str, str]) -> "Format":
        width, height, depth = (
            int(settings[key]) for key in ("SourceWidth", "SourceHeight", "InputBitDepth")
        )
        return Format(width, height, depth, settings["InputChromaFormat"])

    def shapes(self) -> list[tuple[int, int]]:
        if self.chroma == "400":
            return [(self.height, self.width)]
        rows = self.height // 2 if self.chroma == "420" else self.height
        return [(self.height, self.width)] + 2 * [(rows, self.width // (1 if self.chroma == "444" else 2))]

    def check(self, picture: Picture) -> list[NDArray[Any]]:
        """Copies a plane only if the samples of its rows do not lie side by side."""
        planes = planes_of(picture)
        if (shapes := [plane.shape for plane in planes]) != self.shapes():
            raise ValueError(f"the planes must have the shapes {self.shapes()}, not {shapes}")
        dtype = np.dtype(np.uint16 if self.depth > 8 else np.uint8)
        for plane in planes:
            if plane.dtype != dtype:
                raise TypeError(
                    f"at input_bit_depth={self.depth} the planes must be {dtype}, not {plane.dtype}"
                )
            if 8 < self.depth < 16 and (peak := int(plane.max())) >> self.depth:
                raise ValueError(f"the sample {peak} does not fit input_bit_depth={self.depth}")
        return [plane if _has_packed_rows(plane) else plane.copy() for plane in planes]

    def check_qp_offsets(self, offsets: ArrayLike) -> NDArray[np.float32]:
        array = np.require(offsets, np.float32, ["C", "A"])
        shape = ((self.height + 15) // 16, (self.width + 15) // 16)
        if array.shape != shape:
            raise ValueError(
                f"qp_offsets must have the shape {shape}, a value for each 16x16 block, not {array.shape}"
            )
        if not np.isfinite(array).all():
            raise ValueError("qp_offsets has a value that is not finite")
        return array


def _has_packed_rows(plane: NDArray[Any]) -> bool:
    row_step, sample_step = plane.strides
    return plane.flags.aligned and sample_step == plane.itemsize and abs(row_step) >= plane[0].nbytes
