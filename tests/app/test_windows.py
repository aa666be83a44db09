"""The Windows program under Wine, against this build's. scripts/check-windows runs it."""

import shlex
import subprocess
from pathlib import Path

import pytest
from media import payloads, pictures, tone
from program import WAVETILE, WINDOWS_PROGRAM, ffmpeg, read, wavetile

pytestmark = pytest.mark.skipif(not WINDOWS_PROGRAM, reason="WAVETILE_WINE names no program")
NOISY = f"{pictures(0.8, size='200x136')} -vf noise=alls=8:allf=t"


def on_linux(line, stdin=None):
    words = [WAVETILE, "--Preset=ultrafast", "--Device=cpu", *shlex.split(line)]
    return subprocess.run(words, input=stdin, capture_output=True, check=True).stdout


@pytest.mark.parametrize("threads", [1, 4])
@pytest.mark.parametrize("depth", [8, 10])
@pytest.mark.parametrize("flags", ["", "--preset medium", "--preset slow --bitrate 300 --Passes=2"])
def test_streams_are_the_same(flags, depth, threads):
    ffmpeg(f"{NOISY} in.y4m")
    on_linux(f"in.y4m linux.hevc {flags} -D {depth}")
    wavetile(f"in.y4m windows.hevc {flags} -D {depth} --Threads={threads}")
    assert read("windows.hevc") == read("linux.hevc")


def test_a_short_encode_on_many_threads_always_exits_with_0():
    ffmpeg(f"{pictures(0.2, size='64x48')} in.y4m")
    for _ in range(40):
        wavetile("in.y4m out.hevc --Threads=4")


def test_pipes_are_binary():
    clip = ffmpeg(f"{NOISY} -f yuv4mpegpipe -")
    assert wavetile("- - --lossless", clip).stdout == on_linux("- - --lossless", clip)


def test_an_mp4_with_sound_under_a_japanese_name():
    Path("動画 フォルダ").mkdir()
    source, output = "'動画 フォルダ/入 力.mp4'", "動画 フォルダ/出 力.mp4"
    ffmpeg(f"{tone(0.8)} {NOISY} {source}")
    on_linux(f"{source} linux.mp4")
    for _ in range(2):  # the second replaces the first
        wavetile(f"{source} '{output}'")
    for track in ["v:0", "a:0"]:
        assert payloads(output, track) == payloads("linux.mp4", track) != []
    assert sorted(path.name for path in Path("動画 フォルダ").iterdir()) == ["入 力.mp4", "出 力.mp4"]
