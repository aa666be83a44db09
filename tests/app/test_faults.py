"""Bad input, bad options, and a world that fails."""

import os
import resource
import signal
import subprocess
from pathlib import Path

import pytest
from program import (
    LOSSLESS,
    SANITIZED,
    cap_memory_and_cpu,
    command,
    decode,
    noise,
    posix_only,
    read,
    refusal,
    shape,
    wavetile,
    write,
    y4m,
)

FRAMES = noise(count=6)
CLIP = y4m(FRAMES)


@pytest.mark.parametrize("cut", [1, 384, 387], ids=["in-samples", "after-marker", "in-marker"])
def test_y4m_cut_inside_frame_five_gives_four(cut):
    said = wavetile(f"-i - -b out.hevc {LOSSLESS}", y4m(FRAMES[:5])[:-cut]).said
    assert "warning: standard input: frame 5 is truncated" in said
    assert decode("out.hevc") == b"".join(FRAMES[:4])


@pytest.mark.parametrize("source", ["-", "clip.yuv"])
def test_raw_length_that_does_not_fit_is_reported(source):
    data = b"".join(FRAMES)[:-100]
    write("clip.yuv", data)
    said = wavetile(
        f"-i {source} -wdt 16 -hgt 16 -b out.hevc {LOSSLESS}", data if source == "-" else None
    ).said
    assert "does not fit 16x16 at 8 bits (384 bytes a frame): 284 bytes are left after 5 whole frames" in said
    assert decode("out.hevc") == b"".join(FRAMES[:5])


def test_fewer_frames_than_asked_for_is_reported():
    assert (
        "FramesToBeEncoded=9, but standard input gave only 6" in wavetile("-i - -f 9 -b out.hevc", CLIP).said
    )


def test_damage_half_way_keeps_the_frames_before_it():
    said = wavetile(f"-i - -b out.hevc {LOSSLESS}", y4m(FRAMES[:3]) + b"rubbish" * 100, status=1).said
    assert "frame 4 does not start with FRAME" in said
    assert decode("out.hevc") == b"".join(FRAMES[:3])


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (b"", "", "is empty"),
        (y4m([]), "", "has no frames"),
        (y4m([], "W8192 H8192 C420p16"), "", "has no frames"),
        (y4m([b"short"]), "", "holds no whole frame"),
        (CLIP, "-fs 6", "FrameSkip=6 leaves no frames"),
        (y4m([b"x"], "W99999999999 H16"), "", "limit of 1 to 8192"),
        (y4m([b"x"], "W0 H16"), "", "limit of 1 to 8192"),
        (y4m([b"x"], "W16"), "", "lacks its W or H"),
        (y4m([b"x"], "W16 H1e3"), "", "bad tag, 'H1e3'"),
        (b"YUV4MPEG2 W16 H16", "", "header is truncated"),
        (b"YUV4MPEG2 " + b"X" * (2 << 20), "", "limit of 1 MiB"),
        (y4m([]) + b"FRAME" + b" " * (2 << 20), "", "limit of 1 MiB"),
        (CLIP, "-wdt 32", "SourceWidth=32 contradicts 'in.yuv', which is 16x16"),
        (FRAMES[0], "", "-wdt"),
        (FRAMES[0], "-wdt 16", "-hgt"),
        (FRAMES[0], "-wdt 100000 -hgt 16", "SourceWidth=100000: expected a whole number from 0 to 8192"),
        (FRAMES[0], "-wdt 8192 -hgt 4320", "holds no whole frame"),
        (
            b"\x00\x04" * 384,
            "-wdt 16 -hgt 16 --InputBitDepth=10",
            "up to 1024, above the 1023 that 10 bits allow",
        ),
        (CLIP, "--Tiles=2x1", "Tile"),
        (CLIP, "--Tiels=2x1", "unknown option 'Tiels'; did you mean Tiles?"),
        (CLIP, "--Preset=quick", "Preset=quick: expected one of ultrafast, superfast, veryfast"),
        (CLIP, "--FieldCoding", "FieldCoding=1: not supported"),
        (CLIP, "-q", "-q needs a value"),
        (CLIP, "stray.yuv", "unexpected argument 'stray.yuv'"),
        (CLIP, "-c missing.cfg", "cannot read cfg file 'missing.cfg': No such file"),
        (CLIP, "-c /dev/zero", "at most 1 MiB"),
        (CLIP, "-i missing.yuv", "cannot open 'missing.yuv': No such file"),
        (CLIP, "-i .", "Is a directory"),
        (CLIP, "-i scheme://clip.mp4", "only local files and pipes"),
        (CLIP, "-o no/folder/rec.yuv", "cannot write 'no/folder/rec.yuv': No such file"),
        (CLIP, "-b out.avi", ".avi files are not supported"),
        (CLIP, "-o ./out.hevc", "ReconFile './out.hevc' is the same file as BitstreamFile"),
        (CLIP, "--Device=opencl:99", "opencl:99"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_failed_start_names_the_cause_and_leaves_the_old_output(data, options, cause):
    write("in.yuv", data)
    write("out.hevc", b"precious")
    assert cause in refusal(f"-i in.yuv -b out.hevc {options}")


def test_name_that_says_another_chroma_format_is_not_misread():
    write("a_16x16_25_nv12.yuv", bytes(16 * 16 * 3))
    assert "says nv12" in refusal("-i a_16x16_25_nv12.yuv -b out.hevc")


@pytest.mark.parametrize("output", ["-b clip.y4m", "-b soft", "-b hard", "-b out.hevc --Stats=./clip.y4m"])
def test_output_that_is_the_input_is_refused(output):
    write("clip.y4m", CLIP)
    Path("soft").symlink_to("clip.y4m")
    os.link("clip.y4m", "hard")
    assert "is the same file as InputFile 'clip.y4m'" in refusal(f"-i clip.y4m {output}")


@posix_only
def test_full_device_is_an_error():
    assert "cannot write '/dev/full': No space left on device" in refusal("-i - -b /dev/full", stdin=CLIP)


@posix_only
def test_write_that_fails_half_way_leaves_the_old_output():
    write("out.hevc", b"precious")
    said = refusal(
        f"-i - -b out.hevc {LOSSLESS}",
        stdin=CLIP,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert "cannot write 'out.hevc': File too large" in said


@pytest.mark.parametrize(("output", "victim"), [("-", "standard output"), ("out.hevc", "the log")])
def test_closed_pipe_is_an_error(output, victim):
    reader, writer = os.pipe()
    os.close(reader)
    said = wavetile(f"-i - -b {output}", CLIP, status=1, stdout=writer).said
    os.close(writer)
    assert f"cannot write {victim}: Broken pipe" in said


@pytest.mark.parametrize(
    ("output", "number"),
    [("out.hevc", signal.SIGINT), pytest.param("out.mp4", signal.SIGTERM, marks=posix_only)],
)
def test_interruption_leaves_a_playable_file_even_while_input_stalls(output, number):
    line = command(f"-i - -b {output} -o rec.yuv --Threads=2")
    with subprocess.Popen(
        line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdin.write(y4m(FRAMES * 20))
        process.stdin.flush()
        assert any(text.startswith(b"POC") for text in process.stdout)
        process.send_signal(number)
        assert process.wait(timeout=60) == 128 + number
        said = process.stderr.read().decode()
    assert f"interrupted; the output has the {shape(output)[2]} frames" in said
    assert decode(output) == read("rec.yuv")


@pytest.fixture
def no_driver(tmp_path_factory):
    return {**os.environ, "OCL_ICD_VENDORS": str(tmp_path_factory.mktemp("vendors"))}


def test_without_a_driver_auto_gives_the_same_stream(no_driver):
    wavetile("-i - -b cpu.hevc --Device=cpu", CLIP)
    wavetile("-i - -b auto.hevc --Device=auto", CLIP, env=no_driver)
    assert read("auto.hevc") == read("cpu.hevc")
    assert b"No OpenCL device" in wavetile("--ListDevices", env=no_driver).stdout


@pytest.mark.parametrize("line", ["-i - -b out.hevc --Device=opencl", "--DeviceCheck --Device=auto"])
def test_without_a_driver_a_named_device_fails(no_driver, line):
    assert "OpenCL" in refusal(line, stdin=CLIP, env=no_driver)


@pytest.mark.skipif(SANITIZED, reason="sanitizers reserve terabytes of address space")
def test_threads_that_cannot_start_leave_no_file():
    write("in.y4m", y4m(noise(64, 48, 2) * 100, "W64 H48 F25:1"))
    for _ in range(3):
        result = subprocess.run(
            command("in.y4m out.hevc --Threads=256"),
            capture_output=True,
            preexec_fn=cap_memory_and_cpu,
            timeout=60,
        )
        assert result.returncode == 0 or (result.returncode, result.stderr[:16]) == (1, b"wavetile: error:")
        assert list(Path().glob("*.part")) == []
