"""A race's points, and the CSV file that carries them from one race to the next."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import median

from wavetile_lab.clips import Clip
from wavetile_lab.compare.race.metrics import METRICS, TEXTURES
from wavetile_lab.compare.race.peers import is_peer
from wavetile_lab.compare.tuning import DEFAULT, UNSTATED
from wavetile_lab.grouping import group_by
from wavetile_lab.messages import LabError, notice
from wavetile_lab.names import size_in
from wavetile_lab.store import Record
from wavetile_lab.tables import Row, decimal_mark, parse_number, read_csv, write_csv

_REQUIRED = ("encoder", "clip", "q", "kbps", "y")
_LIMITS = {
    "kbps": 1e9,
    "target_kbps": 1e9,
    "cpu": 1e9,
    "mib": 1e9,
    "frames": 1e9,
    "vmaf": 101,
}  # the others are dB or percent


@dataclass(frozen=True)
class Point:
    encoder: str
    clip: str
    q: float
    kbps: float
    y: float
    yuv: float | None
    ssim: float | None  # dB
    xpsnr: float | None
    vmaf: float | None
    cpu: float | None  # seconds
    mib: float | None
    size: str  # empty where a stored file does not say
    frames: int | None
    bit_depth: int | None
    run: str  # times compare fairly only within one
    butteraugli: float | None = None  # -20 log10 of the distance
    low: float | None = None  # luma PSNR of the worst frames
    texture: float | None = None  # percent
    texture_low: float | None = None
    tuning: str = UNSTATED
    use: str = ""
    target_kbps: float | None = None


def measured_points(records: Iterable[Record], use: str) -> list[Point]:
    """With the repeats of each point merged."""
    worked = (record for record in records if record["status"] == "ok")
    return [
        Point(
            encoder,
            clip,
            q,
            repeats[0]["kbps"],
            **{name: repeats[0].get(name) for name in (*METRICS, *TEXTURES, "target_kbps")},  # type: ignore[arg-type]
            cpu=median(record["cpu_seconds"] for record in repeats),
            mib=max(record["peak_mib"] for record in repeats),
            **{name: repeats[0][name] for name in ("size", "frames", "bit_depth", "tuning")},
            use=use,
            run="+".join(sorted({record["run"] for record in repeats})),
        )
        for (encoder, clip, q), repeats in group_by(
            worked, lambda r: (r["encoder"], r["clip"], r["qp"])
        ).items()
    ]


def write_points(path: Path, points: Sequence[Point]) -> None:
    write_csv(path, map(asdict, points), first=_REQUIRED)


def _number(row: Row, column: str, mark: str) -> float | None:
    text = row.cells.get(column, "")
    if not text and column not in _REQUIRED:
        return None
    value = parse_number(text, mark)
    least = -100 if column == "butteraugli" else 0
    if value is None or not least <= value < _LIMITS.get(column, 1000) or (column == "kbps" and value == 0):
        raise LabError(
            f"{row.place}: {text!r} is no value for {column} with this file's decimal mark {mark!r}"
        )
    return value


def _stored_point(row: Row, mark: str, path: Path) -> Point:
    for column in ("encoder", "clip"):
        if not row.cells[column]:
            raise LabError(f"{row.place}: the {column} cell is empty; every row needs one")
    numbers: Record = {
        name: _number(row, name, mark)
        for name in ("q", "kbps", *METRICS, *TEXTURES, "cpu", "mib", "target_kbps")
    }
    numbers |= {name: int(_number(row, name, mark) or 0) or None for name in ("frames", "bit_depth")}
    encoder, cell = row.cells["encoder"], row.cells.get
    return Point(
        encoder,
        row.cells["clip"],
        **numbers,
        size=size_in(cell("size", "")),
        run=cell("run") or path.name,
        # In files without the column, peers are at their defaults.
        tuning=cell("tuning") or (DEFAULT if is_peer(encoder) else UNSTATED),
        use=cell("use", ""),
    )


def read_points(paths: Sequence[Path], encoding: str | None = None) -> list[Point]:
    """A later file's curve replaces an earlier file's."""
    curves: dict[tuple[str, str, str], list[Point]] = {}
    for path in paths:
        rows = read_csv(path, _REQUIRED, encoding)
        if not rows:
            raise LabError(f"{path}: there are no rows below the header")
        mark = decimal_mark(rows, "y")
        seen: dict[tuple[str, str, str, float], Point] = {}
        for row in rows:
            point = _stored_point(row, mark, path)
            if seen.setdefault((point.encoder, point.clip, point.use, point.q), point) != point:
                raise LabError(
                    f"{row.place}: {point.encoder} has two results for {point.clip} at q {point.q:g}"
                )
        curves |= group_by(seen.values(), lambda point: (point.encoder, point.clip, point.use))
    return [point for curve in curves.values() for point in curve]


def at_qualities(points: Sequence[Point], qualities: Sequence[int]) -> list[Point]:
    """Each curve at these qualities alone, if it has them all: like curves are interpolated alike."""
    kept: list[Point] = []
    for curve in group_by(points, lambda point: (point.encoder, point.clip, point.use)).values():
        wanted = [point for point in curve if point.q in qualities]
        kept += wanted if len(wanted) == len(qualities) else curve
    return kept


def points_of(stored: Sequence[Point], clip: Clip, depth: int, is_excerpt: bool) -> list[Point]:
    """The stored points of this clip at `depth`. One that states no length is of a whole clip."""
    named = [point for point in stored if point.clip.casefold() == clip.name.casefold()]
    lengths = (clip.frames,) if is_excerpt else (clip.frames, None)
    fitting = [
        p for p in named if p.frames in lengths and p.size in (clip.size, "") and p.bit_depth in (depth, None)
    ]
    if unfit := len(named) - len(fitting):
        what = f"{clip.frames} frames of {clip.size} at {depth} bits"
        notice(f"{clip.name}: left out {unfit} stored result(s) that are not of its {what}")
    return [replace(point, clip=clip.name, size=clip.size, frames=clip.frames) for point in fitting]
