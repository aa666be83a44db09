from argparse import Namespace
from fractions import Fraction

import pytest
from helpers import ffmpeg

from wavetile_lab.clips import open_clip, raw_clips
from wavetile_lab.messages import LabError

NO_OPTIONS = Namespace(frames=None, size=None, fps=None, depth=None)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Kimono_16x8_24.yuv", ("Kimono", 24, 8, 4)),
        ("Nebuta_16x8_60_10bit_crop.yuv", ("Nebuta", 60, 10, 2)),
        ("Tango2_16x8_10bit_420_50fps.yuv", ("Tango2", 50, 10, 2)),
        ("old_town-16x8p29.97.YUV", ("old_town", Fraction("29.97"), 8, 4)),
    ],
)
def test_raw_names_give_rate_and_depth(tmp_path, name, expected):
    (tmp_path / name).write_bytes(bytes(768))
    clip = open_clip(tmp_path / name, NO_OPTIONS)
    assert (clip.name, clip.fps, clip.depth, clip.frames) == expected


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.yuv", "needs --size"), ("a_64x64_25.yuv", "no whole frame"), ("a.mp4", "FFmpeg cannot read")],
)
def test_unusable_clips_are_refused_by_cause(tmp_path, name, message):
    (tmp_path / name).write_bytes(bytes(100))
    with pytest.raises(LabError, match=message):
        open_clip(tmp_path / name, NO_OPTIONS)


def test_an_mp4_named_yuv_is_decoded_and_equal_names_stay_apart(tmp_path, clip):
    disguised = tmp_path / "pattern_16x16_25.yuv"
    ffmpeg("-f", "lavfi", "-i", "testsrc2=size=64x48:rate=30000/1001", "-frames:v", 5, "-f", "mp4", disguised)
    first, second = raw_clips([disguised, clip], NO_OPTIONS, tmp_path)
    assert (first.width, first.height, first.fps, first.frames) == (64, 48, Fraction(30000, 1001), 5)
    assert first.name != second.name
