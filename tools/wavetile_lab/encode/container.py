"""Joins chunks into MP4, MOV or Matroska with FFmpeg, beside what else the source holds."""

import json
import mmap
import os
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from wavetile_lab.clips import Clip, ffmpeg_command, ffmpeg_output
from wavetile_lab.messages import LabError, notice
from wavetile_lab.store import Record

MUXERS = {"mp4": "mp4", "m4v": "mp4", "mov": "mov", "mkv": "matroska"}
_CHUNKS_AT_ONCE = 32  # that one run of FFmpeg copies; it takes longer to start than to copy one
_LONGEST_PAUSE = 10  # seconds; FFmpeg takes a longer one in a transport stream for a jump of the clock


def probe(path: Path, *flags: str) -> Record:
    return dict(json.loads(ffmpeg_output([*ffmpeg_command("ffprobe", path), *flags, "-of", "json"], path)))


def frame_times(clip: Clip, source: Record) -> list[float] | None:
    """In seconds from the file's start, if the packets state them on one steady clock."""
    listing = probe(clip.path, "-select_streams", "V:0", "-show_entries", "packet=pts_time,dts_time,flags")
    packets = [packet for packet in listing.get("packets", ()) if "D" not in packet["flags"]]
    steps = [b - a for a, b in pairwise(float(p["dts_time"]) for p in packets if "dts_time" in p)]
    may_jump = source["format"]["format_name"] in ("mpegts", "mpeg")
    if not all("pts_time" in p for p in packets) or any(
        s <= 0 or (may_jump and s > _LONGEST_PAUSE) for s in steps
    ):
        return None
    return sorted(float(p["pts_time"]) - float(source["format"].get("start_time", 0)) for p in packets)


def _parameter_sets(chunk: Path) -> bytes:
    """The hvcC box of an MP4 file, whose index the encoder puts before the pictures."""
    with chunk.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        name = data.find(b"hvcC")
        return data[name : name - 4 + int.from_bytes(data[name - 4 : name])]


@dataclass(frozen=True)
class Excerpt:
    """The part of the source that is encoded."""

    clip: Clip
    starts: Sequence[int]  # of the chunks
    end: int
    keeps_times: bool
    keeps_audio: bool


class Joiner:
    def __init__(self, excerpt: Excerpt, muxer: str, folder: Path) -> None:
        self._excerpt, self._muxer, self._folder = excerpt, muxer, folder
        self._path = excerpt.clip.path
        self._source = probe(self._path, "-show_streams", "-show_format") if excerpt.keeps_times else {}

    def _ffmpeg(self, first_input: Path, *words: str, input_flags: Sequence[str] = ()) -> None:
        ffmpeg_output([*ffmpeg_command("ffmpeg", first_input, *input_flags), "-y", *words], self._path)

    def _holds(self, stream: Record, codec: str) -> bool:
        if self._muxer == "mp4" and stream.get("codec_name", "").startswith("pcm_") and codec == "copy":
            return False  # FFmpeg 6.1 writes it, but few players read it
        try:
            trial = ["-f", self._muxer, f"file:{self._folder / 'trial'}"]
            self._ffmpeg(self._path, "-map", f"0:{stream['index']}", "-c", codec, "-t", "1", *trial)
        except LabError:
            return False
        return True

    def _tracks(self) -> list[tuple[int, str]]:
        """The source's other tracks that can be carried, each with its codec. The rest are named."""
        tracks = []
        fallbacks = {"audio": "aac", "subtitle": "ass" if self._muxer == "matroska" else "mov_text"}
        streams = self._source.get("streams", [])
        video = next(
            (s for s in streams if s["codec_type"] == "video" and not s["disposition"]["attached_pic"]), None
        )
        for stream in streams:
            kind = stream.get("codec_type", "data")
            is_chapter_list = (
                stream.get("codec_name") == "bin_data" and stream.get("codec_tag_string") == "text"
            )
            if stream is video or is_chapter_list or (kind == "audio" and not self._excerpt.keeps_audio):
                continue
            codecs = ("copy", fallbacks[kind]) if kind in fallbacks else ()
            codec = next((codec for codec in codecs if self._holds(stream, codec)), None)
            if codec != "copy":
                track = f"{kind} track {stream['index']} ({stream.get('codec_name', 'unknown')})"
                notice(f"{track} is {f'converted to {codec}' if codec else 'left out'}")
            tracks += [(stream["index"], codec)] if codec else []
        return tracks

    def _spans(self, chunks: Sequence[Path]) -> tuple[float, list[float]]:
        """When the first chunk starts in the source, and for how long each is shown."""
        excerpt = self._excerpt
        times = frame_times(excerpt.clip, self._source) if excerpt.keeps_times else None
        if times and len(times) >= excerpt.end:
            edges = [times[frame] for frame in (*excerpt.starts, excerpt.end) if frame < len(times)]
            start, lengths = edges[0], [b - a for a, b in pairwise(edges)]
        else:
            start, lengths = float(excerpt.starts[0] / Fraction(excerpt.clip.fps)), []
        own = (
            float(probe(chunk, "-show_streams")["streams"][0]["duration"]) for chunk in chunks[len(lengths) :]
        )
        return start, [*lengths, *own]

    def _with_own_parameter_sets(self, chunks: Sequence[Path]) -> list[Path]:
        """Copies that have them among their pictures, since the joined header holds only one set."""
        copies = [self._folder / f"{chunk.stem}.mp4" for chunk in chunks]
        for start in range(0, len(chunks), _CHUNKS_AT_ONCE):
            first, *others = chunks[start : start + _CHUNKS_AT_ONCE]
            words = [word for chunk in others for word in ("-i", f"file:{chunk}")]
            for n, copy in enumerate(copies[start : start + _CHUNKS_AT_ONCE]):
                words += ["-map", f"{n}:v", "-map_metadata", str(n), "-c", "copy"]
                words += ["-bsf:v", "hevc_mp4toannexb", "-tag:v", "hev1", f"file:{copy}"]
            self._ffmpeg(first, *words)
        return copies

    def _rest(self, start: float, length: float) -> list[str]:
        """Flags for the video, and the source's other tracks, chapters and tags, cut to the excerpt."""
        if not self._source:
            return ["-map", "0:v:0"]
        tracks, rest = self._tracks(), self._folder / "rest"
        words = ["-ss", f"{start:.6f}", "-t", f"{length:.6f}"]
        for number, (index, codec) in enumerate(tracks):
            words += ["-map", f"0:{index}", f"-c:{number}", codec]
        tags = self._folder / "tags.txt"
        self._ffmpeg(self._path, *words[:4], "-map_metadata", "0", "-f", "ffmetadata", f"file:{tags}")
        inputs, maps = ["-f", "ffmetadata", "-i", f"file:{tags}"], ["-map", "0:v:0"]
        if tracks:
            own = ["-map_chapters", "-1", "-avoid_negative_ts", "disabled", "-f", self._muxer, f"file:{rest}"]
            self._ffmpeg(self._path, *words, *own)
            inputs, maps = [*inputs, "-i", f"file:{rest}"], [*maps, "-map", "2"]
        return [*inputs, *maps, "-map_metadata", "1", "-map_chapters", "1"]

    def join(self, chunks: Sequence[Path], output: Path) -> None:
        start, lengths = self._spans(chunks)
        tag = "hvc1" if len(set(map(_parameter_sets, chunks))) == 1 else "hev1"
        if tag == "hev1":
            chunks = self._with_own_parameter_sets(chunks)
        listing = self._folder / "chunks.txt"
        entries = zip((os.path.relpath(chunk, self._folder) for chunk in chunks), lengths, strict=True)
        listing.write_text("".join(f"file {name}\nduration {length:.6f}\n" for name, length in entries))
        words = [*self._rest(start, sum(lengths)), "-c", "copy", "-copyts", "-avoid_negative_ts", "disabled"]
        if self._muxer != "matroska":
            has_apples_tags = any("." in key for key in self._source.get("format", {}).get("tags", ()))
            words += ["-tag:v", tag, "-movflags", "+faststart" + "+use_metadata_tags" * has_apples_tags]
        words += ["-fflags", "+bitexact"]  # or Matroska gets random identifiers
        self._ffmpeg(
            listing, *words, "-f", self._muxer, f"file:{output}", input_flags=["-f", "concat", "-safe", "0"]
        )
