"""Input videos: what they contain, and a raw copy for timed runs."""

import argparse
import json
import re
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from wavetile_lab.arguments import positive
from wavetile_lab.files import digest
from wavetile_lab.messages import LabError, notice
from wavetile_lab.names import SIZE, short_name
from wavetile_lab.process import find_program, last_words


@dataclass(frozen=True)
class Clip:
    name: str
    path: Path
    is_raw: bool
    width: int
    height: int
    fps: Fraction
    depth: int
    frames: int
    chroma: str = "420"

    @property
    def size(self) -> str:
        return f"{self.width}x{self.height}"

    @property
    def frame_bytes(self) -> int:
        columns = {"400": 0, "444": self.width}.get(self.chroma, (self.width + 1) // 2)
        chroma = columns * ((self.height + 1) // 2 if self.chroma == "420" else self.height)
        return (self.width * self.height + 2 * chroma) * (2 if self.depth > 8 else 1)

    def identity(self) -> list[object]:
        """All that decides which pictures an encoder gets."""
        shape = [self.width, self.height, str(self.fps), self.depth, self.frames]
        return [digest(self.path), *shape, *chroma_flags(self.chroma)]

    def input_flags(self) -> list[str]:
        """How wavetile is told about this clip, apart from its length."""
        flags = ["-i", str(self.path)]
        if self.is_raw:
            flags += ["-wdt", str(self.width), "-hgt", str(self.height), "-fr", str(self.fps)]
            flags += [f"--InputBitDepth={self.depth}"]
        return flags + chroma_flags(self.chroma)


def chroma_flags(chroma: str) -> list[str]:
    """What makes wavetile read and code that chroma format."""
    return [] if chroma == "420" else [f"--InputChromaFormat={chroma}"]


def chosen_chroma(args: argparse.Namespace) -> str:
    return getattr(args, "chroma", None) or "420"


def pixel_format(depth: int, chroma: str = "420") -> str:
    """FFmpeg's name for planar YUV."""
    return f"yuv{chroma}p{depth}le" if depth > 8 else f"yuv{chroma}p"


def _size(text: str) -> tuple[int, int]:
    if not (size := SIZE.fullmatch(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a size like 1920x1080")
    return positive(size[1]), positive(size[2])


def frame_rate(text: str) -> Fraction:
    if not re.fullmatch(r"\d+(\.\d+|/[1-9]\d*)?", text) or not Fraction(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a frame rate like 25 or 30000/1001")
    return Fraction(text)


def add_clip_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("clips (raw YUV may be named like Kimono_1920x1080_24.yuv)").add_argument
    add("--frames", type=positive, metavar="N", help="use at most the first N frames")
    add("--size", type=_size, metavar="WxH", help="of raw clips")
    add("--fps", type=frame_rate, metavar="RATE", help="of raw clips")
    add("--depth", type=int, choices=(8, 10, 12), help="bits per sample of raw clips")
    add("--chroma", choices=("420", "422", "444"), help="the format of raw clips, and in which all are coded")


def ffmpeg_command(program: str, path: Path, *input_flags: str) -> list[str]:
    """The start of an ffmpeg or ffprobe command that reads one local file and nothing else."""
    binary = str(find_program(program, "install FFmpeg"))
    return [binary, "-v", "error", "-protocol_whitelist", "file", *input_flags, "-i", f"file:{path}"]


def ffmpeg_output(command: Sequence[str], path: Path) -> bytes:
    result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
    if result.returncode:
        raise LabError(f"FFmpeg cannot read {path}: {last_words(result.stderr)}")
    return result.stdout


def _is_raw(path: Path, args: argparse.Namespace) -> bool:
    with path.open("rb") as file:
        head = file.read(12)
    is_container = head.startswith((b"YUV4MPEG2", b"\x1a\x45\xdf\xa3", b"RIFF")) or head[4:8] == b"ftyp"
    suffix = path.suffix.lower()
    return not is_container and (suffix in (".yuv", ".raw", ".i420") or (not suffix and bool(args.size)))


def _raw_clip(path: Path, args: argparse.Namespace) -> Clip:
    size = SIZE.search(path.stem)
    if not (args.size or size):
        raise LabError(f"{path}: raw YUV needs --size, or a name like clip_1920x1080_25.yuv")
    width, height = args.size or _size(size[0] if size else "")
    tail = path.stem[size.end() :].lower() if size else ""
    rates = re.findall(r"(?:^p|[-_@])(\d+(?:\.\d+)?)(?:fps|hz|p)?(?![0-9a-z])", tail)
    fps = args.fps or next((Fraction(rate) for rate in rates if 0 < float(rate) <= 300), None)
    if not fps:
        notice(f"{path.name}: taken as 25 frames a second; --fps says otherwise")
    named_depth = re.search(r"(1[02])(?:-?bit|b\b)|4(?:20|22|44)p?(1[02])", tail)
    depth = args.depth or (int(named_depth[1] or named_depth[2]) if named_depth else 8)
    named_chroma = re.search(r"(?:[-_]|yuv|p)(422|444)(?!\d)", tail)
    if named_chroma and not getattr(args, "chroma", None):
        raise LabError(f"{path}: its name says {named_chroma[1]}; say with --chroma which format it has")
    clip = Clip(
        short_name(path.stem), path, True, width, height, fps or Fraction(25), depth, 0, chosen_chroma(args)
    )
    frames, rest = divmod(path.stat().st_size, clip.frame_bytes)
    if rest:
        notice(f"{path.name}: its length is not a whole number of {depth}-bit {width}x{height} frames")
    return replace(clip, frames=frames)


def _probed_clip(path: Path, limit: int | None, count_frames: bool) -> Clip:
    command = [*ffmpeg_command("ffprobe", path), "-select_streams", "V:0", "-show_streams"]
    if count_frames:
        command += ["-count_frames"]
    if limit:  # The interval counts packets, and some at its ends give no frame.
        command += ["-read_intervals", f"%+#{limit + 600}"]
    streams = json.loads(ffmpeg_output([*command, "-of", "json"], path))["streams"]
    if not streams or not streams[0].get("width"):
        raise LabError(f"{path} holds no video; raw YUV must be named *.yuv")
    video = streams[0]
    rates = [video["avg_frame_rate"], video["r_frame_rate"], "25"]
    fps = Fraction(next(rate for rate in rates if not rate.startswith("0/") and not rate.endswith("/0")))
    depth = 10 if re.search(r"(10|12|14|16)[lb]e$", video.get("pix_fmt", "")) else 8
    frames = int(video.get("nb_read_frames", 0)) if count_frames else sys.maxsize
    return Clip(short_name(path.stem), path, False, video["width"], video["height"], fps, depth, frames)


def open_clip(path: Path, args: argparse.Namespace, count_frames: bool = True) -> Clip:
    """Describes a video, under the options of add_clip_arguments().

    Counting a compressed video's frames takes a decode. Without it, the clip's length is only a limit.
    """
    path = path.absolute()
    if not path.is_file():
        raise LabError(f"{path}: {'not a regular file' if path.exists() else 'no such file'}")
    clip = _raw_clip(path, args) if _is_raw(path, args) else _probed_clip(path, args.frames, count_frames)
    clip = replace(clip, chroma=chosen_chroma(args))
    if not clip.frames:
        raise LabError(f"{path} holds no whole frame")
    return replace(clip, frames=min(clip.frames, args.frames or clip.frames))


def _decoded(clip: Clip, target: Path) -> Clip:
    width, height = clip.width // 2 * 2, clip.height // 2 * 2  # x265 takes no odd sizes
    if (width, height) != (clip.width, clip.height):
        notice(f"{clip.name}: cropped to {width}x{height}")
    command = ffmpeg_command("ffmpeg", clip.path, "-noautorotate")
    command += ["-map", "0:V:0", "-vf", f"crop={width}:{height}:0:0", "-fps_mode", "passthrough"]
    command += ["-pix_fmt", pixel_format(clip.depth, clip.chroma), "-frames:v", str(clip.frames)]
    ffmpeg_output([*command, "-f", "rawvideo", f"file:{target}"], clip.path)
    raw = replace(clip, path=target, is_raw=True, width=width, height=height)
    return replace(raw, frames=target.stat().st_size // raw.frame_bytes)


def raw_clips(paths: Sequence[Path], args: argparse.Namespace, scratch: Path) -> list[Clip]:
    """The videos as raw files with distinct names. Decoding first keeps it out of the timed runs."""
    clips = [open_clip(path, args) for path in dict.fromkeys(path.absolute() for path in paths)]
    for longer_name in (lambda path: path.name, str):
        names = [clip.name for clip in clips]
        clips = [replace(c, name=longer_name(c.path)) if names.count(c.name) > 1 else c for c in clips]
    return [clip if clip.is_raw else _decoded(clip, scratch / f"{i}.yuv") for i, clip in enumerate(clips)]
