"""Who is in a race, who is set against whom, and which stored results may stand in for a run."""

import argparse
from collections.abc import Sequence
from dataclasses import replace

from wavetile_lab.clips import Clip
from wavetile_lab.compare.encoders import Contender, baselines, coding_depth, own_contenders
from wavetile_lab.compare.race.ffmpeg import FFmpeg
from wavetile_lab.compare.race.peers import has_tunings, is_peer, peer
from wavetile_lab.compare.race.points import Point, at_qualities, points_of, read_points
from wavetile_lab.compare.race.targets import GAUGE
from wavetile_lab.compare.tuning import DEFAULT
from wavetile_lab.compare.uses import PLAIN
from wavetile_lab.messages import LabError, notice, notice_each_once

_STORED = " (stored)"


class Lineup:
    def __init__(self, ffmpeg: FFmpeg, args: argparse.Namespace) -> None:
        self._ffmpeg, self._args = ffmpeg, args
        self._own, self._older = own_contenders(args, 8), baselines(args, 8)
        self._ours = [rival.name for rival in (*self._own, *self._older.values())]
        if len(set(self._ours)) < len(self._ours):
            raise LabError(f"compare needs encoders with distinct names, not {self._ours}")
        self._all_stored = at_qualities(read_points(args.stored, args.encoding), args.qp)
        stored = [point for point in self._all_stored if point.use == args.use.name]
        if len(stored) < len(self._all_stored):
            notice(f"left out {len(self._all_stored) - len(stored)} stored result(s) of another --use")
        names = self._peer_names(stored)
        # The rest of a stored file's encoders only stand beside these, where the file has them.
        named = names if args.peers else names[:1]
        self._entries = self._tuned_peers(named, stored)
        self._stored = [replace(p, encoder=self._apart(p.encoder)) for p in self._usable(stored, names)]
        self.against = list(dict.fromkeys([*map(self._apart, named), *self._entries]))
        self.families = {rival.name: rival.family for rival in (*self._own, *self._older.values())}
        for name in (*self.against, *map(self._apart, names)):
            family = name.partition("-")[0]
            self.families[name] = family if is_peer(name) or name in self._entries else f"stored {family}"
        if not self.families:
            raise LabError("compare needs one or more encoders")

    def _apart(self, name: str) -> str:
        return name + _STORED if name in self._ours else name

    def _peer_names(self, stored: Sequence[Point]) -> list[str]:
        known, anchor = dict.fromkeys(point.encoder for point in stored), f"x265-{self._args.use.preset}"
        if self._args.peers is None:
            return sorted(known, key=lambda name: name != anchor) or [anchor]
        names = [name for name in self._args.peers if name != "none"]
        for name in names:
            if name not in known and name in self._ours:
                raise LabError(f"{name} is named twice, and no --stored file has it")
        return names

    def _tuned_peers(self, names: Sequence[str], stored: Sequence[Point]) -> dict[str, tuple[str, str]]:
        """The peer and tuning of each entry that can run. Each tuning of wavetile's gets its like."""
        given = [self._args.peer_tuning] if self._args.peer_tuning else []
        wanted = given or list(dict.fromkeys(r.tuning for r in self._own if r.family == "wavetile"))
        entries = {}
        for name in names:
            found = [point.tuning for point in stored if point.encoder == name]
            if found and not is_peer(name):
                continue
            tunings = (wanted or found[:1] or [DEFAULT]) if has_tunings(name) else [DEFAULT]
            for tuning in tunings:
                entries[name if tuning == tunings[0] else f"{name} ({tuning})"] = (name, tuning)
            if not found:
                self._peer(name, tunings[0], 8)  # refuses a wrong name before anything runs
        return entries

    def _usable(self, stored: Sequence[Point], names: Sequence[str]) -> list[Point]:
        """A peer that is stored at another tuning runs again."""
        tunings = {name: tuning for name, (_, tuning) in self._entries.items()}
        named = [point for point in stored if point.encoder in (*names, *tunings)]
        notice_each_once(
            f"{p.encoder}: left out its stored results, which are at the {p.tuning} tuning, "
            f"not {tunings[p.encoder]}; --peer-tuning chooses one"
            for p in named
            if tunings.get(p.encoder, p.tuning) != p.tuning
        )
        return [point for point in named if tunings.get(point.encoder, point.tuning) == point.tuning]

    def _peer(self, name: str, tuning: str, clip_depth: int) -> Contender:
        return peer(name, self._ffmpeg, self._args, clip_depth, coding_depth(self._args, clip_depth), tuning)

    def _of_clip(self, points: Sequence[Point], clip: Clip) -> list[Point]:
        depth = coding_depth(self._args, clip.depth)
        return points_of(points, clip, depth, is_excerpt=clip.frames == self._args.frames)

    def stored(self, clip: Clip) -> list[Point]:
        return self._of_clip(self._stored, clip)

    def gauge(self, clip: Clip) -> tuple[Contender, list[Point]]:
        """The encoder by which targets are set, and its stored points."""
        plain = argparse.Namespace(**vars(self._args) | {"use": PLAIN, "threads": 1, "keyint": None})
        rival = peer(GAUGE, self._ffmpeg, plain, clip.depth, coding_depth(plain, clip.depth), DEFAULT)
        points = [p for p in self._all_stored if (p.encoder, p.tuning, p.use) == (GAUGE, DEFAULT, PLAIN.name)]
        return rival, self._of_clip(points, clip)

    def rivals(self, clip: Clip, stored: Sequence[Point] = ()) -> list[Contender]:
        """All who can run, but for those whose results are stored."""
        known = {point.encoder for point in stored if point.clip == clip.name}
        older = baselines(self._args, clip.depth)
        rivals: list[Contender] = []
        for rival in own_contenders(self._args, clip.depth):  # two builds that are paired run back to back
            rivals += [rival, older[rival.name]] if rival.name in older else [rival]
        due = {name: entry for name, entry in self._entries.items() if name not in known}
        return rivals + [replace(self._peer(*entry, clip.depth), name=name) for name, entry in due.items()]

    def anchors(self) -> list[str]:
        """Those who may be the zero of the last table, the best first."""
        return [*self.against, *(rival.name for rival in self._older.values())]

    def pairs(self, against: Sequence[str]) -> list[tuple[str, str]]:
        """Each of the user's encoders with each of `against` that is tuned like it, and with its baseline."""

        def is_unlike(rival: Contender, other: str) -> bool:
            if other not in self._entries:
                return other in (older.name for older in self._older.values())
            name, tuning = self._entries[other]
            return tuning != rival.tuning and (name, rival.tuning) in self._entries.values()

        pairs = [(r.name, other) for r in self._own for other in against if not is_unlike(r, other)]
        return pairs + [(name, older.name) for name, older in self._older.items()]
