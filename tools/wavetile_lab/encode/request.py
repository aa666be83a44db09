"""What the user asks for, through our options and through the encoder's own keys."""

import argparse
import re
from fractions import Fraction
from pathlib import Path

from wavetile_lab.clips import Clip, frame_rate, open_clip
from wavetile_lab.encode.chunks import Chunk
from wavetile_lab.encode.container import Excerpt
from wavetile_lab.encode.options import Options
from wavetile_lab.messages import LabError, notice
from wavetile_lab.settings import is_on, stated

_PER_RUN_FILES = ("ReconFile", "Stats", "Trace")


class Request:
    def __init__(self, args: argparse.Namespace, options: Options, source: Path, output: Path) -> None:
        self.options = options
        self._args, self._keys, self._source, self._output = args, options.keys, source, output
        skip = self._count("FrameSkip")
        wanted = min(filter(None, (args.frames, self._count("FramesToBeEncoded"))), default=0)
        clip = self._clip(skip + wanted if wanted else None)
        if output.exists() and (output.samefile(clip.path) or not output.is_file()):
            raise LabError(f"the output {output} is the input, or is not a regular file")
        if skip >= clip.frames:
            raise LabError(f"FrameSkip={skip} leaves no frames: {source} has {clip.frames}")
        if clip.frames < skip + wanted and wanted != args.frames:
            notice(f"warning: FramesToBeEncoded={wanted}, but {source} gives only {clip.frames - skip}")
        for key in _PER_RUN_FILES:
            if stated(args.flags).get(key.lower()):
                notice(f"{key} is not written, since each chunk is a run of its own")
        # As in the encoder, another frame rate replaces the source's times, and the sound cannot follow.
        keeps_times = not clip.is_raw and abs((self._frame_rate() or clip.fps) / clip.fps - 1) < 1e-4
        keeps_audio = is_on(self._keys.get("copyaudio", "1"))
        self.excerpt = Excerpt(
            clip, range(skip, clip.frames, args.chunk_frames), clip.frames, keeps_times, keeps_audio
        )

    def _count(self, key: str) -> int:
        text = self._keys.get(key.lower(), "0")
        if not text.isdecimal():
            raise LabError(f"{key}: {text!r} is not a whole number")
        return int(text)

    def _frame_rate(self) -> Fraction | None:
        try:
            return frame_rate(self._keys["framerate"]) if "framerate" in self._keys else None
        except argparse.ArgumentTypeError as error:
            raise LabError(f"FrameRate: {error}") from None

    def _clip(self, frames: int | None) -> Clip:
        """Raw input is described by our options, else by the encoder's keys, else by its name."""
        args, size = self._args, (self._count("SourceWidth"), self._count("SourceHeight"))
        described = argparse.Namespace(
            frames=frames,
            size=args.size or (size if all(size) else None),
            fps=args.fps or self._frame_rate(),
            depth=args.depth or self._count("InputBitDepth"),
            chroma=args.chroma or self._keys.get("inputchromaformat", "").removeprefix("0"),
        )
        return open_clip(self._source, described, count_frames=not args.target_vmaf)

    def command(self, threads: int, clip: Clip) -> tuple[str, ...]:
        """The encoder with the user's options, reading `clip`."""
        options = self.options
        words = [str(options.encoder), *options.cfg_flags, f"--Threads={threads}", *self._args.flags]
        words += [*clip.input_flags(), "--ReconFile=", "--Trace="]
        return (*words, "--OutputFormat=mp4", "--CopyAudio=0") if options.muxer else tuple(words)

    def chunk(self, first: int, frames: int, threads: int, scratch: Path | None) -> Chunk:
        """It bears the output's extension, so that the encoder refuses what it would refuse alone."""
        start, muxer = self.excerpt.starts[0], self.options.muxer
        suffix = ".mp4" if muxer else ".hevc" if "outputformat" in self._keys else self._output.suffix
        forced = [start + int(n) for n in re.findall(r"\d+", self._keys.get("forcekeyframes", ""))]
        own = ",".join(["0", *(str(frame - first) for frame in forced if first < frame < first + frames)])
        command = self.command(threads, self.excerpt.clip)
        if first > start:
            command += ("--no-info",)  # a stream names its encoder once
        keys: dict[str, object] = {"ForceKeyframes": own} if forced else {}
        return Chunk(command, self.options.digests, first, frames, suffix, keys, scratch)
