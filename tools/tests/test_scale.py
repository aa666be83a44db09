import itertools
import json
import subprocess

import pytest
from helpers import LOW_DELAY, ffmpeg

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


def simulated(lab, *arguments):
    return json.loads(lab("scale", *arguments, "--schemes", "wtp", "--json").out)


def write_program(path, pictures=12, width=1, serial=0, dispatch=0, rate_distance=99, tracing=0, **other):
    """Pictures of `width` independent tasks of 1 ms, with the fields that make a replay exact."""
    events, now = [], 0
    for picture in range(pictures):
        events.append({"ph": "i", "name": "trace", "ts": now, "args": {"us": tracing}})
        now += serial + tracing
        args = {"id": picture * width, "picture": picture, "rate_after": picture - rate_distance}
        events.append({"ph": "i", "name": "submit", "ts": now, "args": args})
        for tile in range(width):
            args = {"id": picture * width + tile, "picture": picture, "tile": tile}
            events.append(
                {"ph": "X", "name": "write", "tid": 0, "ts": now + dispatch, "dur": MS, "args": args}
            )
            now += dispatch + MS
    path.write_text(json.dumps({"format_version": 1, "otherData": other, "traceEvents": events}))
    return path


@pytest.mark.parametrize(
    ("program", "flags", "cause", "time"),
    [
        ({"width": 8}, ["--workers", 2], "workers", 48),
        ({"serial": 2 * MS}, ["--workers", 8], "serial", 12 * 2 + 1),
        ({"serial": 2 * MS, "tracing": 9 * MS}, ["--workers", 8], "serial", 12 * 2 + 1),
        ({}, ["--workers", 12], "in_flight", 2),
        ({"in_flight": {"base": 3, "per_worker": 0}}, ["--workers", 8], "in_flight", 4),
        ({"rate_distance": 2}, ["--workers", 8], "rate_control", 6),
        ({}, ["--workers", 8, "--rate-control", "cap"], "rate_control", 12),
        ({"width": 99, "pictures": 1, "dispatch": 40}, ["--workers", 99], "lock", 1 + 99 * 0.04),
        ({"width": 4}, ["--workers", 99, "--lock", 500], "lock", 1 + 48 * 0.5),
        ({"width": 9, "pictures": 1, "dispatch": 40, "lock_us": 0}, ["--workers", 99], "dependencies", 1.04),
    ],
)
def test_each_limit_is_replayed_and_named_where_it_binds(lab, tmp_path, program, flags, cause, time):
    result = simulated(lab, write_program(tmp_path / "t.json", **program), *flags)
    assert (result["bound"]["by"], result["cases"][1]["seconds"][0] * 1000) == (cause, pytest.approx(time))


def test_repeats_keep_their_submissions(lab, tmp_path):
    calm, disturbed = (write_program(tmp_path / f"{n}.json", serial=n * MS, tracing=MS) for n in (2, 7))
    result = json.loads(lab("scale", disturbed, calm, "--workers", 8, "--json").out)
    assert result["cases"][-1]["seconds"] == [pytest.approx(0.025)]


def test_a_graph_that_a_task_submits_waits_for_that_task_and_a_launch_for_its_device(lab, tmp_path):
    def task(number, start, **args):
        return {"ph": "X", "name": "plan", "tid": 0, "ts": start, "dur": MS, "args": {"id": number, **args}}

    submits = [{"ph": "i", "name": "submit", "ts": ts, "args": {"id": n}} for n, ts in ((0, 0), (1, MS / 2))]
    tasks = [task(0, 0), task(1, MS, device_us=5 * MS), task(2, 7 * MS, after=[1])]
    (tmp_path / "t.json").write_text(json.dumps({"format_version": 1, "traceEvents": submits + tasks}))
    result = simulated(lab, tmp_path / "t.json", "--workers", 4)
    assert (result["cases"][1]["seconds"], result["serial_share"]) == ([pytest.approx(0.008)], 0)
    assert simulated(lab, tmp_path / "t.json", "--workers", 4, "--device-speed", 5)["device_gain"] == [2]


def test_a_device_that_runs_ahead_holds_no_worker_and_its_figures_come_from_a_device_check(lab, tmp_path):
    """Half of each CTU is search. A row's launch takes the device 1 ms, and is back 2 ms later."""
    trace, check = write_trace(tmp_path / "t.json", search=MS / 2), tmp_path / "check.json"
    kernel = {"name": "4phase", "bit_depth": 8, "speed_ratio": 4, "device_seconds": 1e-4}
    check.write_text(json.dumps({"format_version": 1, "launch_latency_seconds": 0.002, "kernels": [kernel]}))
    for flags in (["--device-check", check], ["--device-latency", 2 * MS, "--device-speed", 4]):
        assert simulated(lab, trace, "--workers", 1, *flags)["device_gain"] == [pytest.approx(32 / (3 + 16))]
    waiting = simulated(lab, trace, "--workers", 1, "--device-check", check, "--device-rows", 0)
    assert waiting["device_gain"] == [pytest.approx(1 / (0.5 + 2 + 0.125))]
    assert simulated(lab, trace, "--workers", 8, "--device-speed", 0.1)["bound"]["by"] == "device"
    trace.write_text(trace.read_text().replace('"search_us"', '"searches": 2, "search_us"'))
    counted = simulated(lab, trace, "--workers", 1, "--device-check", check)
    assert counted["device_gain"] == [pytest.approx(32 / (1.6 + 2 + 16))]
    assert "not from wavetile --DeviceCheck" in lab("scale", trace, "--device-check", trace, status=1).err


def test_device_auto_takes_only_the_launches_that_are_back_in_time(lab, tmp_path):
    """The device needs 10 ms for a row that the worker decides in 8, or in 4 with its help."""
    trace = write_trace(tmp_path / "t.json", search=MS / 2)
    result = simulated(lab, trace, "--workers", 1, "--device-speed", 0.4)
    assert (result["device_gain"], result["auto_gain"]) == ([pytest.approx(32 / 44)], [1])
    fast = simulated(lab, trace, "--workers", 1, "--device-speed", 2.5)
    assert fast["auto_gain"] == [pytest.approx(32 / (2 + 15))]


def test_a_device_fills_what_the_twin_left_out_and_costs_its_worker_time(lab, tmp_path):
    """The twin fills a quarter of four searches. The device is 16 times as fast, and each costs 25 us."""
    trace, check = write_trace(tmp_path / "t.json", search=MS / 2), tmp_path / "check.json"
    trace.write_text(trace.read_text().replace('"search_us"', '"searches": 4, "searched": 1, "search_us"'))
    encoding = {"references": 1, "trees": 3, "row_tables": 10, "height": 128, "latency_seconds": 0}
    encoding |= {"tables_per_second": 160, "twin_tables_per_second": 10}
    encoding |= {"launch_host_seconds": 0.0006, "upload_seconds": 0.0008}
    check.write_text(json.dumps({"format_version": 1, "encoding": encoding}))
    for flags in (["--device-check", check], ["--device-speed", 16, "--device-host", 25]):
        assert simulated(lab, trace, "--workers", 1, *flags)["device_gain"] == [
            pytest.approx(32 / (1 + 19.2))
        ]


def test_the_look_aheads_place_in_a_trace_without_submissions_shows_a_cap(lab, tmp_path):
    """Each picture is submitted, then the next is analysed. Under a cap, that is when the picture runs."""

    def trace(order):
        events = []
        for start, number in enumerate(order):
            stage, args = ("write", "lookahead")[number % 2], {"id": number, "picture": (number + 1) // 2}
            events.append({"ph": "X", "name": stage, "tid": 0, "ts": start * MS, "dur": MS, "args": args})
        (tmp_path / "t.json").write_text(json.dumps({"format_version": 1, "traceEvents": events}))
        return simulated(lab, tmp_path / "t.json", "--workers", 4)["bound"]["speed_up_without"]

    assert "rate_control" in trace([1, 0, 3, 2, 5, 4, 7, 6, 8])
    assert "rate_control" not in trace([1, 3, 5, 0, 7, 2, 4, 6, 8])


def test_a_real_trace_with_a_look_ahead_and_a_cap_replays_in_its_own_time(lab, tmp_path, encoder):
    clip, trace = tmp_path / "a_64x64_25.yuv", tmp_path / "t.json"
    ffmpeg("-f", "lavfi", "-i", "testsrc2=size=64x64:d=3", "-pix_fmt", "yuv420p", clip)
    flags = [
        "--Device=cpu",
        "--Threads=1",
        "--Quiet",
        "--MaxBitrate=20k",
        "--BufferSize=4k",
        f"--Trace={trace}",
    ]
    subprocess.run([encoder, "-i", clip, "-b", tmp_path / "a.hevc", *flags], check=True)
    assert simulated(lab, trace, "--measured", trace)["measured"]["error_percent"] == pytest.approx(
        0, abs=0.1
    )


def test_a_real_trace_reads_beside_the_coding_and_lets_a_device_run_ahead(lab, tmp_path, encoder, clip):
    trace = tmp_path / "t.json"
    flags = ["--Device=cpu", "--Threads=1", "--Preset=fast", "--Quiet", f"--Trace={trace}"]
    subprocess.run([encoder, "-c", LOW_DELAY, "-i", clip, "-b", tmp_path / "a.hevc", *flags], check=True)
    events = json.loads(trace.read_text())["traceEvents"]
    submitted = [event["args"]["picture"] for event in events if event["name"] == "submit"]
    outputs = [event["args"]["picture"] for event in events if event["name"] == "output"]
    assert [picture for picture in submitted if picture >= 0] == outputs == list(range(12))
    assert sum(event["name"] == "read" for event in events) >= 12
    assert simulated(lab, trace, "--workers", "1", "--device-speed", "1e9")["device_gain"][0] > 1


def write_reading(path, stage, imports=1, frames=99, threads=1, overlap="none", parallel_from=3):
    """Eight frames, each 16 ms of `stage` and then imports of 1 ms. Without `frames`, no rules are stated."""
    events, now, numbers = [], 0, itertools.count()

    def add(name, duration, number):
        nonlocal now
        events.append({"ph": "X", "name": name, "tid": 0, "ts": now, "dur": duration, "args": {"id": number}})
        now += duration

    for _ in range(8):
        for name in ("decode", "read", "convert"):
            if name in (stage, "read"):
                add(name, 16 * MS * (name == stage), -1 - next(numbers))
        for number in itertools.islice(numbers, imports):
            events.append({"ph": "i", "name": "submit", "ts": now, "args": {"id": number, "blocks": True}})
            add("import", MS, number)
    reading = {
        "frames": {"base": frames, "per_worker": 0},
        "decoder_threads": {"base": 0, "per_worker": 4, "most": threads},
        "decoder_overlap": overlap,
        "parallel_conversion_from": parallel_from,
    }
    other = {"reading": reading} if frames else {}
    path.write_text(json.dumps({"format_version": 1, "otherData": other, "traceEvents": events}))
    return path


@pytest.mark.parametrize(
    ("stage", "rules", "workers", "time"),
    [
        ("read", {"frames": None}, 99, 8 * 16 + 1),
        ("read", {"frames": None, "imports": 2}, 99, 8 * 16 + 2),
        ("decode", {"overlap": "rows"}, 99, 8 * 16 + 1),
        ("decode", {"threads": 8}, 99, 8 * 16 + 1),
        ("decode", {"threads": 8, "overlap": "rows"}, 99, 16 + 7 * 2 + 1),
        ("decode", {"threads": 8, "overlap": "frames"}, 99, 16 + 8),
        ("decode", {"threads": 2, "overlap": "frames"}, 99, 4 * 16 + 2),
        ("decode", {"threads": 8, "overlap": "frames"}, 2, 4 * 16 + 8),
        ("decode", {"threads": 8, "overlap": "rows"}, 1, 8 * 17),
        ("convert", {}, 99, 16 + 8),
        ("convert", {"frames": 3}, 99, 3 * 17 + 1),
        ("convert", {"parallel_from": 100}, 99, 8 * 16 + 1),
    ],
)
def test_reading_gets_the_threads_and_frames_that_the_trace_states(
    lab, tmp_path, stage, rules, workers, time
):
    trace = write_reading(tmp_path / "t.json", stage, **rules)
    for traces in ([trace], [trace, trace]):
        result = simulated(lab, *traces, "--workers", workers)
        assert result["cases"][1]["seconds"] == [pytest.approx(time / 1000)]


def test_slow_reading_is_named_and_garbled_rules_are_refused(lab, tmp_path):
    trace = write_reading(tmp_path / "t.json", "decode")
    assert simulated(lab, trace, "--workers", 8)["bound"]["by"] == "reading"
    trace.write_text(trace.read_text().replace("decoder_threads", "threads"))
    assert "garbles 'decoder_threads'" in lab("scale", trace, status=1).err


def test_a_real_trace_of_an_mp4_replays_in_its_own_time(lab, tmp_path, encoder):
    clip, trace = tmp_path / "a.mp4", tmp_path / "t.json"
    ffmpeg("-f", "lavfi", "-i", "testsrc2=size=128x64:d=1", "-pix_fmt", "yuv444p", "-c:v", "libx264", clip)
    flags = ["--Device=cpu", "--Threads=1", "--Preset=veryfast", "--Quiet", f"--Trace={trace}"]
    subprocess.run([encoder, clip, tmp_path / "a.hevc", *flags], check=True)
    check = simulated(lab, trace, "--measured", trace, "--workers", 1)["measured"]
    assert check["error_percent"] == pytest.approx(0, abs=0.1)
