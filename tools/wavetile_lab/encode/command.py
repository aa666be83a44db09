"""Cuts a video into closed GOPs, encodes them on Dask workers and joins them into one Annex B stream.

Each chunk is a run of its own that starts with an IDR picture, so the stream depends on --chunk-frames
and the coding options, never on the workers.

examples:
  wavetile-lab encode --input film.mp4 --output film.hevc --workers 4 --flags='--Crf=26'
  wavetile-lab encode --input /shared/film.y4m --output film.hevc --scheduler tcp://head:8786
"""

import argparse
import os
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from wavetile_lab.annexb import IDR_TYPES, nal_units
from wavetile_lab.arguments import flags, positive
from wavetile_lab.clips import add_clip_arguments, open_clip
from wavetile_lab.cluster import add_cluster_arguments, run_on_cluster
from wavetile_lab.files import digest, replacing, require_unchanged
from wavetile_lab.messages import LabError
from wavetile_lab.process import KilledError, RunError, find_cfg, find_encoder, run_measured
from wavetile_lab.progress import progress

_CONTAINERS = (".mp4", ".mkv", ".mov", ".m4v", ".ts", ".webm")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--input", "-i", type=Path, required=True, metavar="CLIP", help="raw YUV, or what FFmpeg opens")
    add("--output", "--out", "-b", type=Path, required=True, metavar="FILE", help="the Annex B stream")
    add("--encoder", metavar="BIN", help="the wavetile program")
    add("--cfg", type=Path, action="append", default=[], metavar="FILE", help="repeatable")
    add("--flags", type=flags, default=[], metavar="TEXT", help="for wavetile, as in --flags='--Crf=26'")
    add("--chunk-frames", type=positive, default=256, metavar="N", help="frames a chunk (default: 256)")
    add("--threads", type=positive, metavar="N", help="of each encoder (default: its share of the cores)")
    add_clip_arguments(parser)
    add_cluster_arguments(parser)


@dataclass(frozen=True)
class Chunk:
    command: tuple[str, ...]
    digests: dict[Path, str]
    first: int
    frames: int

    def __str__(self) -> str:
        return f"frames {self.first} to {self.first + self.frames - 1}"


def _run_encoder(chunk: Chunk) -> bytes:
    with tempfile.TemporaryDirectory(prefix="wavetile-lab-") as folder:
        output = Path(folder, "chunk.hevc")
        run_measured(
            [*chunk.command, f"--FrameSkip={chunk.first}", "-f", str(chunk.frames), "-b", str(output)]
        )
        return output.read_bytes()


def encode_chunk(chunk: Chunk) -> bytes:
    """Runs on a worker. The result is a whole coded video sequence, with its own parameter sets."""
    require_unchanged(chunk.digests)
    try:
        try:
            stream = _run_encoder(chunk)
        except KilledError:  # its worker lives, so Dask would not try again
            stream = _run_encoder(chunk)
    except RunError as error:
        raise LabError(f"{chunk}: {error}") from None
    pictures = [unit.type for unit in nal_units(stream) if unit.starts_picture]
    if len(pictures) != chunk.frames or pictures[0] not in IDR_TYPES:
        raise LabError(
            f"{chunk}: got {len(pictures)} pictures, not an IDR picture and {chunk.frames - 1} more"
        )
    return stream


def _join(chunks: Sequence[Chunk], output: BinaryIO, scheduler: str | None, workers: int) -> None:
    early: dict[int, bytes] = {}  # chunks are handed out in order, so few wait here
    written = 0
    with progress(len(chunks)) as step:
        for index, stream in run_on_cluster(encode_chunk, chunks, scheduler, workers):
            step(f"{chunks[index]}: {len(stream)} bytes")
            early[index] = stream
            while written in early:
                output.write(early.pop(written))
                written += 1


def run(args: argparse.Namespace) -> int:
    encoder = find_encoder(args.encoder)
    cfgs = [find_cfg(name, encoder) for name in args.cfg]
    clip = open_clip(args.input, args)
    if args.output.exists() and (args.output.samefile(clip.path) or not args.output.is_file()):
        raise LabError(f"the output {args.output} is the input, or is not a regular file")
    if args.output.suffix.lower() in _CONTAINERS:
        raise LabError(f"{args.output}: encode writes a bare Annex B stream; name it *.hevc")

    cores = len(os.sched_getaffinity(0))
    starts = range(0, clip.frames, args.chunk_frames)
    workers = args.workers or min(len(starts), cores, max(2, cores // 8))
    threads = args.threads or (0 if args.scheduler else max(1, cores // workers))
    command = [str(encoder), *(word for cfg in cfgs for word in ("-c", str(cfg))), f"--Threads={threads}"]
    command += [*args.flags, *clip.input_flags(), "--ReconFile="]
    digests = {path: digest(path) for path in (encoder, *cfgs)}
    chunks = [Chunk(tuple(command), digests, at, min(args.chunk_frames, clip.frames - at)) for at in starts]

    with replacing(args.output) as output:
        _join(chunks, output, args.scheduler, workers)
    kbps = float(args.output.stat().st_size * 8 * clip.fps / clip.frames / 1000)
    print(f"{args.output}: {clip.frames} frames in {len(chunks)} chunks, {kbps:.1f} kbit/s")
    return 0
