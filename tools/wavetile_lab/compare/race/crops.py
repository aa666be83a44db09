"""A page of the same places in each encoder's stream, at equal size."""

import argparse
import base64
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import jinja2

from wavetile_lab.clips import Clip
from wavetile_lab.compare.encoders import Contender
from wavetile_lab.compare.race.ffmpeg import FFmpeg, source_input, stream_input
from wavetile_lab.compare.race.metrics import kbps
from wavetile_lab.compare.race.places import Frames, Place, chosen_places, sample_frames, telling_places
from wavetile_lab.compare.race.points import Point
from wavetile_lab.compare.tuning import tuning_line
from wavetile_lab.files import write_text
from wavetile_lab.messages import notice
from wavetile_lab.plots import DPI, new_figure, save
from wavetile_lab.process import machine_to_ourselves, run_measured
from wavetile_lab.store import Store, key_of

_CLOSE_ENOUGH = 0.02  # of the size
_MOST_TRIES = 4
_STEPS_TO_HALVE = 5.5  # of q
_ZOOM, _GAP, _CAPTION = 2, 6, 24  # pixels


@dataclass(frozen=True)
class Entry:
    contender: Contender
    stream: Path
    kbps: float


def _next_q(known: dict[float, float], target: float) -> float:
    """Where the line through the two rates nearest to `target` meets it."""
    nearest = sorted(known, key=lambda q: abs(math.log(known[q] / target)))[:2]
    slope = -1 / _STEPS_TO_HALVE
    if len(nearest) == 2:
        slope = min(math.log2(known[nearest[0]] / known[nearest[1]]) / (nearest[0] - nearest[1]), slope / 4)
    return round(min(max(nearest[0] + math.log2(target / known[nearest[0]]) / slope, 1), 51), 2)


class CropPage:
    def __init__(self, ffmpeg: FFmpeg, store: Store, args: argparse.Namespace) -> None:
        self._ffmpeg, self._store, self._args = ffmpeg, store, args
        self._sheets: list[dict[str, str]] = []
        self._folder = store.folder / "crops"
        (self._folder / "streams").mkdir(parents=True, exist_ok=True)

    def _encode(self, rival: Contender, clip: Clip, q: float) -> Entry:
        """Streams are kept, so that other places can be looked at without encoding again."""
        setting = (clip.identity(), f"{rival.crf(q):g}", self._args.threads)
        key = key_of(rival.template, list(rival.digests().values()), setting)
        stream = self._folder / "streams" / f"{key}.{rival.format}"
        if not stream.exists():
            partial = self._store.scratch / stream.name
            with machine_to_ourselves():
                run_measured(rival.command(clip, q, self._args.threads, partial), timeout=self._args.timeout)
            kbps(partial, clip)  # it is there
            partial.replace(stream)
        return Entry(rival, stream, kbps(stream, clip))

    def _of_size(self, rival: Contender, clip: Clip, target: float, points: Sequence[Point]) -> Entry:
        known = {point.q: point.kbps for point in points if point.encoder == rival.name}
        tries: list[Entry] = []
        while len(tries) < _MOST_TRIES and all(abs(e.kbps / target - 1) > _CLOSE_ENOUGH for e in tries):
            q = _next_q(known, target) if known else self._args.crops
            tries.append(self._encode(rival, clip, q if rival.takes_fractions else round(q)))
            known[q] = tries[-1].kbps
        return min(tries, key=lambda entry: abs(entry.kbps / target - 1))

    def add(
        self, clip: Clip, anchor: Contender, others: Sequence[Contender], points: Sequence[Point]
    ) -> None:
        """A sheet of `clip`, at the size that `anchor` gives it."""
        chosen = chosen_places(self._args.crop, clip)
        numbers = sorted({*sample_frames(clip), *(place.frame for place in chosen)})
        first = self._encode(anchor, clip, self._args.crops)
        entries = [*(self._of_size(rival, clip, first.kbps, points) for rival in others), first]
        columns = {"source": self._ffmpeg.rgb_frames(source_input(clip), clip, numbers)}
        for entry in entries:
            title = f"{entry.contender.name}, {entry.kbps:.0f} kbit/s ({entry.kbps / first.kbps - 1:+.1%})"
            columns[title] = self._ffmpeg.rgb_frames(
                stream_input(entry.stream, entry.contender.format, clip), clip, numbers
            )
        source, ours, *_ = columns.values()
        places = chosen + telling_places(source, ours, list(columns.values())[-1])
        name = re.sub(r"[^\w.-]", "_", clip.name)[-60:]
        path = self._folder / f"{len(self._sheets) + 1}-{name}.png"
        _draw_sheet(path, columns, places)
        tunings = tuning_line({entry.contender.name: entry.contender.tuning for entry in entries})
        self._sheets.append(
            {"clip": clip.name, "tunings": tunings, "png": base64.b64encode(path.read_bytes()).decode()}
        )

    def write(self, anchor: str) -> None:
        template = resources.files(__package__).joinpath("crops.html.j2").read_text()
        page = jinja2.Template(template, autoescape=True)
        path = self._store.folder / "crops.html"
        write_text(path, page.render(sheets=self._sheets, anchor=anchor, q=self._args.crops, zoom=_ZOOM))
        notice(f"wrote {path}")


def _draw_sheet(path: Path, columns: dict[str, Frames], places: Sequence[Place]) -> None:
    """A row for each place. Pixels are repeated, never filtered."""
    step_x, step_y = max(_ZOOM * places[0].width, 300) + _GAP, _ZOOM * places[0].height + _CAPTION
    width, height = step_x * len(columns), step_y * len(places) + _CAPTION
    with new_figure(width / DPI, height / DPI) as page:
        page.set_layout_engine("none")
        for column, (title, frames) in enumerate(columns.items()):
            page.text(column * step_x / width, 1 - 4 / height, title, va="top", size=7.5, weight="bold")
            for row, place in enumerate(places):
                crop = place.cut(frames).repeat(_ZOOM, 0).repeat(_ZOOM, 1)
                page.figimage(crop, column * step_x, height - _CAPTION - (row + 1) * step_y, origin="upper")
        for row, place in enumerate(places):
            page.text(0, 1 - (_CAPTION + row * step_y + 6) / height, place.caption, va="top", size=7.5)
        save(page, path)
