"""--target-vmaf: each scene is probed, coded at the Crf that the probes suggest, and measured."""

import tempfile
from concurrent.futures import Future, wait
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import median

from wavetile_lab.clips import Clip
from wavetile_lab.cluster import in_background
from wavetile_lab.compare.race.ffmpeg import FFmpeg
from wavetile_lab.encode.chunks import Chunk, Coded, encode_chunk
from wavetile_lab.encode.crf_search import USUAL_CRF, log_loss, next_crf
from wavetile_lab.encode.mosaic import write_mosaic
from wavetile_lab.encode.request import Request
from wavetile_lab.encode.scenes import Scene, split_scenes
from wavetile_lab.encode.source import Source
from wavetile_lab.encode.vmaf import Score, ever_closer_scores
from wavetile_lab.encode.workspace import Workspace
from wavetile_lab.messages import LabError, counted, notice, text_table

TOLERANCE = 1.5  # of a scene's mean VMAF
# A scene learns only from those at least this far before it, so the stream does not depend on timing.
SCENES_AT_ONCE = 4
_MEMORY = 16  # scenes from which the probes' bias is learnt
_UNBIASED_VOTES = 4  # as if so many scenes had shown no bias, since one scene's is mostly chance
_MOST_PROBES, _MOST_TAKES = 3, 6
_TRUSTED_STEP = 4.0  # of Crf: how far from a probe its score still predicts well
_PROBE_SAMPLE = 24  # frames
_STANDARD_ERRORS = 2.0  # by which a sampled score must clear the tolerance


@dataclass(frozen=True)
class Outcome:
    coded: Coded
    crf: float
    vmaf: float
    takes: int
    bias: float  # by how much the probes' log_loss() fell short of the encode's


class VmafTarget:
    def __init__(
        self, target: float, request: Request, workspace: Workspace, ffmpeg: FFmpeg, threads: int
    ) -> None:
        self._target, self._request, self._workspace = target, request, workspace
        self._ffmpeg, self._threads = ffmpeg, threads
        self._source = Source(request, ffmpeg, workspace.scratch)

    def _command(self, clip: Clip, recon: Path, *flags: str) -> tuple[str, ...]:
        """No one Crf is the stream's, so it does not name its settings."""
        words = [f"--ReconFile={recon}", "--ReconFormat=yuv", f"--OutputBitDepth={self._source.shape.depth}"]
        return (*self._request.command(self._threads, clip), *words, "--no-info", *flags)

    def _chunk(self, scene: Scene, crf: float, recon: Path) -> Chunk:
        chunk = self._request.chunk(scene.first, scene.clip.frames, self._threads, recon.parent)
        chunk = replace(chunk, keys=chunk.keys | {"Crf": crf})
        if not self._source.can_feed_encoder:
            return replace(chunk, command=self._command(self._request.excerpt.clip, recon))
        flags = ["--InputFormat=raw", *self._source.display_flags()]
        return replace(chunk, command=self._command(scene.clip, recon, *flags), skip=0)

    def _probe(self, scene: Scene, recon: Path, bias: float) -> dict[float, Score]:
        """The mosaic's scores, by Crf."""
        if record := self._workspace.recall("probes", scene.first):
            return {float(crf): Score(**score) for crf, score in record["scores"].items()}
        mosaic = write_mosaic(scene.clip, recon.with_name("mosaic.yuv"))
        patched = replace(scene, clip=mosaic)
        flags = ["--InputFormat=raw", *self._source.display_flags(), "--Tiles=1x1", "--Device=cpu"]
        if self._request.options.uses("Scale"):
            flags += ["--Rotation=0", f"--Scale={mosaic.size}"]
        chunk = replace(self._chunk(scene, 0, recon), command=self._command(mosaic, recon, *flags), skip=0)
        scores: dict[float, Score] = {}
        crf = USUAL_CRF
        while len(scores) < _MOST_PROBES and all(abs(crf - tried) > _TRUSTED_STEP for tried in scores):
            encode_chunk(replace(chunk, keys={"Crf": crf}))
            scores[crf] = next(ever_closer_scores(self._ffmpeg, recon, patched, 1, _PROBE_SAMPLE))
            recon.unlink()
            crf = next_crf(scores, self._target, bias)
        self._workspace.remember(
            {"scores": {crf: asdict(s) for crf, s in scores.items()}}, "probes", scene.first
        )
        return scores

    def _measure(self, scene: Scene, recon: Path) -> Score:
        """On as many frames as it takes to tell whether the scene is within the tolerance."""
        for score in ever_closer_scores(self._ffmpeg, recon, scene, self._threads):
            if abs(abs(score.vmaf - self._target) - TOLERANCE) >= _STANDARD_ERRORS * score.error:
                break
        return score

    def _take(self, scene: Scene, crf: float, recon: Path) -> tuple[Coded, Score]:
        chunk, workspace = self._chunk(scene, crf, recon), self._workspace
        if (record := workspace.recall("score", chunk.identity)) and (coded := workspace.find(chunk)):
            return coded, Score(**record["score"])
        coded, data = encode_chunk(chunk)
        score = self._measure(scene, recon)
        recon.unlink()
        workspace.remember({"score": asdict(score)}, "score", chunk.identity)
        workspace.keep(coded, data)
        return coded, score

    def _code_scene(self, scene: Scene, bias: float) -> Outcome:
        with tempfile.TemporaryDirectory(dir=self._workspace.scratch) as folder:
            recon = Path(folder, "recon.yuv")
            probes = self._probe(scene, recon, bias)
            takes: dict[float, Coded] = {}
            scores: dict[float, Score] = {}
            crf = next_crf(probes, self._target, bias)
            while crf not in takes and len(takes) < _MOST_TAKES:
                takes[crf], scores[crf] = self._take(scene, crf, recon)
                if abs(scores[crf].vmaf - self._target) > TOLERANCE:
                    crf = next_crf(scores, self._target)
        scene.clip.path.unlink()
        first = next(iter(scores.values()))
        bias += log_loss(first.vmaf, first.motion) - log_loss(self._target, first.motion)
        crf = min(reversed(scores), key=lambda crf: abs(scores[crf].vmaf - self._target))
        notice(f"{takes[crf].chunk}: Crf {crf:g}, VMAF {scores[crf].vmaf:.1f}")
        return Outcome(takes[crf], crf, scores[crf].vmaf, len(takes), bias)

    def _report(self, outcomes: list[Outcome]) -> None:
        rows = [["scene", "Crf", "VMAF", "encodes"]]
        rows += [[str(o.coded.chunk), f"{o.crf:.1f}", f"{o.vmaf:.1f}", str(o.takes)] for o in outcomes]
        print(text_table(rows))
        for o in outcomes:
            if abs(o.vmaf - self._target) > TOLERANCE:
                nearest = f"the nearest in {counted(o.takes, 'encode')} is {o.vmaf:.1f}, at Crf {o.crf:g}"
                notice(f"warning: {o.coded.chunk} cannot reach VMAF {self._target:g}; {nearest}")

    def code_scenes(self, workers: int, longest: int) -> list[Coded]:
        """With up to `workers` scenes at once. Prints each one's Crf and VMAF."""
        first, started = self._request.excerpt.starts[0], list[Future[Outcome]]()
        try:
            with closing(self._source.frames()) as frames:
                for scene in split_scenes(frames, self._source.shape, first, longest):
                    biases = [f.result().bias for f in started[: 1 - SCENES_AT_ONCE][-_MEMORY:]]
                    bias = median(biases) * len(biases) / (len(biases) + _UNBIASED_VOTES) if biases else 0.0
                    started.append(in_background(self._code_scene, scene, bias))
                    if len(running := [f for f in started[-SCENES_AT_ONCE:] if not f.done()]) >= workers:
                        wait(running, return_when="FIRST_COMPLETED")
            outcomes = [future.result() for future in started]
        except Exception:
            wait(started)  # so that the scenes under way are kept
            raise
        if not outcomes:
            raise LabError(f"FrameSkip={first} leaves no frames of {self._request.excerpt.clip.path}")
        self._report(outcomes)
        return [replace(o.coded, notices=[*self._source.notices, *o.coded.notices]) for o in outcomes]
