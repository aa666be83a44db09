import math
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from helpers import ffmpeg

from wavetile_lab.clips import Clip
from wavetile_lab.compare.quality import EXACT_PSNR
from wavetile_lab.compare.race.butteraugli import butteraugli, find_butteraugli, judged_frames
from wavetile_lab.compare.race.ffmpeg import FFmpeg
from wavetile_lab.compare.race.frames import frame_figures, texture_kept
from wavetile_lab.compare.race.judge import measure_all
from wavetile_lab.process import RunError


def checkers(amplitude, width=32):
    """Its detail has an RMS of about 8/9 of the amplitude."""
    return (128 + amplitude * (np.indices((32, width)).sum(0) % 2 * 2 - 1)).astype(np.int16)


@pytest.mark.parametrize("depth", [8, 10])
@pytest.mark.parametrize(
    ("before", "after", "kept"), [(4, 4, 100), (4, 1, 25), (4, 0, 0), (1, 3, 100), (0, 2, None), (5, 0, None)]
)
def test_texture_is_the_share_kept_of_faint_detail(before, after, kept, depth):
    source, decoded = (checkers(amplitude) << (depth - 8) for amplitude in (before, after))
    assert texture_kept(source, decoded, depth) == pytest.approx(kept, abs=1e-3)


def test_texture_leaves_out_strong_blocks_and_pictures_below_a_block():
    source = np.hstack([checkers(2, 48), checkers(2, 8), checkers(40, 40)])
    decoded = np.hstack([checkers(1, 48), checkers(1, 8), checkers(40, 40)])
    assert texture_kept(source, decoded, 8) == pytest.approx(50)
    assert texture_kept(source[:8], decoded[:8], 8) is None


def test_the_worst_frames_are_a_twentieth_by_error_and_a_fifth_by_texture():
    amplitudes = [4] * 15 + [0] + [2] * 6 + [4] * 17 + [1]
    figures = frame_figures(((checkers(4), checkers(amplitude)) for amplitude in amplitudes), 8)
    assert figures == pytest.approx(
        {
            "low": 10 * math.log10(255**2 / ((4**2 + 3**2) / 2)),
            "texture": (32 * 100 + 6 * 50 + 25) / 40,
            "texture_low": (6 * 50 + 25) / 8,
        }
    )
    assert frame_figures([(checkers(0),) * 2], 8) == {"low": EXACT_PSNR, "texture": None, "texture_low": None}


def test_butteraugli_sees_a_frame_of_each_layer_from_all_over_the_clip():
    assert judged_frames(100) == [9, 28, 48, 72, 90]
    for length in range(1, 130):
        numbers = judged_frames(length)
        assert len(numbers) == min(5, length) and numbers[-1] < length
        assert length <= 16 or {math.gcd(number, 16) for number in numbers} == {1, 2, 4, 8, 16}


def test_butteraugli_is_the_mean_3_norm_of_the_middle_in_decibels(tmp_path):
    program = find_butteraugli("butteraugli_main")
    source = np.random.default_rng(1).integers(90, 160, (32, 800, 3), np.uint8)
    at_edges, tinted = source.copy(), source.copy()
    at_edges[:, :16] = at_edges[:, -16:] = 0
    tinted[:, 16:200, 0] += 20
    assert butteraugli(program, [source], [at_edges]) == EXACT_PSNR
    for name, picture in (("a.ppm", source), ("b.ppm", tinted)):
        (tmp_path / name).write_bytes(b"P6\n768 32\n255\n" + picture[:, 16:784].tobytes())
    printed = subprocess.check_output([program, "a.ppm", "b.ppm", "--pnorm", "3"], cwd=tmp_path)
    expected = -20 * math.log10(float(printed.split()[-1]) / 2)
    assert butteraugli(program, [source, source], [tinted, source]) == pytest.approx(expected)
    with pytest.raises(RunError, match="true gave no 3-norm"):
        butteraugli(find_butteraugli("true"), [source], [tinted])


@pytest.mark.parametrize(("pixels", "depth"), [("yuv420p", 8), ("yuv420p10le", 10)])
def test_each_decoded_frame_meets_its_own_source_frame(tmp_path, pixels, depth):
    """A lossless stream of a moving clip, and then a source in which one frame is brighter."""
    path, stream = tmp_path / "a.yuv", tmp_path / "a.hevc"
    ffmpeg("-f", "lavfi", "-i", "testsrc2=size=64x64", "-frames:v", 6, "-pix_fmt", pixels, path)
    coding = ["-c:v", "libx265", "-x265-params", "log-level=none:lossless=1:range=full"]
    ffmpeg("-s", "64x64", "-pix_fmt", pixels, "-i", path, *coding, stream)
    clip = Clip("a", path, True, 64, 64, Fraction(25), depth, 6)
    job = (FFmpeg(None), find_butteraugli("butteraugli_main"), stream, "hevc", clip)
    exact = measure_all(*job)
    assert exact["low"] == exact["butteraugli"] == EXACT_PSNR
    frames = np.fromfile(path, "u1" if depth == 8 else "<u2").reshape(6, -1)
    frames[4, : 64 * 64] += 3
    frames.tofile(path)
    figures = measure_all(*job)
    assert figures["low"] == pytest.approx(20 * math.log10((2**depth - 1) / 3))
    assert figures["y"] == pytest.approx(figures["low"] + 10 * math.log10(6), abs=1e-4)
    assert 0 < figures["butteraugli"] < 60
