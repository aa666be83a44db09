"""Rate control in two passes."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pytest
from program import command, decode, noise, read, refusal, shape, wavetile, write, y4m

# An easy half and then a hard one, which a single pass cannot foresee.
FRAMES = [bytes([100 + n]) * 1536 for n in range(30)] + noise(32, 32, count=30)
CLIP = y4m(FRAMES, "W32 H32 F30:1")
RATE = "--bitrate 100 --Lookahead=4"
# The size of noise follows its QP far less steeply than that of footage, and the clip is short.
WANTED_BYTES = pytest.approx(100_000 * 2 / 8, rel=0.07)


@pytest.fixture(autouse=True)
def clip(in_empty_folder):
    write("in.y4m", CLIP)


@pytest.fixture
def both_passes():
    assert wavetile(f"in.y4m both.hevc {RATE} --Passes=2 --Threads=1").said == ""
    return read("both.hevc")


def test_two_passes_meet_the_size_and_log_one_encode(both_passes):
    assert len(both_passes) == WANTED_BYTES
    line = "-i in.y4m -b out.hevc -o rec.yuv --RateControl=1 --TargetBitrate=100k --Lookahead=4 --Passes=2"
    log = wavetile(f"{line} --Threads=3 --Stats=stats.json").stdout
    assert (log.count(b"POC"), log.count(b"SUMMARY")) == (60, 1)
    assert (read("out.hevc"), read("rec.yuv")) == (both_passes, decode("out.hevc"))
    settings = json.loads(read("stats.json"))["settings"]
    assert (settings["Passes"], settings["Pass"]) == ("2", "0")
    assert not Path("wavetile_2pass.log").exists()


@pytest.mark.parametrize(
    ("first", "second", "pass_file"),
    [
        ("--pass 1", "--pass 2", "wavetile_2pass.log"),
        ("--stats a.log --pass=1 -o /dev/null", "--pass 2 --stats a.log", "a.log"),
        (
            "first.hevc --Pass=1 --PassFile=b.log",
            "--Pass=2 --Passes=2 --PassFile=b.log",
            "b.log",
        ),
    ],
)
def test_a_pass_a_run_gives_the_same_stream(both_passes, first, second, pass_file):
    assert wavetile(f"in.y4m {first} {RATE}").said == ""
    assert read(pass_file).startswith(b"wavetile-pass 2 32 32 60\n")
    assert wavetile(f"in.y4m out.hevc {second} {RATE}").said == ""
    assert read("out.hevc") == both_passes


def test_a_pipe_needs_a_run_for_each_pass():
    assert "standard input is a pipe" in refusal(f"- out.hevc {RATE} --Passes=2", stdin=CLIP)
    wavetile(f"- {RATE} --pass 1", CLIP)
    wavetile(f"- out.hevc {RATE} --pass 2", CLIP)
    assert len(read("out.hevc")) == WANTED_BYTES


def test_a_file_on_standard_input_is_read_twice(both_passes):
    with Path("in.y4m").open("rb") as file:
        subprocess.run(command(f"- out.hevc {RATE} --Passes=2 --Quiet"), stdin=file, check=True)
    assert read("out.hevc") == both_passes


def test_damage_half_way_ends_both_passes_there():
    write("in.y4m", CLIP + b"rubbish")
    said = wavetile(f"in.y4m out.hevc {RATE} --Passes=2", status=1).said
    assert said.count("frame 61 does not start with FRAME") == 1
    assert shape("out.hevc") == (32, 32, 60)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (
            "--pass 2",
            "Pass=2 needs the PassFile that Pass=1 wrote: cannot open 'wavetile_2pass.log'",
        ),
        ("--pass 2 --stats in.y4m", "needs the statistics of a first"),
        ("--pass 2 --stats /dev/zero", "above the limit of 128 MiB"),
        ("--pass 2 --stats out.hevc", "is the same file as PassFile"),
        ("--pass 1 --stats in.y4m", "PassFile 'in.y4m' is the same file as InputFile"),
        ("--pass 3", "Pass=3: expected a whole number from 0 to 2"),
    ],
)
def test_refusals(options, cause):
    assert cause in refusal(f"in.y4m out.hevc {RATE} {options}")


def test_what_does_not_fit_is_reported():
    wavetile(f"in.y4m {RATE} --pass 1 --frames 20")
    assert "the first pass had other pictures" in wavetile(f"in.y4m out.hevc {RATE} --pass 2").said
    assert "PassFile has no effect" in wavetile(f"in.y4m out.hevc {RATE} --PassFile=a.log").said
    wavetile("in.y4m out.hevc --stats stats.json")
    assert json.loads(read("stats.json"))["summary"]["frames"] == 60


@pytest.fixture
def endless():
    """Hours of black and a stray byte, in a file that takes no room."""
    write("in.yuv", b"")
    os.truncate("in.yuv", 64 * 64 * 3 // 2 * 1_000_000 + 1)
    return f"in.yuv --input-res 64x64 --fps 25 {RATE} --Passes=2"


def test_an_output_that_cannot_be_written_is_found_before_the_first_pass(endless):
    assert "cannot write 'no/out.hevc'" in wavetile(f"{endless} no/out.hevc", status=1).said


def test_an_interrupted_first_pass_writes_nothing(endless):
    with subprocess.Popen(command(f"{endless} out.hevc"), stderr=subprocess.PIPE) as process:
        assert b"does not fit" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) in (1, 128 + signal.SIGINT)
        assert b"interrupted" in process.stderr.read()
    assert sorted(path.name for path in Path().iterdir()) == ["in.y4m", "in.yuv"]
