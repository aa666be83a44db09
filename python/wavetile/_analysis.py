"""What the encoder decided, as a NumPy array with a record for each CU."""

import numpy as np

MODES = ("intra", "inter", "skip")
"""What the numbers in the field `mode` stand for."""
PARTITIONS = ("2Nx2N", "2NxN", "Nx2N", "NxN", "2NxnU", "2NxnD", "nLx2N", "nRx2N")
"""The same for `partition`."""

_MOTION = ("merge", "ref0", "mv0_x", "mv0_y", "ref1", "mv1_x", "mv1_y")

# The layout of the library's CuRecord, with the names of the Analysis file's columns.
CU_RECORD = np.dtype(
    [
        *((name, np.int32) for name in ("x", "y", "size", "mode", "partition", "qp", "transform_depth")),
        ("bits", np.float64),
        ("distortion", np.int64),
        ("chroma_distortion", np.int64),
        *((f"intra_direction{part}", np.int32) for part in range(4)),
        *((f"pu{pu}_{name}", np.int32) for pu in range(2) for name in _MOTION),
    ],
    align=True,
)
