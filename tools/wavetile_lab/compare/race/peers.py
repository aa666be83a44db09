"""x265, x264 and SVT-AV1 through FFmpeg."""

import argparse
import re
from collections.abc import Callable

from wavetile_lab.clips import chosen_chroma, pixel_format
from wavetile_lab.compare.encoders import KEYINT, Contender
from wavetile_lab.compare.race.ffmpeg import FFmpeg
from wavetile_lab.compare.tuning import DEFAULT
from wavetile_lab.compare.uses import Use
from wavetile_lab.messages import LabError

_X26X_PRESETS = "ultrafast|superfast|veryfast|faster|fast|medium|slow|slower|veryslow|placebo"
_PEER = re.compile(rf"(x26[45])-({_X26X_PRESETS})|(svt)-(\d|1[0-3])")
# What --tune zerolatency sets. x265 takes only one tune, so beside another it is spelled out.
_X265_ZERO_LATENCY = "b-adapt=0:bframes=0:rc-lookahead=0:scenecut=0:cutree=0:frame-threads=1"


def _x264_crf(q: float) -> float:
    return max(1, q - 2)


def _svt_crf(q: float) -> float:
    """28, 39, 50 and 60 span about the qualities of x265's 22, 27, 32 and 37."""
    return min(max(round(28 + 2.16 * (q - 22)), 1), 63)


def is_peer(name: str) -> bool:
    return bool(_PEER.fullmatch(name))


def has_tunings(name: str) -> bool:
    """SVT-AV1 stays at its default, which is for PSNR."""
    return name.startswith(("x264", "x265"))


def _tune_flags(family: str, tuning: str, use: Use) -> tuple[list[str], list[str]]:
    """FFmpeg's flags, and the encoder's own settings."""
    tunes = [tuning] * (tuning != DEFAULT) + ["zerolatency"] * use.is_live
    if family == "x265" and len(tunes) > 1:
        return ["-tune", tuning], [_X265_ZERO_LATENCY]
    return ["-tune", ",".join(tunes)] if tunes else [], []


def _rate_settings(use: Use) -> list[str]:
    """The use's flags, as x265 and x264 take them through FFmpeg."""
    settings = ["bitrate={bitrate}:vbv-maxrate={maxrate}:vbv-bufsize={bufsize}"] if use.has_target else []
    return settings + (["open-gop=0:scenecut=0"] if use.has_segments else [])


def peer(
    name: str, ffmpeg: FFmpeg, args: argparse.Namespace, clip_depth: int, depth: int, tuning: str
) -> Contender:
    """The peer of a name like x265-medium, which codes clips of `clip_depth` at `depth`."""
    if not (match := _PEER.fullmatch(name)):
        raise LabError(f"{name!r} is no peer; they are named like x265-medium, x264-veryfast and svt-8")
    family, preset = filter(None, match.groups())
    use, chroma = args.use, chosen_chroma(args)
    tune, settings = _tune_flags(family, tuning, use)
    settings += _rate_settings(use) + ([f"asm={args.simd}"] if args.simd != "auto" else [])
    keyint = "keyint={keyint}" if use.has_segments else f"keyint={args.keyint or KEYINT}"

    def through(library: str, stream_format: str, crf: Callable[[float], float], *own: str) -> Contender:
        if library not in ffmpeg.encoders:
            raise LabError(f"{ffmpeg.path} was built without {library}; name another with --ffmpeg")
        source = f"-f rawvideo -pix_fmt {pixel_format(clip_depth, chroma)} -s {{width}}x{{height}} -r {{fps}}"
        coding = (
            f"-frames:v {{frames}} -pix_fmt {pixel_format(depth, chroma)} -c:v {library} -preset {preset}"
        )
        words = f"-nostdin -v error -y {source} -i file:{{input}} {coding}".split()
        words += [] if use.has_target else ["-crf", "{qp}"]
        template = (*words, *tune, *own, "-f", stream_format, "file:{output}")
        return Contender(name, family, ffmpeg.path, template, stream_format, crf, tuning)

    if family == "x265":
        pools = "pools={threads}" if args.threads > 1 else "pools=none:frame-threads=1:wpp=0"
        joined = ":".join([keyint, "info=0", pools, *settings])
        return through("libx265", "hevc", float, "-x265-params", joined)
    if family == "x264":
        joined = ":".join([keyint, *settings] if args.keyint or use.has_segments else settings)
        own = ["-threads", "{threads}", *(["-x264-params", joined] if joined else [])]
        return through("libx264", "h264", _x264_crf, *own)
    if use.has_target:
        raise LabError(f"{name} cannot join --use {use.name}, whose flags are x265's; x265 and x264 can")
    joined = ":".join(["lp={threads}", keyint, *settings])
    return through("libsvtav1", "obu", _svt_crf, "-svtav1-params", joined)
