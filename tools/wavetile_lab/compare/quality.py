"""Rate and quality of a stream, from FFmpeg's decode: no encoder is taken at its word."""

import math
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import IO

import numpy as np
from numpy.typing import NDArray

from wavetile_lab.annexb import size_without_sei
from wavetile_lab.clips import Clip, ffmpeg_command
from wavetile_lab.process import RunError, last_words

Plane = NDArray[np.int16]
EXACT_PSNR = 999.99  # HM's stand-in for infinity


def _planes(data: bytes, clip: Clip, depth: int, common_depth: int) -> list[Plane]:
    samples = np.frombuffer(data, "<i2" if depth > 8 else "u1").astype(np.int16) << (common_depth - depth)
    luma = clip.width * clip.height
    return [samples[:luma].reshape(clip.height, clip.width), *np.split(samples[luma:], 2)]


def squared_error(source: Plane, decoded: Plane) -> float:
    """The mean over the samples."""
    error = (source - decoded).ravel()
    return int(np.einsum("i,i->", error, error, dtype=np.int64)) / error.size


def psnr(source: Plane, decoded: Plane, depth: int) -> float:
    mse = squared_error(source, decoded)
    return 10 * math.log10((255 << (depth - 8)) ** 2 / mse) if mse else EXACT_PSNR


def _window_sums(values: NDArray[np.int32]) -> NDArray[np.float64]:
    rows = sum(values[i::4] for i in range(4))
    blocks = np.asarray(sum(np.asarray(rows)[:, i::4] for i in range(4)), dtype=np.float64)
    return blocks[:-1, :-1] + blocks[1:, :-1] + blocks[:-1, 1:] + blocks[1:, 1:]


def ssim(source: Plane, decoded: Plane, depth: int) -> float:
    """The mean over 8x8 windows four samples apart, which is what FFmpeg's ssim filter reports."""
    height, width = (side // 4 * 4 for side in source.shape)
    a, b = (plane[:height, :width].astype(np.int32) for plane in (source, decoded))
    sum_a, sum_b, squares, products = map(_window_sums, (a, b, a * a + b * b, a * b))
    peak = (1 << depth) - 1
    c1, c2 = (0.01 * peak) ** 2 * 64, (0.03 * peak) ** 2 * 64 * 63
    means, cross = sum_a**2 + sum_b**2, sum_a * sum_b
    similarity = (2 * cross + c1) * (2 * (64 * products - cross) + c2)
    return float(np.mean(similarity / ((means + c1) * (64 * squares - means + c2))))


def frame_pairs(y4m: IO[bytes], clip: Clip) -> Iterator[tuple[list[Plane], list[Plane], int]]:
    """Source and decoded planes at their common depth, and the stream's depth. Y4M converts nothing."""
    tags = {tag[:1]: tag[1:] for tag in y4m.readline().decode().split()[1:]}
    if not tags:
        return
    if (int(tags["W"]), int(tags["H"])) != (clip.width, clip.height) or not tags["C"].startswith(clip.chroma):
        raise RunError(f"the stream is {tags['W']}x{tags['H']} {tags['C']}, unlike its source")
    depth = int(tags["C"][4:]) if tags["C"][4:].isdecimal() else 8
    size = clip.frame_bytes * (2 if depth > 8 else 1) // (2 if clip.depth > 8 else 1)
    common = max(depth, clip.depth)
    with clip.path.open("rb") as source:
        while y4m.readline():
            original, decoded = source.read(clip.frame_bytes), y4m.read(size)
            if len(original) < clip.frame_bytes:
                raise RunError("the stream has more frames than its source")
            yield _planes(original, clip, clip.depth, common), _planes(decoded, clip, depth, common), depth


def measure(stream: Path, clip: Clip, with_ssim: bool) -> dict[str, float]:
    """kbps without SEI, and the means of per-frame PSNR and luma SSIM."""
    if not stream.is_file():
        raise RunError("the encoder wrote no stream")
    command = ffmpeg_command("ffmpeg", stream, "-noautorotate", "-f", "hevc", "-err_detect", "crccheck")
    command += ["-fps_mode", "passthrough", "-strict", "-1", "-f", "yuv4mpegpipe", "-"]
    frames = []
    with tempfile.TemporaryFile() as log:
        with subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log
        ) as ffmpeg:
            assert ffmpeg.stdout
            for source, decoded, coded_depth in frame_pairs(ffmpeg.stdout, clip):
                depth = max(coded_depth, clip.depth)
                frame = {
                    f"psnr_{c}": psnr(a, b, depth) for c, a, b in zip("yuv", source, decoded, strict=True)
                }
                frames.append(frame | ({"ssim_y": ssim(source[0], decoded[0], depth)} if with_ssim else {}))
        log.seek(0)
        if complaint := last_words(log.read()):
            raise RunError(f"FFmpeg finds fault with the stream: {complaint}")
    if len(frames) != clip.frames:
        raise RunError(f"the stream decodes to {len(frames)} frames, not {clip.frames}")
    kbps = float(size_without_sei(stream.read_bytes()) * 8 * clip.fps / clip.frames / 1000)
    means = {name: fmean(frame[name] for frame in frames) for name in frames[0]}
    return {"kbps": kbps, **means, "bit_depth": coded_depth}
