"""The coded stream, through FFmpeg: its shape, its pictures as images, and its exact luma."""

import json
import re
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wavetile_lab.clips import ffmpeg_command, ffmpeg_output
from wavetile_lab.messages import LabError

# Both go through RGB, since browsers take every JPEG as BT.601, whatever matrix the stream has.
_IMAGE_FLAGS = {
    "jpeg": ("format=rgb24,scale=out_color_matrix=bt601,format=yuvj444p", "-c:v", "mjpeg", "-q:v", "2"),
    "png": ("format=rgb24", "-c:v", "png", "-pred", "up", "-compression_level", "3"),
}


@dataclass(frozen=True)
class Stream:
    path: Path
    width: int  # as shown, before any rotation
    height: int
    depth: int
    packet_bytes: list[int]  # one packet for each picture

    @property
    def length(self) -> int:
        return len(self.packet_bytes)

    @property
    def size(self) -> str:
        return f"{self.width}x{self.height}"


def open_stream(path: Path) -> Stream:
    if not path.is_file():
        raise LabError(f"{path}: {'not a regular file' if path.exists() else 'no such file'}")
    command = [*ffmpeg_command("ffprobe", path), "-select_streams", "V:0", "-of", "json"]
    probed = json.loads(ffmpeg_output([*command, "-show_entries", "stream:packet=size"], path))
    streams = probed["streams"]
    if not streams or streams[0].get("codec_name") != "hevc" or not streams[0].get("width"):
        raise LabError(f"{path} holds no HEVC video; --stream takes the encoder's output")
    video = streams[0]
    depth = re.search(r"(\d+)[lb]e$", video.get("pix_fmt", ""))
    sizes = [int(packet["size"]) for packet in probed.get("packets", [])]
    return Stream(path, video["width"], video["height"], int(depth[1]) if depth else 8, sizes)


def _decoding(stream: Stream, frames: range, filters: str) -> list[str]:
    command = ffmpeg_command("ffmpeg", stream.path, "-noautorotate")
    command += ["-map", "0:V:0", "-vf", f"trim=start_frame={frames.start},{filters}"]
    return [*command, "-fps_mode", "passthrough", "-frames:v", str(len(frames))]


def _damaged(stream: Stream, frame: int) -> LabError:
    return LabError(f"{stream.path} is damaged: FFmpeg's pictures end before frame {frame}")


def images(stream: Stream, frames: range, kind: str) -> list[bytes]:
    """The frames as files of the kind "jpeg" or "png"."""
    with tempfile.TemporaryDirectory() as folder:
        filters, *flags = _IMAGE_FLAGS[kind]
        pattern = f"file:{folder.replace('%', '%%')}/%09d.{kind}"
        ffmpeg_output([*_decoding(stream, frames, filters), *flags, "-f", "image2", pattern], stream.path)
        files = [file.read_bytes() for file in sorted(Path(folder).iterdir())]
    if len(files) < len(frames):
        raise _damaged(stream, frames[len(files)])
    return files


def lumas(stream: Stream, frames: range) -> Iterator[NDArray[np.int32]]:
    """Each frame's luma, shifted up to 16 bits so that streams of two depths compare."""
    sample = np.dtype("<u2" if stream.depth > 8 else "u1")
    size = stream.width * stream.height * sample.itemsize
    command = [*_decoding(stream, frames, "extractplanes=y"), "-f", "rawvideo", "-"]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet) as decoder:
        assert decoder.stdout
        for frame in frames:
            if len(data := decoder.stdout.read(size)) < size:
                raise _damaged(stream, frame)
            luma = np.frombuffer(data, sample).reshape(stream.height, stream.width)
            yield luma.astype(np.int32) << (16 - stream.depth)
