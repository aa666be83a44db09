"""What a clip's mean hides: its worst frames, and the faint texture that a stream loses."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from wavetile_lab.compare.quality import EXACT_PSNR, Plane, squared_error
from wavetile_lab.store import Record

_BLOCK = 16
_FAINT = (0.5, 4.0)  # RMS of a block's detail, in 8-bit steps: flat below, plainly visible above


def _detail(luma: Plane, depth: int) -> NDArray[np.float64]:
    """For each whole block, the RMS of luma less its 3x3 mean, in 8-bit steps."""
    padded = np.pad(luma.astype(np.float32), 1, mode="edge")
    across = padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:]
    ninefold = 9 * padded[1:-1, 1:-1] - (across[:-2] + across[1:-1] + across[2:])
    rows, columns = luma.shape[0] // _BLOCK, luma.shape[1] // _BLOCK
    blocks = ninefold[: rows * _BLOCK, : columns * _BLOCK].reshape(rows, _BLOCK, columns, _BLOCK)
    energy = np.einsum("iajb,iajb->ij", blocks, blocks).astype(np.float64)
    return np.asarray(np.sqrt(energy) / (9 * _BLOCK << (depth - 8)))


def texture_kept(source: Plane, decoded: Plane, depth: int) -> float | None:
    """Percent of the detail of the faint blocks, if there are any. No block counts for more than it had."""
    before = _detail(source, depth)
    faint = (before >= _FAINT[0]) & (before <= _FAINT[1])
    if not faint.any():
        return None
    return 100 * float(np.minimum(_detail(decoded, depth)[faint] / before[faint], 1).mean())


def _mean_of_first(values: Sequence[float], one_in: int) -> float:
    return fmean(values[: max(1, len(values) // one_in)])


def frame_figures(lumas: Iterable[tuple[Plane, Plane]], depth: int) -> Record:
    """From each frame's source and decoded luma: `low`, `texture` and `texture_low`."""
    errors, shares = [], []
    for source, decoded in lumas:
        errors.append(squared_error(source, decoded))
        if (share := texture_kept(source, decoded, depth)) is not None:
            shares.append(share)
    worst = _mean_of_first(sorted(errors, reverse=True), one_in=20)
    peak = (1 << depth) - 1  # as FFmpeg's psnr filter has it, which gives the whole clip's figure
    return {
        "low": 10 * math.log10(peak**2 / worst) if worst else EXACT_PSNR,
        "texture": fmean(shares) if shares else None,
        "texture_low": _mean_of_first(sorted(shares), one_in=5) if shares else None,
    }
