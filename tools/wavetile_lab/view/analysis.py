"""The CUs of some pictures of an Analysis file, checked to cover each picture exactly."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import numpy as np

from wavetile_lab.messages import LabError, counted
from wavetile_lab.view.columns import ABSENT, CU, CU_SIZES, INTRA, Cus, cell_owners
from wavetile_lab.view.rows import open_rows


@dataclass(frozen=True)
class Analysis:
    path: Path
    width: int  # of the coded picture
    height: int
    length: int  # of the whole file, in pictures
    pictures: dict[int, Cus]  # the chosen ones, by frame


def _check_length(path: Path, areas: Counter[int]) -> None:
    """`areas` has the samples that each frame's CUs cover, in the file's order."""
    if not areas:
        raise LabError(f"{path} holds no pictures")
    whole = Counter(areas.values()).most_common(1)[0][0]
    last = list(areas)[-1]
    for frame, area in areas.items():
        if area < whole and frame == last:
            raise LabError(f"{path} is cut off: its last picture, frame {frame}, lacks some of its CUs")
        if area != whole:
            raise LabError(f"{path}: frame {frame} has rows {'missing' if area < whole else 'to spare'}")
    if missing := [frame for frame in range(len(areas)) if frame not in areas]:
        raise LabError(f"{path} is cut off or filtered: it has frame {max(areas)}, but no frame {missing[0]}")


def _check_picture(place: str, cus: Cus, width: int, height: int) -> None:
    sizes = cus["size"].astype(int)
    has_motion = (cus["pu0_ref0"] != ABSENT) | (cus["pu0_ref1"] != ABSENT)
    faults = {
        "has a size or place that no CU can have": ~np.isin(sizes, CU_SIZES)
        | (cus["x"] % sizes > 0)
        | (cus["y"] % sizes > 0),
        "has no prediction; its row is cut off": np.where(
            cus["mode"] == INTRA, cus["intra_direction0"] == ABSENT, ~has_motion
        ),
    }
    for fault, found in faults.items():
        for cu in cus[found][:1]:
            raise LabError(f"{place}: the CU at {cu['x']},{cu['y']} {fault}")
    if (cell_owners(cus, width, height) < 0).any():
        raise LabError(f"{place} is cut off or lacks rows: its CUs do not cover {width}x{height}")
    if (sizes**2).sum() > width * height:
        raise LabError(f"{place} has CUs that overlap")


def read_analysis(path: Path, frames: range) -> Analysis:
    """Keeps the CUs of those `frames` that the file has."""
    areas: Counter[int] = Counter()
    parts: defaultdict[int, list[Cus]] = defaultdict(list)  # several for a frame if the rows were sorted
    with open_rows(path) as rows:
        for frame, group in groupby(rows, itemgetter(0)):
            area, kept = 0, []
            for _, size, cells in group:
                area += size * size
                if frame in frames:
                    kept.append(rows.values(cells))
            areas[frame] += area
            if kept:
                parts[frame].append(np.array(kept, CU))
    _check_length(path, areas)
    if not parts:
        raise LabError(f"{path} has {counted(len(areas), 'picture')}, so there is no frame {frames.start}")
    pictures = {frame: np.concatenate(parts[frame]) for frame in sorted(parts)}
    width, height = (
        max(int((cus[axis].astype(int) + cus["size"]).max()) for cus in pictures.values()) for axis in "xy"
    )
    for frame, cus in pictures.items():
        _check_picture(f"{path}: frame {frame}", cus, width, height)
    return Analysis(path, width, height, len(areas), pictures)
