"""The FFmpeg that runs the peers and the metrics."""

import re
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from importlib import import_module, util
from pathlib import Path
from typing import IO

import numpy as np

from wavetile_lab.clips import Clip, pixel_format
from wavetile_lab.compare.race.places import Frames
from wavetile_lab.process import RunError, find_program, last_words


def _bundled() -> str | None:
    """The static FFmpeg of the extra `race`, which has all the peers and metrics."""
    return str(import_module("imageio_ffmpeg").get_ffmpeg_exe()) if util.find_spec("imageio_ffmpeg") else None


class FFmpeg:
    def __init__(self, given: str | None) -> None:
        self.path = find_program(given or _bundled() or "ffmpeg", "name FFmpeg with --ffmpeg")

    def run(self, words: Sequence[str], level: str = "error") -> tuple[bytes, str]:
        """Its output and its log. Any error that it logs is a failure."""
        command = [str(self.path), "-nostdin", "-hide_banner", "-nostats", "-v", f"level+{level}", *words]
        result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
        errors = b"\n".join(re.findall(rb"\[(?:error|fatal)\] (.*)", result.stderr)[:3])
        if errors or result.returncode:
            raise RunError(f"FFmpeg finds fault: {last_words(errors or result.stderr)}")
        return result.stdout, result.stderr.decode(errors="replace")

    @contextmanager
    def decoding(self, source: Sequence[str]) -> Iterator[IO[bytes]]:
        """The frames as Y4M, while they are decoded."""
        output = ["-fps_mode", "passthrough", "-strict", "-1", "-f", "yuv4mpegpipe", "-"]
        command = [str(self.path), "-nostdin", "-v", "quiet", *source, *output]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
            assert process.stdout
            yield process.stdout
        if process.returncode:
            raise RunError(f"FFmpeg stopped decoding with the status {process.returncode}")

    def rgb_frames(self, source: Sequence[str], clip: Clip, numbers: Sequence[int]) -> Frames:
        """By one matrix, whatever the stream states. `numbers` must rise."""
        select = "+".join(f"eq(n\\,{number})" for number in numbers)
        to_rgb = "scale=in_color_matrix=bt709:flags=accurate_rnd+full_chroma_int,format=rgb24"
        flags = ["-vf", f"select={select},{UNTAGGED},{to_rgb}", "-fps_mode", "passthrough"]
        data, _ = self.run([*source, *flags, "-frames:v", str(len(numbers)), "-f", "rawvideo", "-"])
        if len(data) != len(numbers) * clip.height * clip.width * 3:
            raise RunError("a stream's size or length is not its source's")
        pictures = np.frombuffer(data, np.uint8).reshape(-1, clip.height, clip.width, 3)
        return dict(zip(numbers, pictures, strict=True))

    def _listed(self, kind: str) -> set[str]:
        return set(re.findall(r"^ \S+ +(\w+) ", self.run([f"-{kind}"])[0].decode(), re.MULTILINE))

    @cached_property
    def encoders(self) -> set[str]:
        return self._listed("encoders")

    @cached_property
    def filters(self) -> set[str]:
        return self._listed("filters")

    @cached_property
    def version(self) -> str:
        return self.run(["-version"])[0].decode().partition(" Copyright")[0].split()[-1]


def stream_input(stream: Path, stream_format: str, clip: Clip) -> list[str]:
    """With the clip's rate, by which the filters pair the frames."""
    checks = ["-noautorotate", "-err_detect", "crccheck"]
    return [*checks, "-f", stream_format, "-r", str(clip.fps), "-i", f"file:{stream}"]


def source_input(clip: Clip) -> list[str]:
    shape = [
        "-pix_fmt",
        pixel_format(clip.depth, clip.chroma),
        "-s",
        f"{clip.width}x{clip.height}",
        "-r",
        str(clip.fps),
    ]
    return ["-f", "rawvideo", *shape, "-i", f"file:{clip.path}"]


# Takes a stream's samples as they are. FFmpeg would convert those that state their range or matrix.
_PLANAR = "|".join(pixel_format(depth, chroma) for chroma in ("420", "422", "444") for depth in (8, 10, 12))
UNTAGGED = f"scale=in_range=full:out_range=full,format={_PLANAR},setparams=range=unknown:colorspace=unknown"
