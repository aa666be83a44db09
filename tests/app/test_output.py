"""The Annex B stream, the reconstruction, and the Stats and Trace files."""

import json
import os
import struct
from pathlib import Path

import pytest
from program import LOSSLESS, ROOT, decode, noise, posix_only, read, video, wavetile, write, y4m

FRAMES = noise(count=20)
CLIP = y4m(FRAMES)


def test_stream_on_standard_output_moves_the_log_to_standard_error():
    wavetile("-i - -b out.hevc", CLIP)
    result = wavetile("-i - -b -", CLIP)
    assert result.stdout == read("out.hevc")
    assert "SUMMARY" in result.said


@pytest.mark.parametrize("cfg", sorted((ROOT / "cfg").glob("*.cfg")), ids=lambda path: path.stem)
def test_reconstruction_is_in_display_order(cfg):
    wavetile(f"-c '{cfg}' -i - -b out.hevc -o rec.yuv --Preset=fast", CLIP)
    assert read("rec.yuv") == decode("out.hevc")


def test_y4m_reconstruction_carries_the_description():
    wavetile("-i - -b out.hevc -o rec.y4m --InternalBitDepth=10", y4m(FRAMES, "W16 H16 F30000:1001 A4:3"))
    assert read("rec.y4m").startswith(b"YUV4MPEG2 W16 H16 F30000:1001 Ip A4:3 C420p10")
    assert decode("rec.y4m") == decode("out.hevc")


def test_output_bit_depth_shifts_up_and_rounds_down():
    wavetile(f"-i - -b out.hevc -o up.yuv --OutputBitDepth=10 {LOSSLESS}", y4m(FRAMES[:1]))
    assert read("up.yuv") == struct.pack("<384H", *(4 * sample for sample in FRAMES[0]))
    deep = struct.pack("<384H", *[1, 2, 1021, 1023] * 96)
    wavetile(f"-i - -b out.hevc -o down.yuv --OutputBitDepth=8 {LOSSLESS}", y4m([deep], "W16 H16 C420p10"))
    assert read("down.yuv") == bytes([0, 1, 255, 255] * 96)


def test_y4m_description_reaches_the_stream_even_with_a_cfg_file():
    write("empty.cfg", b"")
    tags = "W16 H16 F24000:1001 A64:45 C420jpeg XCOLORRANGE=FULL"
    assert "'empty.cfg' is empty" in wavetile("-c empty.cfg -i - -b out.hevc", y4m(FRAMES[:2], tags)).said
    stream = video("out.hevc")
    found = [stream[key] for key in ("r_frame_rate", "sample_aspect_ratio", "color_range", "chroma_location")]
    assert found == ["24000/1001", "64:45", "pc", "center"]


def test_options_set_the_description():
    colour = "--ColourPrimaries=9 --TransferCharacteristics=16 --MatrixCoefficients=9 --VideoFullRange=0"
    source = y4m(FRAMES[:2], "W16 H16 F25:1 A1:1 XCOLORRANGE=FULL")
    wavetile(f"-i - -b out.hevc -fr 59.94 --SampleAspect=4:3 {colour}", source)
    stream = video("out.hevc")
    keys = (
        "r_frame_rate",
        "sample_aspect_ratio",
        "color_range",
        "color_primaries",
        "color_transfer",
        "color_space",
    )
    assert [stream[key] for key in keys] == ["60000/1001", "4:3", "tv", "bt2020", "smpte2084", "bt2020nc"]


@posix_only
def test_an_old_output_is_replaced_through_its_link_and_keeps_its_mode():
    write("real.hevc", b"old")
    Path("real.hevc").chmod(0o600)
    Path("link.hevc").symlink_to("real.hevc")
    wavetile(f"-i - -b link.hevc {LOSSLESS}", CLIP)
    assert decode("real.hevc") == b"".join(FRAMES)
    assert Path("link.hevc").is_symlink()
    assert Path("real.hevc").stat().st_mode & 0o777 == 0o600
    assert sorted(path.name for path in Path().iterdir()) == ["link.hevc", "real.hevc"]


@posix_only
def test_stats_agree_with_the_stream_and_keep_odd_names_as_text():
    name = os.fsdecode(b'<b>"=1+1\xff.y4m')
    write(name, CLIP)
    wavetile(f"-i '{name}' -b out.hevc -q 33 --Threads=3 --SSIM --Stats=stats.json")
    stats = json.loads(read("stats.json"))
    pictures = stats["pictures"]
    assert stats["format_version"] == 1
    assert (stats["settings"]["QP"], stats["settings"]["InputFile"]) == ("33", '<b>"=1+1\ufffd.y4m')
    assert sorted(picture["frame"] for picture in pictures) == list(range(20))
    assert sum(picture["bytes"] for picture in pictures) == stats["summary"]["bytes"] == len(read("out.hevc"))
    for key in ("psnr_y", "ssim_v"):
        assert stats["summary"][key] == pytest.approx(sum(picture[key] for picture in pictures) / 20)
    assert stats["stream"]["threads"] == len(stats["workers"]) == 3
    assert stats["stage_seconds"]["decide"] > 0
    assert stats["peak_memory_bytes"] > 1 << 20


def test_settings_in_stats_reproduce_the_stream():
    write("clip.y4m", CLIP)
    wavetile(
        f"-c '{ROOT}/cfg/encoder_randomaccess_main.cfg' -i clip.y4m -b first.hevc -q 25 --Stats=stats.json"
    )
    settings = json.loads(read("stats.json"))["settings"]
    write("again.cfg", "".join(f"{key} : {value}\n" for key, value in settings.items()).encode())
    wavetile("-c again.cfg -b second.hevc")
    assert read("second.hevc") == read("first.hevc")


def test_trace_has_every_ctu_after_its_dependencies():
    wavetile("-i - -b out.hevc --Threads=2 --Trace=trace.json", y4m(noise(130, 66), "W130 H66 F25:1"))
    trace = json.loads(read("trace.json"))
    tasks = {event["args"]["id"]: event for event in trace["traceEvents"] if event["ph"] == "X"}
    decided = [
        (t["args"]["frame"], t["args"]["x"], t["args"]["y"]) for t in tasks.values() if t["name"] == "decide"
    ]
    assert (trace["format_version"], trace["otherData"]["ctu_columns"]) == (1, 3)
    assert sorted(decided) == [(frame, x, y) for frame in range(3) for x in range(3) for y in range(2)]
    edges = [
        (tasks[before], task)
        for task in tasks.values()
        for before in task["args"]["after"]
        if before in tasks
    ]
    assert edges
    assert all(before["ts"] + before["dur"] <= task["ts"] + 0.01 for before, task in edges)
