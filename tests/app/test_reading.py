"""Decoding and conversion on several threads."""

import json
from collections import Counter

import pytest
from media import pictures
from program import LOSSLESS, ffmpeg, read, shape, wavetile, write


@pytest.mark.parametrize(
    ("making", "flags"),
    [
        ("-c:v libx264 -pix_fmt yuv420p", ""),
        ("-c:v libx264 -pix_fmt yuv422p10le", "--Scale=40x30 -fs 1 -ts 2"),
        ("-vf scale=63:47 -c:v png -pix_fmt rgb24", ""),
        ("-c:v png -pix_fmt rgb24", "--Deinterlace=field -f 12"),
    ],
)
def test_the_stream_does_not_depend_on_the_threads_that_read(making, flags):
    ffmpeg(f"{pictures(0.8)} {making} in.mov")
    for threads in (1, 2, 12):
        wavetile(f"-i in.mov -b {threads}.hevc {flags} {LOSSLESS} --Threads={threads}")
    assert read("1.hevc") == read("2.hevc") == read("12.hevc")


def test_conversions_under_way_survive_a_change_of_size():
    parts = (
        ffmpeg(f"{pictures(0.2, size=size)} -pix_fmt yuvj444p -f mjpeg -") for size in ("64x48", "96x32")
    )
    write("in.mjpeg", b"".join(parts) * 2)
    for threads in (1, 12):
        wavetile(f"-i in.mjpeg -b {threads}.hevc {LOSSLESS} --Threads={threads}")
    assert read("1.hevc") == read("12.hevc")
    assert shape("12.hevc") == (64, 48, 20)


@pytest.mark.parametrize(("codec", "overlap"), [("libx264", "rows"), ("prores", "frames"), ("ffv1", "none")])
def test_a_trace_has_the_parts_of_reading_and_the_rules_for_more_workers(codec, overlap):
    ffmpeg(f"{pictures(0.4)} -c:v {codec} in.mkv")
    wavetile("-i in.mkv -b out.hevc --Scale=32x24 --Threads=1 --Trace=trace.json")
    trace = json.loads(read("trace.json"))
    assert trace["otherData"]["reading"] == {
        "frames": {"base": 1, "per_worker": 1, "most": 33},
        "decoder_threads": {"base": -0.5, "per_worker": 0.5, "most": 16},
        "decoder_overlap": overlap,
        "parallel_conversion_from": 3,
    }
    tasks = [event for event in trace["traceEvents"] if event["ph"] == "X"]
    stages = Counter(task["name"] for task in tasks)
    assert (stages["read"], stages["convert"]) == (11, 10)  # the last read finds the end
    assert 7 <= stages["decode"] <= 9  # the first frame is decoded before the encoder starts
    assert min(task["dur"] for task in tasks) >= 0


def test_a_live_source_gets_one_decoder_thread_and_a_short_queue():
    source = ffmpeg(f"{pictures(0.12)} -c:v libx264 -f matroska -")
    wavetile("-i - -b out.hevc --tune zerolatency --Trace=trace.json", source)
    rules = json.loads(read("trace.json"))["otherData"]["reading"]
    assert (rules["decoder_threads"]["most"], rules["frames"]["most"]) == (1, 3)
