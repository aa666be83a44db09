import os
import signal
from fractions import Fraction

from helpers import RANDOM_ACCESS, ffmpeg, parent_of, wait_for

from wavetile_lab.clips import Clip
from wavetile_lab.compare.quality import measure


def test_a_killed_worker_changes_nothing(lab, start_lab, tmp_path, stalling, clip):
    video = tmp_path / "pattern.mkv"
    ffmpeg("-s", "512x128", "-pix_fmt", "yuv420p", "-i", clip, "-c:v", "ffv1", video)
    command = ["encode", "--encoder", stalling.path, "--cfg", RANDOM_ACCESS, "--input", video, "--workers", 2]
    command += [
        "--chunk-frames",
        5,
        "--flags=--Preset=ultrafast --Device=cpu -q 20 --SEIDecodedPictureHash=1",
    ]
    stalling.stall_at("FrameSkip=5")
    process = start_lab(*command, "--output", tmp_path / "disturbed.hevc")
    launcher = parent_of(wait_for(stalling.stalled_pid))
    worker = parent_of(launcher)
    assert parent_of(worker) == process.pid
    os.kill(worker, signal.SIGKILL)
    assert process.wait(120) == 0
    assert sum("FrameSkip=5" in call for call in stalling.calls()) == 2

    lab(*command, "--output", tmp_path / "calm.hevc")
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
