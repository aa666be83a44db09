"""Long jobs: resuming, folders, and options that chunks cannot serve."""

import re
import shutil
import sys

import pytest
from helpers import wait_for

FLAGS = "--flags=--Preset=ultrafast --Device=cpu"


def skips(calls):
    return [int(re.search(r"FrameSkip=(\d+)", call)[1]) for call in calls]


@pytest.fixture
def killed(start_lab, stalling, clip, tmp_path):
    """The command of a job that was killed in the last of its three chunks, and its output."""
    output = tmp_path / "out" / "a.mkv"
    output.parent.mkdir()
    source = shutil.copy(clip, tmp_path)
    command = ["encode", "--encoder", stalling.path, "-i", source, "--chunk-frames", 4, "--workers", 1, FLAGS]
    stalling.stall_at("FrameSkip=8")
    process = start_lab(*command, "--output", output)
    wait_for(stalling.stalled_pid)
    process.kill()
    process.wait()
    assert not output.exists()
    return command, output


def test_a_killed_job_resumes_without_dask_to_the_same_file(killed, lab, stalling, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    command, output = killed
    assert "resuming with 2 of 3" in lab(*command, "--output", output).err
    assert skips(stalling.calls()) == [0, 4, 8, 8]
    assert list(output.parent.iterdir()) == [output]
    lab(*command, "--output", tmp_path / "calm.mkv")
    assert output.read_bytes() == (tmp_path / "calm.mkv").read_bytes()


@pytest.mark.parametrize("part", ["input", "options", "encoder"])
def test_chunks_of_another_job_are_not_reused(killed, lab, stalling, clip, tmp_path, part):
    command, output = killed
    if part == "input":
        (tmp_path / clip.name).write_bytes(clip.read_bytes()[::-1])
    elif part == "options":
        command += [f"{FLAGS} --Crf=20"]
    else:
        stalling.path.write_text(stalling.path.read_text() + "\n")
    assert f"the {part} changed" in lab(*command, "--output", output).err
    assert skips(stalling.calls()[3:]) == [0, 4, 8]


def test_a_damaged_chunk_is_coded_again(killed, lab, stalling):
    command, output = killed
    next(output.parent.rglob("*.chunk")).write_bytes(b"cut short")
    assert "is damaged" in lab(*command, "--output", output).err
    assert len(stalling.calls()) == 3 + 2


def test_a_foreign_folder_under_our_name_is_left_alone(lab, encoder, clip, tmp_path):
    theirs = tmp_path / ".a.hevc.wavetile-lab" / "kept" / "notes"
    theirs.parent.mkdir(parents=True)
    theirs.touch()
    printed = lab("encode", "--encoder", encoder, "-i", clip, "--output", tmp_path / "a.hevc", status=1)
    assert "is not from wavetile-lab" in printed.err and theirs.exists()


def test_a_folder_survives_a_bad_file_and_codes_nothing_twice(lab, stalling, clip, tmp_path):
    inputs, outputs = tmp_path / "in", tmp_path / "out"
    inputs.mkdir()
    (inputs / "bad.mkv").write_text("no video")
    good, output = inputs / clip.name, outputs / f"{clip.stem}.hevc"
    good.symlink_to(clip)
    command = [
        "encode",
        "--encoder",
        stalling.path,
        "-i",
        inputs,
        "--output",
        outputs,
        "--suffix",
        "hevc",
        FLAGS,
    ]
    assert "1 of 2 files failed: bad.mkv" in lab(*command, status=1).err
    assert list(outputs.glob("[!.]*")) == [output]

    (inputs / "bad.mkv").unlink()
    assert "already complete" in lab(*command).out
    assert len(stalling.calls()) == 1
    assert "the options changed" in lab(*command, "--frames", 2).err
    output.write_text("the user's own")
    assert "move it away" in lab(*command, status=1).err
    assert output.read_text() == "the user's own"
    good.with_suffix(".y4m").touch()
    assert "would share" in lab(*command, status=1).err


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["--flags=--Ladder=720,360"], "Ladder"),
        (["--flags=--Detelecine"], "Detelecine"),
        (["--flags=--vf fps=12"], "vf"),
        (["--flags=--Deinterlace=field"], "Deinterlace=field"),
        (["--flags=-ts 2"], "TemporalSubsampleRatio"),
        (["--output", "a.m3u8"], "not .m3u8"),
        (["--output", "a.mpd"], "not .mpd"),
        (["--target-vmaf", 93, "--flags=--crf 20"], "with Crf"),
        (["--target-vmaf", 93, "--flags=--bitrate 500"], "with bitrate"),
        (["--target-vmaf", 93, "--flags=--Crop=auto"], "Crop"),
    ],
)
def test_what_cannot_work_is_refused_by_name_before_any_work(lab, stalling, clip, tmp_path, words, named):
    command = ["encode", "--encoder", stalling.path, "-i", clip, "--output", tmp_path / "a.mp4"]
    assert named in lab(*command, *words, status=1).err
    assert not stalling.calls()
