"""The Python API, with FFmpeg and the program as judges."""

import itertools
import subprocess
import sys
import threading
from fractions import Fraction

import numpy as np
import pytest
import wavetile

pytestmark = pytest.mark.filterwarnings("error")
QUICK = {"preset": "ultrafast", "device": "cpu"}


def noise(count=3, width=32, height=16, depth=8):
    generator = np.random.default_rng(1)
    shapes = [(height, width)] + 2 * [(height // 2, width // 2)]
    dtype = np.uint16 if depth > 8 else np.uint8
    return [[generator.integers(0, 1 << depth, shape, dtype) for shape in shapes] for _ in range(count)]


def raw(pictures):
    return b"".join(plane.tobytes() for picture in pictures for plane in picture)


def stream(pictures, **keys):
    return b"".join(packet.data for packet in wavetile.encode(pictures, **QUICK, **keys))


def decode(data):
    words = ["ffmpeg", "-v", "error", "-f", "hevc", "-i", "-", "-f", "rawvideo", "-"]
    return subprocess.run(words, input=data, capture_output=True, check=True).stdout


def open_encoder(**keys):
    return wavetile.Encoder(32, 16, **QUICK, **keys)


@pytest.mark.parametrize("depth", [8, 10])
def test_ffmpeg_gets_back_every_sample(depth):
    pictures = noise(depth=depth)
    assert decode(stream(pictures, cost_mode="lossless")) == raw(pictures)


def test_the_stream_is_the_programs():
    line = "-i - -b - -wdt 32 -hgt 16 -fr 30 --Preset=ultrafast --Device=cpu --Quiet -q 35"
    cfg = wavetile.CFG_FOLDER / "encoder_lowdelay_main.cfg"
    words = [sys.executable, "-m", "wavetile", "-c", cfg, *line.split()]
    expected = subprocess.run(words, input=raw(noise()), capture_output=True, check=True).stdout
    with pytest.warns(wavetile.Notice, match="Preset overrides"):
        assert stream(noise(), qp=35, frame_rate=30, config_file="encoder_lowdelay_main.cfg") == expected


@pytest.mark.parametrize(
    "lay_out",
    [
        lambda planes: [np.asfortranarray(plane) for plane in planes],
        lambda planes: [np.pad(plane, 3)[3:-3, 3:-3] for plane in planes],
        lambda planes: [plane[::-1].copy()[::-1] for plane in planes],
        lambda planes: [plane.repeat(2, axis=1)[:, ::2] for plane in planes],
        lambda planes: np.frombuffer(raw([planes]), planes[0].dtype).reshape(-1, 32),
    ],
    ids=[
        "by columns",
        "cropped",
        "bottom up",
        "every other sample",
        "stacked and read-only",
    ],
)
@pytest.mark.parametrize("depth", [8, 10])
def test_the_layout_in_memory_does_not_matter(lay_out, depth):
    pictures = noise(1, height=18, depth=depth)
    assert stream(map(lay_out, pictures)) == stream(pictures)


def test_a_broadcast_plane_is_read_as_it_looks():
    planes = [np.broadcast_to(plane[0], plane.shape) for plane in noise()[0]]
    assert stream([planes]) == stream([[plane.copy() for plane in planes]])


def test_keywords_take_any_spelling_and_pythons_types():
    settings = open_encoder(
        IntraPeriod=np.int64(32),
        sao=False,
        crf=np.float32(26.5),
        frame_rate=Fraction(30000, 1001),
        sample_aspect=(4, 3),
        max_bitrate=2e6,
        loop_filter_tc_offset_div2=-1,
        temporal_filter=True,
        temporal_filter_strength_frame_8=0.5,
        level=None,
    ).settings
    wanted = {
        "IntraPeriod": "32",
        "SAO": "0",
        "Crf": "26.5",
        "FrameRate": "30000/1001",
        "SampleAspect": "4:3",
        "MaxBitrate": "2000000",
        "LoopFilterTcOffset_div2": "-1",
        "TemporalFilterStrengthFrame8": "0.5",
    }
    assert {key: settings[key] for key in wanted} == wanted


@pytest.mark.parametrize(
    ("keys", "kind", "cause"),
    [
        ({"intra_perod": 8}, wavetile.Error, "IntraPeriod"),
        ({"qp": 99}, wavetile.Error, "QP=99"),
        ({"qp": 1, "QP": 2}, TypeError, "QP is given twice"),
        ({"source_width": 64}, TypeError, "SourceWidth is given twice"),
        ({"qp": {}}, TypeError, "not dict"),
        ({"stats": "a.json"}, wavetile.Error, "Stats: only the wavetile program"),
        ({"config_file": "missing.cfg"}, wavetile.Error, "missing.cfg"),
    ],
)
def test_bad_keywords_are_refused_by_name(keys, kind, cause):
    with pytest.raises(kind, match=cause):
        open_encoder(**keys)


@pytest.mark.parametrize(
    ("picture", "depth", "cause"),
    [
        (noise(width=16)[0], 8, r"shapes \[\(16, 32\)"),
        (noise()[0][:2], 8, "shapes"),
        (np.zeros((16, 32, 3), np.uint8), 8, "convert RGB"),
        ([plane.astype(float) for plane in noise()[0]], 8, "uint8, not float64"),
        (noise()[0], 10, "uint16, not uint8"),
        (noise(depth=12)[0], 10, "does not fit input_bit_depth=10"),
    ],
)
def test_a_bad_picture_is_refused_and_the_encode_goes_on(picture, depth, cause):
    with open_encoder(input_bit_depth=depth) as encoder:
        with pytest.raises((TypeError, ValueError), match=cause):
            encoder.encode(picture)
        assert [packet.pts for packet in encoder.encode(noise(depth=depth)[0]) + encoder.flush()] == [0]


def test_packets_carry_times_and_forced_keyframes():
    times = [1000 + 40 * n + n * n for n in range(20)]
    with open_encoder() as encoder:
        packets = []
        for number, picture in enumerate(noise(20)):
            packets += encoder.encode(picture, pts=times[number], keyframe=number == 7)
        with pytest.raises(ValueError, match="pts must rise"):
            encoder.encode(picture, pts=0)
        packets += encoder.flush()
    assert sorted((packet.frame, packet.pts) for packet in packets) == list(enumerate(times))
    assert [packet.frame for packet in packets if packet.keyframe] == [0, 7]
    assert all(packet.dts <= packet.pts for packet in packets)
    assert all(a.dts < b.dts for a, b in itertools.pairwise(packets))
    assert encoder.info.reorder_depth > 0 and encoder.info.parameter_sets in packets[0].data


@pytest.mark.filterwarnings("ignore::wavetile.Notice")
def test_durations_give_the_next_pts():
    picture = noise(1)[0]
    with open_encoder(time_base=Fraction(1, 1000), zero_latency=True) as encoder:
        packets = [encoder.encode(picture, duration=duration)[0] for duration in (40, 100, 0)]
        assert [packet.pts for packet in packets] == [0, 40, 140]
        with pytest.raises(ValueError, match="needs a pts"):
            encoder.encode(picture)
        with pytest.raises(ValueError, match="duration must be 0 or more"):
            encoder.encode(picture, pts=200, duration=-1)


@pytest.mark.parametrize(
    ("keys", "kind", "cause"),
    [
        (
            {"time_base": 0.001, "pts": [0, 1, 2]},
            TypeError,
            "time_base takes a Fraction",
        ),
        (
            {"time_base": (1, 0), "pts": [0, 1, 2]},
            ValueError,
            "both terms of time_base",
        ),
        ({"time_base": (1, 1000)}, TypeError, "time_base needs pts"),
        ({"pts": [0, 1]}, ValueError, "pts has 2 times"),
        ({"duration": float("nan")}, ValueError, "duration must be"),
    ],
)
def test_bad_times_are_refused(keys, kind, cause):
    with pytest.raises(kind, match=cause):
        stream(noise(), **keys)


def test_keyframes_in_seconds_follow_the_time_base():
    pts = [0, 100, 200, 1000, 1900, 2050]
    packets = wavetile.encode(noise(1) * 6, pts=pts, time_base=(1, 1000), keyframe_seconds=1, **QUICK)
    assert [packet.pts for packet in packets if packet.keyframe] == [0, 1000, 2050]


def test_qp_offsets_move_quality_between_blocks():
    picture = noise(1, 128, 64)[0]
    offsets = np.tile(np.repeat([-10, 10], 4), (4, 1))
    with wavetile.Encoder(128, 64, crf=18, **QUICK) as encoder:
        packets = encoder.encode(picture, qp_offsets=offsets) + encoder.flush()
    luma = np.frombuffer(decode(packets[0].data), np.uint8)[: 128 * 64].reshape(64, 128)
    error = np.abs(luma.astype(int) - picture[0])
    assert 2 * error[:, :64].mean() < error[:, 64:].mean()


def test_bad_qp_offsets_are_refused_and_the_encode_goes_on():
    picture = noise(1)[0]
    with open_encoder(zero_latency=True) as encoder:
        with pytest.raises(ValueError, match=r"must have the shape \(1, 2\)"):
            encoder.encode(picture, qp_offsets=[[0], [0]])
        with pytest.raises(ValueError, match="not finite"):
            encoder.encode(picture, qp_offsets=[[0, np.nan]])
        assert encoder.encode(picture, qp_offsets=[[-3, 3]])[0].pts == 0


def test_a_loss_can_be_reported_at_zero_latency():
    picture = noise(1)[0]
    with open_encoder(zero_latency=True) as encoder:
        encoder.encode(picture)
        encoder.report_loss(0)
        assert encoder.encode(picture)[0].type == "I"
    with open_encoder() as encoder, pytest.raises(wavetile.Error, match="ZeroLatency"):
        encoder.report_loss(0)


def test_the_bitrate_changes():
    with open_encoder(zero_latency=True, rate_control=True, target_bitrate=100_000) as encoder:
        sizes = []
        for number, picture in enumerate(noise(150)):
            if number == 50:
                encoder.set_bitrate(25_000)
            sizes += [len(packet.data) for packet in encoder.encode(picture)]
    assert sum(sizes[125:]) < sum(sizes[25:50]) / 2
    with pytest.raises(wavetile.Error):
        open_encoder().set_bitrate(25_000)


def test_two_passes_meet_the_size():
    pictures = noise(50)
    rate = {"rate_control": True, "target_bitrate": 60_000}
    whole = stream(pictures, passes=2, **rate)
    assert len(whole) * 8 / 2 == pytest.approx(60_000, rel=0.05)
    assert whole != stream(pictures, frames_to_be_encoded=50, **rate)
    with pytest.raises(TypeError, match="twice"):
        stream(iter(pictures), passes=2, **rate)
    with pytest.raises(wavetile.Error, match="first_pass"):
        open_encoder(pass_=2, **rate)
    with pytest.raises(ValueError, match="after flush"):
        open_encoder(pass_=1, **rate).pass_statistics()


def test_nothing_is_lost_in_silence():
    with pytest.warns(wavetile.Notice, match="InitialQP has no effect"):
        open_encoder(initial_qp=20)
    with pytest.warns(wavetile.Notice, match="flush"), open_encoder() as encoder:
        for picture in noise():
            encoder.encode(picture)
    with pytest.raises(ValueError, match="closed"):
        encoder.flush()
    encoder = open_encoder()
    assert encoder.flush() == encoder.flush() == []
    with pytest.raises(ValueError, match="flushed"):
        encoder.encode(picture)


def test_other_threads_run_during_an_encode():
    """With switching off, this thread gets the GIL back before the worker ends only if the encoder yields."""
    encoder = wavetile.Encoder(256, 256, device="cpu", threads=1)
    for picture in noise(8, 256, 256):
        encoder.encode(picture)
    packets = []
    worker = threading.Thread(target=lambda: packets.extend(encoder.flush()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        worker.start()
        seen_meanwhile = len(packets)
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert seen_meanwhile == 0 < len(packets)


def test_messages_stay_with_their_pictures():
    with open_encoder(dolby_vision=True) as encoder:
        packets = []
        for frame, picture in enumerate(noise(5)):
            messages = [(wavetile.DOLBY_VISION_RPU, b"\x19rpu%d" % frame), (5, b"sixteen-byte-id!%d" % frame)]
            packets += encoder.encode(picture, messages=messages)
        with pytest.raises(wavetile.Error, match="type 132 cannot be attached"):
            encoder.encode(picture, messages=[(132, b"x")])
        packets += encoder.flush()
    assert [packet.frame for packet in packets] != list(range(5))
    for packet in packets:
        assert b"id!%d" % packet.frame in packet.data and packet.data.endswith(b"rpu%d" % packet.frame)
