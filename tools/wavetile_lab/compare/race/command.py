"""Runs the race and reports it."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict, replace

from wavetile_lab.bdrate.metric import Method
from wavetile_lab.clips import Clip, raw_clips
from wavetile_lab.compare.encoders import Contender
from wavetile_lab.compare.race.butteraugli import find_butteraugli
from wavetile_lab.compare.race.crops import CropPage
from wavetile_lab.compare.race.ffmpeg import FFmpeg
from wavetile_lab.compare.race.judge import race_judge
from wavetile_lab.compare.race.lineup import Lineup
from wavetile_lab.compare.race.places import chosen_places
from wavetile_lab.compare.race.plot import plot_race
from wavetile_lab.compare.race.points import (
    Point,
    measured_points,
    write_points,
)
from wavetile_lab.compare.race.report import tables
from wavetile_lab.compare.race.standings import standings
from wavetile_lab.compare.race.targets import target_rates
from wavetile_lab.compare.runner import Runner
from wavetile_lab.messages import LabError, counted, notice
from wavetile_lab.store import Record, Store, open_store, write_json
from wavetile_lab.tables import write_csv


class Race:
    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self._ffmpeg = FFmpeg(args.ffmpeg)
        self._butteraugli = find_butteraugli(args.butteraugli)
        self._lineup = Lineup(self._ffmpeg, args)

    def _rivals(self, clip: Clip, stored: Sequence[Point], store: Store) -> list[Contender]:
        """Those who must run, with the use's targets."""
        args, rivals = self._args, self._lineup.rivals(clip, stored)
        if not (args.use.has_target and rivals):
            return rivals
        gauge, known = self._lineup.gauge(clip)
        # Stored rivals have had their targets, and the others get the same.
        given = {p.q: round(p.target_kbps) for p in stored if p.clip == clip.name and p.target_kbps}
        rates = given | target_rates(gauge, clip, [q for q in args.qp if q not in given], known, store, args)
        keyint = args.keyint or max(1, round(clip.fps))
        targets = {q: args.use.fields(rate, keyint) for q, rate in rates.items()}
        return [replace(rival, targets=targets) for rival in rivals]

    def _standings(self, points: Sequence[Point]) -> Record:
        present = [point.encoder for point in points]
        anchor = next((name for name in self._lineup.anchors() if name in present), present[0])
        against = [name for name in self._lineup.against if name in present] or [anchor]
        method = Method(min_points=self._args.min_points, min_overlap=0)
        return standings(points, anchor, self._lineup.pairs(against), method)

    def _report(self, records: list[Record], stored: Sequence[Point], store: Store) -> list[Point]:
        args, order = self._args, list(self._lineup.families)
        points = [*measured_points(records, args.use.name), *stored]
        points.sort(key=lambda point: order.index(point.encoder))
        write_csv(store.folder / "results.csv", records, first=("encoder", "clip", "qp"))
        if not points:
            notice("no point has been measured")
            return points
        write_points(store.folder / "race.csv", points)
        summary = self._standings(points)
        setting = {
            "method": "race",
            "ffmpeg": self._ffmpeg.version,
            "simd": args.simd,
            "threads": args.threads,
            "use": args.use.name or None,
        }
        write_json(store.folder / "race.json", setting | summary | {"points": [asdict(p) for p in points]})
        print((f"Use: {args.use.name}\n\n" if args.use.name else "") + tables(summary))
        pairs = {(name, summary["anchor"]): own for name, own in summary["encoders"].items()}
        for (name, other), own in (
            pairs | {(p["encoder"], p["against"]): p for p in summary["pairs"]}
        ).items():
            for message in own["messages"] if name != other else ():
                notice(f"{name} against {other}: {message}")
        clips = counted(len({point.clip for point in points}), "clip")
        title = f"{clips}, {counted(args.threads, 'thread')}, {args.simd} instructions"
        title += f", use {args.use.name}" if args.use.name else ""
        plot_race(args.plot or store.folder / "race.png", summary, self._lineup.families, title)
        return points

    def _crops(self, clips: Sequence[Clip], points: Sequence[Point], store: Store) -> None:
        page, anchor = CropPage(self._ffmpeg, store, self._args), None
        for clip in clips:
            rivals = self._lineup.rivals(clip)
            if not rivals:
                raise LabError("--crops needs an encoder that can run")
            named = {rival.name: rival for rival in rivals}
            anchor = next((named[name] for name in self._lineup.anchors() if name in named), rivals[-1])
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
                stored += self._lineup.stored(clip)
            judge = race_judge(self._ffmpeg, self._butteraugli)
            runner = Runner({clip: self._rivals(clip, stored, store) for clip in clips}, judge, store, args)
            try:
                if not args.no_run:
                    runner.run_missing()
            finally:
                points = self._report(runner.records(), stored, store)
                status = runner.conclude()
            if args.crops is not None:
                self._crops(clips, points, store)
        return status
