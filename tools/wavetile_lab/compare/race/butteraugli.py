"""Butteraugli, which sees colour and a picture's worst places, through libjxl's butteraugli_main."""

import math
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from wavetile_lab.compare.quality import EXACT_PSNR
from wavetile_lab.process import RunError, find_program, last_words

Picture = NDArray[np.uint8]  # rows, columns, RGB

PROGRAM = "butteraugli_main"
_WIDTH, _HEIGHT = 768, 432  # it is slow, so it sees only the middle of a picture
# A frame of each layer of a hierarchy of 16: the first frame of the layer, and the step to its next.
_LAYERS = ((1, 2), (4, 8), (16, 16), (8, 16), (2, 4))


def find_butteraugli(given: str | None) -> Path | None:
    return find_program(given or PROGRAM) if given or shutil.which(PROGRAM) else None


def judged_frames(length: int) -> list[int]:
    """Five frames spread over the clip. Even steps could meet only the best layer, or only the worst."""
    chosen: set[int] = set()
    for index, (first, step) in enumerate(_LAYERS):
        place = (index + 0.5) * length / len(_LAYERS)
        free = [n for n in range(first, length, step) if n not in chosen] or set(range(length)) - chosen
        if free:
            chosen.add(min((abs(number - place), number) for number in free)[1])
    return sorted(chosen)


def _write_middle(path: Path, picture: Picture) -> None:
    top, left = max(0, picture.shape[0] - _HEIGHT) // 2, max(0, picture.shape[1] - _WIDTH) // 2
    middle = picture[top : top + _HEIGHT, left : left + _WIDTH]
    path.write_bytes(f"P6\n{middle.shape[1]} {middle.shape[0]}\n255\n".encode() + middle.tobytes())


def _distance(program: Path, source: Picture, decoded: Picture) -> float:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("source.ppm", "decoded.ppm")]
        for path, picture in zip(paths, (source, decoded), strict=True):
            _write_middle(path, picture)
        result = subprocess.run(
            [program, *paths, "--pnorm", "3"], stdin=subprocess.DEVNULL, capture_output=True
        )
    norm = re.search(rb"^3-norm: (\d+\.?\d*)\s*$", result.stdout, re.MULTILINE)
    if result.returncode or not norm:
        raise RunError(f"{program.name} gave no 3-norm: {last_words(result.stdout + result.stderr)}")
    return float(norm[1])


def butteraugli(program: Path, sources: Sequence[Picture], decoded: Sequence[Picture]) -> float:
    """The mean 3-norm as -20 log10, so that it rises with quality as the other metrics do."""
    mean = fmean(_distance(program, *pair) for pair in zip(sources, decoded, strict=True))
    return -20 * math.log10(mean) if mean else EXACT_PSNR
