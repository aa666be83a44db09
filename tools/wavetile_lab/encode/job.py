"""One video, from its source to its finished output."""

import argparse
import os
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

from wavetile_lab.cluster import Threads, Workers, open_cluster
from wavetile_lab.compare.race.ffmpeg import FFmpeg
from wavetile_lab.encode import rate
from wavetile_lab.encode.chunks import Coded
from wavetile_lab.encode.container import Joiner
from wavetile_lab.encode.folder import is_complete, write_receipt
from wavetile_lab.encode.options import Options
from wavetile_lab.encode.request import Request
from wavetile_lab.encode.takes import Takes
from wavetile_lab.encode.target import SCENES_AT_ONCE, VmafTarget
from wavetile_lab.encode.workspace import Workspace, open_workspace
from wavetile_lab.files import require_unchanged
from wavetile_lab.messages import notice_each_once

# The encoder's notices that need not hold for the whole, which gets its own.
_OF_A_CHUNK_ALONE = re.compile(r"TargetBitrate: .* could not be met|left out: .*stream \d")


def _share_of_cores(args: argparse.Namespace, chunks: int) -> tuple[int, int]:
    """How many encoders run at once, and the threads of each. With 0 threads, an encoder chooses."""
    cores = len(os.sched_getaffinity(0))
    workers = args.workers or min(chunks, cores, max(2, cores // 8))
    return workers, args.threads or (0 if args.scheduler else max(1, cores // workers))


class Job:
    def __init__(
        self, args: argparse.Namespace, options: Options, ffmpeg: FFmpeg | None, source: Path, output: Path
    ) -> None:
        self._args, self._options, self._ffmpeg = args, options, ffmpeg
        self._source, self._output = source, output
        self._identity = options.identity(source)

    def run(self, with_receipt: bool = False) -> None:
        request = Request(self._args, self._options, self._source, self._output)
        with open_workspace(self._output, self._identity) as workspace:
            if self._ffmpeg:
                takes = self._code_scenes(request, workspace, self._ffmpeg)
            else:
                takes = self._code_chunks(request, workspace)
            said = (text for coded in takes for text in coded.notices)
            notice_each_once(text for text in said if not _OF_A_CHUNK_ALONE.search(text))
            joined = self._join(request, workspace, takes)
            require_unchanged({self._source: self._identity["input"][1]})
            if with_receipt:
                write_receipt(self._output, joined, self._identity)
            joined.replace(self._output)
        frames, kbps = sum(coded.chunk.frames for coded in takes), rate.bitrate(takes) / 1000
        print(f"{self._output}: {frames} frames in {len(takes)} chunks, {kbps:.1f} kbit/s")

    def run_unless_complete(self) -> None:
        if is_complete(self._output, self._identity):
            with open_workspace(self._output, self._identity):  # clears what a kill at the very end left
                print(f"{self._output}: already complete")
        else:
            self.run(with_receipt=True)

    def _workers(self, count: int) -> AbstractContextManager[Workers]:
        if self._args.scheduler:
            return open_cluster(self._args.scheduler, count, self._args.wait_for_workers)
        return nullcontext(Threads(count))

    def _code_chunks(self, request: Request, workspace: Workspace) -> list[Coded]:
        starts, end = request.excerpt.starts, request.excerpt.end
        count, threads = _share_of_cores(self._args, len(starts))
        scratch = None if self._args.scheduler else workspace.scratch
        spans = zip(starts, (*starts[1:], end), strict=True)
        chunks = [request.chunk(first, after - first, threads, scratch) for first, after in spans]
        with self._workers(count) as workers:
            takes = Takes(workers, workspace, chunks)
            takes.meet_target()
            takes.meet_cap()
        return takes.coded

    def _code_scenes(self, request: Request, workspace: Workspace, ffmpeg: FFmpeg) -> list[Coded]:
        count, threads = _share_of_cores(self._args, SCENES_AT_ONCE)
        target = VmafTarget(self._args.target_vmaf, request, workspace, ffmpeg, threads)
        return target.code_scenes(min(count, SCENES_AT_ONCE), self._args.chunk_frames)

    def _join(self, request: Request, workspace: Workspace, takes: Sequence[Coded]) -> Path:
        """The whole output, on the disk but not yet under its name."""
        joined, files = workspace.scratch / "joined", [workspace.file(coded.chunk) for coded in takes]
        if self._options.muxer:
            starts, last = [coded.chunk.first for coded in takes], takes[-1].chunk
            excerpt = replace(request.excerpt, starts=starts, end=last.first + last.frames)
            Joiner(excerpt, self._options.muxer, workspace.scratch).join(files, joined)
        else:
            with joined.open("wb") as stream:
                stream.writelines(path.read_bytes() for path in files)
        with joined.open("rb") as file:
            os.fsync(file.fileno())
        return joined
