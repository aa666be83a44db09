"""The columns of an Analysis file, and the array in which a picture's CUs are kept."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

VERSION = 1
CELL = 8  # the smallest CU, in luma samples
CU_SIZES = (8, 16, 32, 64)
ABSENT = -1  # an empty field; an empty vector is told by its reference
WORDS = {  # stored as their index
    "mode": ("intra", "inter", "skip"),
    "partition": ("2Nx2N", "2NxN", "Nx2N", "NxN", "2NxnU", "2NxnD", "nLx2N", "nRx2N"),
}
INTRA = WORDS["mode"].index("intra")


class Column(NamedTuple):
    name: str
    type: str  # NumPy's name
    least: float
    most: float
    may_be_empty: bool = False

    @property
    def is_whole(self) -> bool:
        return self.type.startswith("int")


def _motion(pu: int, of_list: int) -> list[Column]:
    vector = [Column(f"pu{pu}_mv{of_list}_{axis}", "int16", -(2**15), 2**15 - 1, True) for axis in "xy"]
    return [Column(f"pu{pu}_ref{of_list}", "int32", 0, 2**31 - 1, True), *vector]


def _prediction_unit(pu: int) -> list[Column]:
    return [Column(f"pu{pu}_merge", "int8", 0, 127, True), *_motion(pu, 0), *_motion(pu, 1)]


DIRECTIONS = [Column(f"intra_direction{part}", "int8", 0, 34, True) for part in range(4)]
MOTION = [column for pu in (0, 1) for of_list in (0, 1) for column in _motion(pu, of_list)]
REFERENCES = [column for column in MOTION if "_ref" in column.name]
COLUMNS = [
    Column("x", "int16", 0, 2**15 - 1),
    Column("y", "int16", 0, 2**15 - 1),
    Column("size", "int8", CU_SIZES[0], CU_SIZES[-1]),
    *(Column(name, "int8", 0, len(words) - 1) for name, words in WORDS.items()),
    Column("qp", "int8", -48, 63),
    Column("transform_depth", "int8", 0, 5, True),
    Column("bits", "float32", 0, 1e9),
    Column("distortion", "float64", 0, 1e15),
    Column("chroma_distortion", "float64", 0, 1e15, True),
    *DIRECTIONS,
    *_prediction_unit(0),
    *_prediction_unit(1),
]
CU = np.dtype([(column.name, column.type) for column in COLUMNS])

Cus = NDArray[np.void]  # of type CU


def cell_owners(cus: Cus, width: int, height: int) -> NDArray[np.int32]:
    """For each 8x8 cell of the coded picture, the index of the CU that covers it, or -1."""
    owners = np.full((height // CELL, width // CELL), -1, np.int32)
    for size in CU_SIZES:
        (chosen,) = np.nonzero(cus["size"] == size)
        steps = np.arange(size // CELL)
        rows = cus["y"][chosen, None, None] // CELL + steps[:, None]
        columns = cus["x"][chosen, None, None] // CELL + steps
        owners[rows, columns] = chosen[:, None, None]
    return owners
