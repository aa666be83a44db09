import json
import os
import signal
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from distributed import LocalCluster
from helpers import RANDOM_ACCESS, ffmpeg, parent_of, wait_for

from wavetile_lab.clips import Clip
from wavetile_lab.compare.quality import measure


def test_a_killed_worker_changes_nothing(lab, start_lab, tmp_path, stalling, clip):
    video = tmp_path / "pattern.mkv"
    ffmpeg("-s", "512x128", "-pix_fmt", "yuv420p", "-i", clip, "-c:v", "ffv1", video)
    command = ["encode", "--encoder", stalling.path, "--cfg", RANDOM_ACCESS, "--input", video]
    command += [
        "--chunk-frames",
        5,
        "--flags=--Preset=ultrafast --Device=cpu -q 20 --SEIDecodedPictureHash=1",
    ]
    stalling.stall_at("FrameSkip=5")
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        scheduler = ("--scheduler", cluster.scheduler_address)
        process = start_lab(*command, *scheduler, "--output", tmp_path / "disturbed.hevc")
        launcher = parent_of(wait_for(stalling.stalled_pid))
        worker = parent_of(launcher)
        assert parent_of(worker) == os.getpid()
        os.kill(worker, signal.SIGKILL)
        assert process.wait(120) == 0
    assert sum("FrameSkip=5" in call for call in stalling.calls()) == 2

    lab(*command, "--workers", 2, "--output", tmp_path / "calm.hevc")
    assert (tmp_path / "disturbed.hevc").read_bytes() == (tmp_path / "calm.hevc").read_bytes()
    source = Clip("pattern", clip, True, 512, 128, Fraction(25), 8, 12)
    assert measure(tmp_path / "disturbed.hevc", source, with_ssim=False)["psnr_y"] > 35  # all 12, in order


def test_a_failed_encode_leaves_the_old_output_and_the_input_alone(lab, tmp_path, encoder, clip):
    output = tmp_path / "old.hevc"
    output.write_text("old")
    command = ["encode", "--encoder", encoder, "--input", clip]
    assert "is the input" in lab(*command, "--output", clip, status=1).err
    assert "NoSuchKey" in lab(*command, "--output", output, "--flags=--NoSuchKey=1", status=1).err
    assert output.read_text() == "old"
    assert not list(tmp_path.glob(".*.partial"))


@pytest.fixture
def encode(lab, encoder):
    def run(source, output, chunk, flags, program=encoder, status=0):
        files = ["--encoder", program, "--input", source, "--output", output]
        flags = f"--flags=--Preset=ultrafast --Device=cpu {flags}"
        return lab("encode", *files, "--chunk-frames", chunk, flags, status=status)

    return run


def probe(path, *flags):
    command = ["ffprobe", "-v", "error", *flags, "-of", "json", path]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def packets(path, stream):
    return probe(path, "-select_streams", stream, "-show_packets")["packets"]


def test_one_chunk_is_what_the_encoder_gives_alone(encode, tmp_path, encoder, clip):
    nameless, cfg = tmp_path / "a.yuv", tmp_path / "skip.cfg"
    nameless.symlink_to(clip)
    cfg.write_text("FrameSkip : 3 # frames\nSourceWidth : 512\n", "utf-16")
    flags = f"-c {cfg} -hgt 128 -fr 50 -f 5"
    encode(nameless, tmp_path / "ours.hevc", 9, flags)
    alone = ["-i", nameless, "-b", tmp_path / "alone.hevc", "--Preset=ultrafast", "--Device=cpu"]
    subprocess.run([encoder, *alone, *flags.split()], check=True)
    assert (tmp_path / "ours.hevc").read_bytes() == (tmp_path / "alone.hevc").read_bytes()
    assert "leaves no frames" in encode(clip, tmp_path / "a.hevc", 9, "-fs 12", status=1).err


@pytest.mark.parametrize(("suffix", "audio"), [(".mp4", "aac"), (".mkv", "pcm_s16le")])
def test_a_container_has_the_excerpts_frames_times_sound_and_tags(encode, tmp_path, suffix, audio):
    """The source pauses after its 15th frame, and beeps from 1.2 s on, as its 21st is shown."""
    source, output, chapters = tmp_path / "a.mkv", tmp_path / f"out{suffix}", tmp_path / "chapters.txt"
    marks = (f"[CHAPTER]\nTIMEBASE=1/10\nSTART={a}\nEND={b}\ntitle=At {a}\n" for a, b in ((0, 10), (10, 14)))
    chapters.write_text(";FFMETADATA1\ntitle=Home\n" + "".join(marks))
    video = r"testsrc2=size=64x64:d=1.6,setpts=PTS+10*gte(N\,15)"
    inputs = [
        "-f",
        "lavfi",
        "-i",
        video,
        "-f",
        "lavfi",
        "-i",
        r"aevalsrc=gte(t\,1.2)*sin(3000*t):s=8000:n=80:d=2",
    ]
    ffmpeg(
        *inputs,
        "-i",
        chapters,
        "-map_metadata",
        2,
        "-fps_mode",
        "vfr",
        "-c:v",
        "ffv1",
        "-c:a",
        "pcm_s16le",
        source,
    )
    printed = encode(source, output, 10, "-fs 5 -f 25 --Rotation=90")

    times = sorted(float(packet["pts_time"]) for packet in packets(output, "v"))
    assert times == pytest.approx([(n + 10 * (n >= 10)) / 25 for n in range(25)], abs=0.002)
    described = probe(output, "-show_streams", "-show_format", "-show_chapters")
    assert [stream["codec_name"] for stream in described["streams"][:2]] == ["hevc", audio]
    assert ("is converted to aac" in printed.err) == (audio == "aac")
    assert described["format"]["tags"]["title"] == "Home"
    assert float(described["chapters"][-1]["start_time"]) == pytest.approx(0.8, abs=0.002)
    on_the_files_clock = ["-copyts", "-i", output, "-af", "aresample=async=1:min_hard_comp=0:first_pts=0"]
    sound = np.frombuffer(ffmpeg(*on_the_files_clock, "-f", "s16le", "-"), "<i2")
    assert np.argmax(np.abs(sound) > 9000) / 8000 == pytest.approx(1.0, abs=0.01)
    assert len(sound) / 8000 == pytest.approx(1.4, abs=0.15)
    if suffix == ".mp4":
        assert described["streams"][0]["side_data_list"][0]["rotation"] == 90
        assert output.read_bytes().index(b"moov") < output.read_bytes().index(b"mdat")


def test_chunks_with_different_parameter_sets_decode_right_from_mp4(encode, tmp_path, encoder, clip):
    uneven = tmp_path / "uneven"
    uneven.write_text(
        f'#!/bin/sh\ncase "$*" in *FrameSkip=6*) set -- "$@" -cbqpofs 9;; esac\nexec "{encoder}" "$@"\n'
    )
    uneven.chmod(0o755)
    for name in ("a.mp4", "a.hevc"):
        encode(clip, tmp_path / name, 6, "", uneven)
    decodes = {ffmpeg("-i", tmp_path / name, "-f", "rawvideo", "-") for name in ("a.mp4", "a.hevc")}
    assert [len(decode) for decode in decodes] == [clip.stat().st_size]


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    path = tmp_path_factory.mktemp("noisy") / "noisy_128x64_25.yuv"
    ffmpeg("-f", "lavfi", "-i", "testsrc2=size=128x64:d=4,noise=alls=12:allf=t", "-pix_fmt", "yuv420p", path)
    return path


def test_the_joined_stream_meets_its_bitrate(encode, tmp_path, noisy):
    printed = encode(noisy, tmp_path / "a.hevc", 12, "--RateControl=1 --TargetBitrate=60k")
    assert (tmp_path / "a.hevc").stat().st_size * 8 / 4 == pytest.approx(60000, rel=0.03), printed.err


def test_the_cap_holds_across_joins(encode, tmp_path, noisy):
    encode(noisy, tmp_path / "a.hevc", 25, "--Crf=10 --MaxBitrate=100k --BufferSize=100k")
    level = 90000
    for packet in packets(tmp_path / "a.hevc", "v"):
        level -= 8 * int(packet["size"])
        assert level >= -8  # FFmpeg gives a start code's first byte to the picture before
        level = min(level + 100000 / 25, 100000)


def test_a_cluster_without_a_worker_gets_a_message(lab, tmp_path, encoder, clip):
    idle = LocalCluster(
        n_workers=0, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with idle:
        flags = [
            "--scheduler",
            idle.scheduler_address,
            "--wait-for-workers",
            1,
            "--output",
            tmp_path / "a.hevc",
        ]
        printed = lab("encode", "--encoder", encoder, "--input", clip, *flags, status=1)
    assert "the cluster has no worker" in printed.err and "no worker came" in printed.err
    assert not list(tmp_path.glob("*.hevc"))
