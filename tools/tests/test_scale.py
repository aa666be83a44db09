import itertools
import json
import subprocess

import pytest
from helpers import LOW_DELAY

MS = 1000


def write_trace(path, pictures=1, tile_width=8, search=0, gap=0):
    """One worker decides pictures of 8x4 CTUs, 1 ms each. A CTU waits for its twin in the last picture."""
    events = [{"ph": "M", "name": "thread_name"}]
    for number, (picture, y, x) in enumerate(itertools.product(range(pictures), range(4), range(8))):
        place = {"picture": picture, "tile": x // tile_width, "x": x, "y": y}
        args = place | {"id": number, "after": [number - 32], "search_us": search}
        start = number * MS + (picture + 1) * gap
        events.append({"ph": "X", "name": "decide", "tid": 0, "ts": start, "dur": MS, "args": args})
    path.write_text(json.dumps({"format_version": 1, "otherData": {"threads": 1}, "traceEvents": events}))
    return path


def milliseconds(lab, trace, *flags):
    """The time of each (scheme, overlap), for the first number of workers."""
    cases = json.loads(lab("scale", trace, *flags, "--json").out)["cases"]
    return {(case["scheme"], case["overlap"]): round(case["seconds"][0] * 1000, 6) for case in cases}


def test_schemes_take_the_times_that_geometry_gives(lab, tmp_path):
    times = milliseconds(lab, write_trace(tmp_path / "t.json", pictures=3, tile_width=4), "--workers", 99)
    one_picture = {"tiles": 4 * 4, "wavefront": 8 + 2 * 3, "wtp": 4 + 2 * 3}
    for scheme, time in one_picture.items():
        assert (times[scheme, False], times[scheme, True]) == (3 * time, time + 2)


def test_one_worker_takes_the_traced_time_and_input_stays_serial(lab, tmp_path):
    trace = write_trace(tmp_path / "t.json", pictures=3, gap=20 * MS)
    assert set(milliseconds(lab, trace, "--workers", 1).values()) == {3 * (32 + 20)}
    assert milliseconds(lab, trace, "--workers", 99)["wtp", True] == 3 * 20 + 14


def test_repeats_remove_an_interruption(lab, tmp_path):
    calm, disturbed = write_trace(tmp_path / "a.json"), write_trace(tmp_path / "b.json", gap=50 * MS)
    assert milliseconds(lab, disturbed, calm, "--workers", 99)["wtp", True] == 14
    assert "repeats of one encode" in lab("scale", calm, write_trace(disturbed, pictures=2), status=1).err


def test_a_busy_device_is_the_limit(lab, tmp_path):
    flags = [write_trace(tmp_path / "t.json", search=MS), "--workers", 99, "--device-latency", 2 * MS]
    assert milliseconds(lab, *flags)["wtp", True] == 32 * 2
    assert milliseconds(lab, *flags, "--device-concurrency", 9)["wtp", True] == 14 * 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "format_version 2"),
        ("traceEvents", "pictures", "not a file written by wavetile --Trace"),
        ("}]}", "", "not valid JSON"),
        ('"after": [-32]', '"after": [32]', "in a circle"),
    ],
)
def test_a_bad_trace_names_its_cause(lab, tmp_path, old, new, message):
    trace = write_trace(tmp_path / "t.json", pictures=2)
    trace.write_text(trace.read_text().replace(old, new))
    assert message in lab("scale", trace, status=1).err


def test_a_real_trace_replays_in_its_own_time_and_wtp_has_the_shortest_path(lab, tmp_path, encoder, clip):
    trace = tmp_path / "t.json"
    flags = ["--Preset=ultrafast", "--Device=cpu", "--Threads=1", "--Tiles=2x1", f"--Trace={trace}"]
    subprocess.run([encoder, "-c", LOW_DELAY, "-i", clip, "-b", tmp_path / "a.hevc", *flags], check=True)
    result = json.loads(lab("scale", trace, "--measured", trace, "--json", "--plot", tmp_path / "a.svg").out)
    assert result["measured"]["error_percent"] == pytest.approx(0, abs=0.1)
    paths = {(case["scheme"], case["overlap"]): case["critical_path_seconds"] for case in result["cases"]}
    assert paths["wtp", True] == min(paths.values()) < paths["tiles", False] < result["sequential_seconds"]
