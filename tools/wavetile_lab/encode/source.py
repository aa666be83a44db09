"""The source of a --target-vmaf encode, which is decoded once for probes, encodes and scores alike."""

import fcntl
import subprocess
import sys
import tempfile
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from wavetile_lab.clips import pixel_format
from wavetile_lab.compare.race.ffmpeg import FFmpeg, source_input
from wavetile_lab.encode.chunks import encode_chunk
from wavetile_lab.encode.container import frame_times, probe
from wavetile_lab.encode.request import Request
from wavetile_lab.encode.scenes import Samples, sample_type
from wavetile_lab.encode.vmaf import SMALLEST_SIDE
from wavetile_lab.messages import LabError
from wavetile_lab.process import last_words

_PIPE_BYTES = 1 << 20
_JITTER = 0.0015  # seconds; Matroska rounds to milliseconds
# What the encoder takes from a container, and must be told of raw frames.
_DISPLAY_KEYS = (
    *("FrameRate", "VideoFullRange", "ColourPrimaries", "TransferCharacteristics", "MatrixCoefficients"),
    *(
        "ChromaSampleLocTypeTopField",
        "SampleAspect",
        "Rotation",
        "Mirror",
        "SEIPreferredTransferCharacteristics",
    ),
)
_HDR_SWITCHES = {"SEIMasteringDisplayColourVolume": "SEIMasteringDisplay", "SEICLLEnabled": "SEICLL"}


class Source:
    def __init__(self, request: Request, ffmpeg: FFmpeg, scratch: Path) -> None:
        """Codes one frame, to learn what the encoder makes of the source and the options."""
        self._request, self._ffmpeg, self._clip = request, ffmpeg, request.excerpt.clip
        trial, _ = encode_chunk(replace(request.chunk(request.excerpt.starts[0], 1, 1, scratch), skip=0))
        self.notices, self._settings = trial.notices, trial.settings
        width, height, chroma = (
            trial.stream["width"],
            trial.stream["height"],
            self._settings["ChromaFormatIDC"],
        )
        if min(width, height) < SMALLEST_SIDE or chroma == "400":
            raise LabError(
                f"--target-vmaf needs pictures with chroma, of at least {SMALLEST_SIDE} samples a side"
            )
        # The form of the decoded frames, and their folder.
        self.shape = replace(self._clip, path=scratch, is_raw=True, width=width, height=height, chroma=chroma)
        flags = ("-select_streams", "V:0", "-show_streams", "-show_format")
        self._probed = {} if self._clip.is_raw else probe(self._clip.path, *flags)
        self._is_rgb = any(
            name in stream.get("pix_fmt", "")
            for stream in self._probed.get("streams", ())
            for name in ("rgb", "bgr", "gbr", "pal8")
        )
        # Whether the encoder may take our frames, and so be spared decoding the source up to each scene.
        self.can_feed_encoder = (
            not self._clip.is_raw and not request.options.uses("Scale") and self._is_steady()
        )

    def _is_steady(self) -> bool:
        """Whether the frame rate is constant, as that of raw frames is."""
        times = frame_times(self._clip, self._probed) if self._request.excerpt.keeps_times else None
        steps = [b - a for a, b in pairwise(times or ())]
        return not steps or max(steps) - min(steps) < _JITTER

    def display_flags(self) -> list[str]:
        settings = self._settings
        keys = [key for key in _DISPLAY_KEYS if key in settings]
        for switch, prefix in _HDR_SWITCHES.items():
            keys += [key for key in settings if key.startswith(prefix) and settings[switch] == "1"]
        return [f"--{key}={settings[key]}" for key in keys]

    def _filters(self) -> str:
        """They give the pictures that the encoder would make of the source."""
        clip, shape, excerpt = self._clip, self.shape, self._request.excerpt
        end = "" if excerpt.end == sys.maxsize else f":end_frame={excerpt.end}"
        filters = [f"trim=start_frame={excerpt.starts[0]}{end}"]
        colour = "in_range=full:out_range=full"  # leaves the samples as they are
        if self._is_rgb:
            is_full_range = self._settings["VideoFullRange"] == "1"
            colour = f"out_color_matrix=bt709:out_range={'pc' if is_full_range else 'tv'}"
        if self._request.options.uses("Scale") or shape.size == clip.size:
            filters += [f"scale={shape.size}:flags=bicubic:{colour}"]
        else:  # an odd side gains a repeated column or row
            border = f"right={shape.width - clip.width}:bottom={shape.height - clip.height}:mode=smear"
            filters += [f"scale={clip.size}:{colour}", f"format={pixel_format(clip.depth, '444')}"]
            filters += [f"pad={shape.width}:{shape.height}", f"fillborders={border}"]
            filters += ["scale=in_range=full:out_range=full"]
        return ",".join([*filters, f"format={pixel_format(shape.depth, shape.chroma)}"])

    def frames(self) -> Generator[Samples, None, None]:
        clip, size = self._clip, self.shape.frame_bytes
        command = [str(self._ffmpeg.path), "-v", "error", "-noautorotate", "-protocol_whitelist", "file"]
        command += source_input(clip) if clip.is_raw else ["-i", f"file:{clip.path}"]
        command += [
            "-map",
            "0:V:0",
            "-vf",
            self._filters(),
            "-fps_mode",
            "passthrough",
            "-f",
            "rawvideo",
            "-",
        ]
        with (
            tempfile.TemporaryFile() as log,
            subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log
            ) as process,
        ):
            assert process.stdout
            with suppress(OSError):  # a small pipe is only slower
                fcntl.fcntl(process.stdout, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
            while len(data := process.stdout.read(size)) == size:
                yield np.frombuffer(data, sample_type(self.shape))
            if process.wait():
                log.seek(0)
                raise LabError(f"FFmpeg cannot read {clip.path}: {last_words(log.read())}")
