"""Lines up the encoders and the stored results, runs the race and reports it."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict, replace

from wavetile_lab.bdrate.metric import Method
from wavetile_lab.clips import Clip, raw_clips
from wavetile_lab.compare.encoders import Contender, coding_depth, own_contenders
from wavetile_lab.compare.race.butteraugli import find_butteraugli
from wavetile_lab.compare.race.crops import CropPage
from wavetile_lab.compare.race.ffmpeg import FFmpeg
from wavetile_lab.compare.race.judge import race_judge
from wavetile_lab.compare.race.peers import is_peer, peer
from wavetile_lab.compare.race.places import chosen_places
from wavetile_lab.compare.race.plot import plot_race
from wavetile_lab.compare.race.points import (
    Point,
    at_qualities,
    measured_points,
    points_of,
    read_points,
    write_points,
)
from wavetile_lab.compare.race.standings import standings, tables
from wavetile_lab.compare.runner import Runner
from wavetile_lab.messages import LabError, counted, notice
from wavetile_lab.store import Record, Store, open_store, write_json
from wavetile_lab.tables import write_csv

_ANCHOR = "x265-medium"
_STORED = " (stored)"


class Race:
    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self._ffmpeg = FFmpeg(args.ffmpeg)
        self._own = {depth: own_contenders(args, depth) for depth in (8, 10)}
        self._families = {rival.name: rival.family for rival in self._own[8]}
        self._ours = list(self._families)
        stored = at_qualities(read_points(args.stored, args.encoding), args.qp)
        named = [name for name in args.peers or () if name != "none"]
        if args.peers is None:
            named = sorted(dict.fromkeys(p.encoder for p in stored), key=lambda n: n != _ANCHOR) or [_ANCHOR]
        self._stored = [replace(p, encoder=self._apart(p.encoder)) for p in stored if p.encoder in named]
        for name in set(named) - {point.encoder for point in stored}:
            if name in self._ours:
                raise LabError(f"{name} is named twice, and no --stored file has it")
            self._peer(name, 8)  # refuses a wrong name before anything runs
        self._peers = [self._apart(name) for name in named]
        # The rest of a stored file's encoders only stand beside these, where the file has them.
        self._named = self._peers if args.peers else self._peers[:1]
        for name in self._peers:
            family = name.partition("-")[0]
            self._families[name] = family if is_peer(name) else f"stored {family}"
        if not self._families:
            raise LabError("compare needs one or more encoders")

    def _apart(self, name: str) -> str:
        return name + _STORED if name in self._ours else name

    def _peer(self, name: str, clip_depth: int) -> Contender:
        return peer(name, self._ffmpeg, self._args, clip_depth, coding_depth(self._args, clip_depth))

    def _rivals(self, clip: Clip, stored: Sequence[Point] = ()) -> list[Contender]:
        """All who can run, but for those whose results are stored."""
        known = {point.encoder for point in stored if point.clip == clip.name}
        due = [name for name in self._named if is_peer(name) and name not in known]
        return self._own[clip.depth] + [self._peer(name, clip.depth) for name in due]

    def _report(self, records: list[Record], stored: Sequence[Point], store: Store) -> list[Point]:
        args, order = self._args, list(self._families)
        points = sorted([*measured_points(records), *stored], key=lambda point: order.index(point.encoder))
        write_csv(store.folder / "results.csv", records, first=("encoder", "clip", "qp"))
        if not points:
            notice("no point has been measured")
            return points
        write_points(store.folder / "race.csv", points)
        summary = standings(
            points, self._ours, self._named, Method(min_points=args.min_points, min_overlap=0)
        )
        setting = {
            "method": "race",
            "ffmpeg": self._ffmpeg.version,
            "simd": args.simd,
            "threads": args.threads,
        }
        write_json(store.folder / "race.json", setting | summary | {"points": [asdict(p) for p in points]})
        print(tables(summary))
        pairs = {(name, summary["anchor"]): own for name, own in summary["encoders"].items()}
        for (name, other), own in (
            pairs | {(p["encoder"], p["against"]): p for p in summary["pairs"]}
        ).items():
            for message in own["messages"] if name != other else ():
                notice(f"{name} against {other}: {message}")
        clips = counted(len({point.clip for point in points}), "clip")
        title = f"{clips}, {counted(args.threads, 'thread')}, {args.simd} instructions"
        plot_race(args.plot or store.folder / "race.png", summary, self._families, title)
        return points

    def _crops(self, clips: Sequence[Clip], points: Sequence[Point], store: Store) -> None:
        page, anchor = CropPage(self._ffmpeg, store, self._args), None
        for clip in clips:
            rivals = self._rivals(clip)
            if not rivals:
                raise LabError("--crops needs an encoder that can run")
            anchor = next((rival for rival in rivals if rival.name in self._peers), rivals[-1])
            others = [rival for rival in rivals if rival is not anchor]
            page.add(clip, anchor, others, [point for point in points if point.clip == clip.name])
        page.write(anchor.name if anchor else "")

    def run(self) -> int:
        args = self._args
        with open_store(args.out, "race") as store:
            clips = raw_clips(args.input, args, store.scratch)
            if unknown := {name for name, *_ in args.crop} - {clip.name for clip in clips}:
                raise LabError(f"--crop: no clip is called {min(unknown)}")
            stored: list[Point] = []
            for clip in clips:
                chosen_places(args.crop, clip)  # refuses a wrong place before anything runs
                stored += points_of(
                    self._stored, clip, coding_depth(args, clip.depth), is_excerpt=clip.frames == args.frames
                )
            judge = race_judge(self._ffmpeg, find_butteraugli(args.butteraugli))
            runner = Runner({clip: self._rivals(clip, stored) for clip in clips}, judge, store, args)
            try:
                if not args.no_run:
                    runner.run_missing()
            finally:
                points = self._report(runner.records(), stored, store)
                status = runner.conclude()
            if args.crops is not None:
                self._crops(clips, points, store)
        return status
