"""A stream's rate, and its quality by FFmpeg's filters."""

import re
from pathlib import Path

from wavetile_lab.clips import Clip, pixel_format
from wavetile_lab.compare.quality import EXACT_PSNR
from wavetile_lab.compare.race.ffmpeg import UNTAGGED, FFmpeg, source_input, stream_input
from wavetile_lab.process import RunError
from wavetile_lab.store import Record

# Those that get a BD-rate.
METRICS = {
    "y": "PSNR-Y",
    "ssim": "SSIM",
    "xpsnr": "XPSNR",
    "vmaf": "VMAF-NEG",
    "yuv": "PSNR-YUV",
    "butteraugli": "Butteraugli",
    "low": "worst frames",
}
# Percentages that noise would raise too, and so are compared at equal size.
TEXTURES = {"texture": "texture", "texture_low": "worst texture"}

# For each filter: how it is wired, and the figures in its summary. xpsnr weighs by its first input.
_FILTERS = {
    "psnr": ("{coded}{source}psnr", r"\bPSNR y:(?P<y>\S+) u:(?P<u>\S+) v:(?P<v>\S+)"),
    "ssim": ("{coded}{source}ssim", r"SSIM Y:\S+ \((?P<ssim>\S+)\)"),
    "xpsnr": ("{source}{coded}xpsnr", r"XPSNR +y: *(?P<xpsnr>\S+)"),
    "libvmaf": (
        "{coded}{source}libvmaf=model=version=vmaf_v0.6.1neg:n_subsample=5",
        r"VMAF score: (?P<vmaf>\S+)",
    ),
}


def missing_filters(ffmpeg: FFmpeg) -> list[str]:
    return [name for name in _FILTERS if name not in ffmpeg.filters]


def _graph(filters: list[str], clip: Clip, depth: int) -> str:
    """Stream and source meet at `depth`. The decoded frames also leave as they are, to be counted."""
    coded, source = ([f"[{side}{i}]" for i in range(len(filters))] for side in "cs")
    fan_out = f"format={pixel_format(depth, clip.chroma)},split={len(filters)}"
    chains = [f"[0:v]{UNTAGGED},split[frames][c]", f"[c]{fan_out}{''.join(coded)}"]
    chains += [f"[1:v]trim=end_frame={clip.frames},{fan_out}{''.join(source)}"]
    for name, ours, theirs in zip(filters, coded, source, strict=True):
        chains.append(_FILTERS[name][0].format(coded=ours, source=theirs) + ",nullsink")
    return ";".join(chains)


def _coded_depth(ffmpeg: FFmpeg, source: list[str], clip: Clip) -> int:
    y4m, _ = ffmpeg.run([*source, "-frames:v", "1", "-strict", "-1", "-f", "yuv4mpegpipe", "-"])
    tags = {tag[:1]: tag[1:] for tag in y4m.partition(b"\n")[0].decode().split()[1:]}
    if not tags:
        raise RunError("the stream has no picture")
    if (int(tags["W"]), int(tags["H"])) != (clip.width, clip.height) or not tags["C"].startswith(clip.chroma):
        raise RunError(f"the stream is {tags['W']}x{tags['H']} {tags['C']}, unlike its source")
    return int(tags["C"][4:]) if tags["C"][4:].isdecimal() else 8


def kbps(stream: Path, clip: Clip) -> float:
    if not stream.is_file():
        raise RunError("the encoder wrote no stream")
    return float(stream.stat().st_size * 8 * clip.fps / clip.frames / 1000)


def measure(ffmpeg: FFmpeg, stream: Path, stream_format: str, clip: Clip) -> Record:
    """PSNR is that of the whole clip's squared error, since black frames spoil a mean of PSNRs."""
    rate, coded = kbps(stream, clip), stream_input(stream, stream_format, clip)
    depth = _coded_depth(ffmpeg, coded, clip)
    filters = [name for name in _FILTERS if name in ffmpeg.filters]
    graph = ["-lavfi", _graph(filters, clip, max(depth, clip.depth)), "-map", "[frames]"]
    listing = ["-fps_mode", "passthrough", "-f", "framecrc", "-"]
    lines, log = ffmpeg.run([*coded, *source_input(clip), *graph, *listing], "info")
    if (frames := len(re.findall(rb"^0,", lines, re.MULTILINE))) != clip.frames:
        raise RunError(f"the stream decodes to {frames} frames, not {clip.frames}")
    figures: dict[str, float] = {}
    for name in filters:
        summaries = list(re.finditer(rf"^\[Parsed_{name}_.*{_FILTERS[name][1]}", log, re.MULTILINE))
        if not summaries:
            raise RunError(f"FFmpeg's {name} filter gave no figure")
        figures |= {key: min(float(text), EXACT_PSNR) for key, text in summaries[-1].groupdict().items()}
    figures["yuv"] = (6 * figures["y"] + figures.pop("u") + figures.pop("v")) / 8
    return {"kbps": rate, **figures, "bit_depth": depth}
