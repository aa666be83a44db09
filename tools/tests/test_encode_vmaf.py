import json
import re
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from helpers import ffmpeg, wait_for
from imageio_ffmpeg import get_ffmpeg_exe

from wavetile_lab.clips import Clip
from wavetile_lab.encode.scenes import split_scenes

FLAGS = "--flags=--Preset=ultrafast --Device=cpu"
AWKWARD = "l'été, 1|2.hevc"  # the scenes' paths contain it, and stand in FFmpeg's lists


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    """Three scenes of twelve frames. The last is black, and so perfect at any Crf."""
    path = tmp_path_factory.mktemp("scenes") / "scenes.mkv"
    scenes = ("testsrc2=s=320x192", "mandelbrot=s=320x192", "color=black:s=320x192")
    graph = "".join(f"{scene},trim=end_frame=12,format=yuv420p[s{n}];" for n, scene in enumerate(scenes))
    colour = ("-color_primaries", "bt2020", "-colorspace", "bt2020nc")
    ffmpeg("-lavfi", f"{graph}[s0][s1][s2]concat=3,setsar=2", *colour, "-r", 25, "-c:v", "ffv1", path)
    return path


def vmaf_of_each_frame(coded, source):
    same_clock = "settb=1,setpts=N,setparams=colorspace=unknown"
    graph = f"[0:v]{same_clock}[a];[1:v]{same_clock}[b];[a][b]libvmaf=log_fmt=json:log_path=/dev/stdout"
    command = [get_ffmpeg_exe(), "-i", coded, "-i", source, "-lavfi", graph, "-f", "null", "-"]
    log = subprocess.run(command, check=True, capture_output=True, stdin=subprocess.DEVNULL).stdout
    return np.array([frame["metrics"]["vmaf"] for frame in json.loads(log)["frames"]])


def test_scenes_reach_the_target_and_a_kill_changes_nothing(lab, start_lab, stalling, video, tmp_path):
    command = ["encode", "--encoder", stalling.path, "-i", video, "--target-vmaf", 85, "--workers", 1, FLAGS]
    printed = lab(*command, "--output", calm := tmp_path / "calm.mp4")
    scores = vmaf_of_each_frame(calm, video).reshape(3, 12).mean(axis=1)
    assert scores[:2] == pytest.approx([85, 85], abs=1.5)
    stated = re.findall(r"^frames \d+ to \d+ +\S+ +(\S+)", printed.out, re.MULTILINE)
    assert list(map(float, stated)) == pytest.approx(scores, abs=0.1)
    assert re.findall(r"warning: (.*) cannot reach", printed.err) == ["frames 24 to 35"]
    entries = ["-show_entries", "stream=sample_aspect_ratio,color_primaries", "-of", "csv=p=0"]
    assert subprocess.check_output(["ffprobe", "-v", "error", *entries, calm]).startswith(b"2:1,bt2020")

    calls = len(stalling.calls())
    stalling.stall_at("scene12.yuv")
    process = start_lab(*command, "--output", tmp_path / "killed.mp4")
    wait_for(stalling.stalled_pid)
    process.kill()
    process.wait()
    lab(*command, "--output", tmp_path / "killed.mp4")
    assert len(stalling.calls()) == 2 * calls + 2  # the one-frame trial, and the run that was killed
    assert (tmp_path / "killed.mp4").read_bytes() == calm.read_bytes()


def test_a_scaled_excerpt_is_measured_against_the_scaled_source(lab, encoder, video, tmp_path):
    flags, output, scaled = f"{FLAGS} --Scale=160x96 -fs 12 -f 12", tmp_path / AWKWARD, tmp_path / "a.y4m"
    lab("encode", "--encoder", encoder, "-i", video, "--target-vmaf", 85, flags, "--output", output)
    ffmpeg("-i", video, "-vf", "trim=start_frame=12:end_frame=24,setpts=N/25/TB,scale=160:96", scaled)
    assert vmaf_of_each_frame(output, scaled).mean() == pytest.approx(85, abs=1.5)


def test_an_ffmpeg_without_libvmaf_gets_advice(lab, stalling, video, tmp_path):
    words = ["--target-vmaf", 93, "--ffmpeg", "true", "--output", tmp_path / "a.mp4"]
    assert "tools[race]" in lab("encode", "--encoder", stalling.path, "-i", video, *words, status=1).err
    assert not stalling.calls()


def test_scenes_start_at_cuts_after_fades_and_at_the_longest(tmp_path):
    first, second = np.random.default_rng(1).integers(0, 256, (2, 64 * 96), np.uint8)
    fade = [(second * (n / 10)).astype(np.uint8) for n in (*range(10, 0, -1), 0, 0, *range(1, 11))]
    frames = [first] * 10 + fade + [second] * 30
    shape = Clip("shape", tmp_path, True, 64, 64, Fraction(25), 8, 0)
    scenes = [(scene.first, scene.clip.frames) for scene in split_scenes(frames, shape, 100, 25)]
    assert scenes == [(100, 10), (110, 12), (122, 25), (147, 15)]
