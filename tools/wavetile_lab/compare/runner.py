"""Runs the contenders in turn, and keeps each finished point."""

import argparse
import itertools
import shlex
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from wavetile_lab.clips import Clip
from wavetile_lab.compare.encoders import Contender
from wavetile_lab.files import digest, require_unchanged
from wavetile_lab.grouping import group_by
from wavetile_lab.messages import notice, notice_each_once
from wavetile_lab.process import RunError, machine_to_ourselves, run_with_notices
from wavetile_lab.progress import progress
from wavetile_lab.store import Record, Store, key_of

Field = Mapping[Clip, Sequence[Contender]]  # who encodes each clip


@dataclass(frozen=True)
class Judge:
    """Measures the rate and quality of streams."""

    identity: object  # all that could change its figures
    measure: Callable[[Path, Contender, Clip], Record]
    luma_psnr: str  # the name of that figure
    required: Sequence[str] = ()  # a saved point that lacks one of these figures runs again


@dataclass(frozen=True)
class Trial:
    key: str
    contender: Contender
    digests: dict[Path, str]
    clip: Clip
    qp: int
    repeat: int

    def labels(self, args: argparse.Namespace) -> Record:
        target = self.contender.targets.get(self.qp)
        return {
            "encoder": self.contender.name,
            "family": self.contender.family,
            "structure": args.structure,
            "clip": self.clip.name,
            "size": self.clip.size,
            "frames": self.clip.frames,
            "qp": self.qp,
            "threads": args.threads,
            "repeat": self.repeat,
            "tuning": self.contender.tuning,
        } | ({"target_kbps": target["bitrate"]} if target else {})


class Runner:
    def __init__(self, field: Field, judge: Judge, store: Store, args: argparse.Namespace) -> None:
        self._judge, self._store, self._args = judge, store, args
        rivals = itertools.chain(*field.values())
        files = {str(path): value for rival in rivals for path, value in rival.digests().items()}
        store.announce_changes(files | {f"clip {clip.name}": digest(clip.path) for clip in field})
        # In a round every encoder does the same job, so that all meet the machine in the same state.
        self._rounds = [
            [self._trial(rival, clip, qp, repeat) for rival in field[clip]]
            for repeat, clip, qp in itertools.product(range(1, args.repeats + 1), field, args.qp)
        ]
        self._trials = list(itertools.chain(*self._rounds))

    def _trial(self, rival: Contender, clip: Clip, qp: int, repeat: int) -> Trial:
        digests = rival.digests()
        job = (clip.identity(), qp, self._args.threads, self._judge.identity, repeat)
        apart: list[object] = [rival.targets[qp]] if qp in rival.targets else []
        if rival.family == "baseline":  # a build that is raced against itself is timed twice
            apart.append(rival.family)
        key = key_of(rival.template, list(digests.values()), *job, *apart)
        return Trial(key, rival, digests | {clip.path: digest(clip.path)}, clip, qp, repeat)

    def _attempt(self, trial: Trial) -> Record:
        stream = self._store.scratch / f"stream.{trial.contender.format}"
        command = trial.contender.command(trial.clip, trial.qp, self._args.threads, stream)
        stream.unlink(missing_ok=True)
        try:
            with machine_to_ourselves():
                usage, notices = run_with_notices(command, timeout=self._args.timeout)
                figures = self._judge.measure(stream, trial.contender, trial.clip)
            outcome: Record = {"status": "ok", **figures, **asdict(usage)}
            outcome |= {"notices": " | ".join(notices)} if notices else {}
        except RunError as error:
            outcome = {"status": "failed", "message": str(error)}
        require_unchanged(trial.digests)
        return outcome | {"command": shlex.join(command)}

    def _outcome(self, record: Record) -> str:
        if "message" in record:
            return f"failed: {record['message']}"
        psnr = record[self._judge.luma_psnr]
        return f"{record['kbps']:.1f} kbit/s, {psnr:.2f} dB, {record['wall_seconds']:.2f} s"

    def _is_done(self, trial: Trial) -> bool:
        saved = self._store.load(trial.key) or {}
        return saved.get("status") == "ok" and all(name in saved for name in self._judge.required)

    def run_missing(self) -> None:
        queue: list[Trial] = []
        for number, trials in enumerate(self._rounds):
            missing = [trial for trial in trials if not self._is_done(trial)]
            due = missing if self._args.reuse or not missing else trials
            queue += reversed(due) if number % 2 else due  # no encoder always comes first
        total, run_id = len(self._trials), uuid.uuid4().hex[:8]
        with progress(total, total - len(queue)) as step:
            for trial in queue:
                record = self._attempt(trial)
                self._store.save(trial.key, record | {"run": run_id})
                step(f"{trial.contender.name} {trial.clip.name} QP {trial.qp}: {self._outcome(record)}")

    def records(self) -> list[Record]:
        return [t.labels(self._args) | saved for t in self._trials if (saved := self._store.load(t.key))]

    def conclude(self) -> int:
        """Says what is missing or unlike, and gives the exit status."""
        records = self.records()
        notice_each_once(f"{r['encoder']}: {r['notices']}" for r in records if "notices" in r)
        for clip, own in group_by(records, lambda record: record["clip"]).items():
            depths = {record["encoder"]: record["bit_depth"] for record in own if "bit_depth" in record}
            if len(set(depths.values())) > 1:
                listing = ", ".join(f"{name} at {depth}" for name, depth in depths.items())
                notice(f"{clip} is coded at different bit depths, which favours the deeper: {listing}")
        failed, absent = sum(r["status"] != "ok" for r in records), len(self._trials) - len(records)
        if failed or absent:
            notice(f"{failed} point(s) failed and {absent} did not run")
        return int(failed > 0 or 0 < absent == len(self._trials))
