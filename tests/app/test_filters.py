"""Scale, Crop, Deinterlace, Detelecine, ToneMap and Filters."""

import json

import pytest
from media import beeps, flashes, packets, pictures, seconds, streams, times, tone
from program import (
    LOSSLESS,
    decode,
    ffmpeg,
    noise,
    read,
    refusal,
    shape,
    system_ffmpeg_only,
    wavetile,
    write,
    y4m,
)


@pytest.mark.parametrize(
    ("making", "scale", "size", "aspect"),
    [
        ("", "32x24", (32, 24), "1:1"),
        ("", "32x32", (32, 32), "4:3"),
        ("", "0x72", (96, 72), "1:1"),
        ("-vf setsar=2", "64x-2", (64, 24), "1:1"),
    ],
)
def test_scale_keeps_the_shape(making, scale, size, aspect):
    ffmpeg(f"{pictures(0.12)} {making} in.mp4")
    wavetile(f"-i in.mp4 -b out.mp4 --Scale={scale}")
    assert shape("out.mp4") == (*size, 3)
    assert streams("out.mp4")[0]["sample_aspect_ratio"] == aspect


def test_scale_is_the_size_as_displayed():
    wavetile("-i - -b in.mp4 --Rotation=90", y4m(noise(64, 32), "W64 H32 F25:1"))
    wavetile("-i in.mp4 -b out.mp4 --Scale=16x0")
    assert shape("out.mp4") == (32, 16, 3)


@pytest.mark.parametrize("source", ["-i in.y4m", "-i in.yuv -wdt 64 -hgt 48 -fr 25"])
def test_scaled_samples_and_stats_that_repeat_the_encode(source):
    ffmpeg(f"{pictures(0.2)} in.y4m in.yuv")
    wavetile(f"{source} -b out.hevc --Scale=32x24 -ts 2 {LOSSLESS} --Stats=stats.json")
    wanted = ffmpeg("-i in.y4m -vf framestep=2,scale=32:24:flags=bicubic+accurate_rnd -f rawvideo -")
    assert list(decode("out.hevc")[: 32 * 24]) == pytest.approx(list(wanted[: 32 * 24]), abs=1)
    stats = json.loads(read("stats.json"))
    assert (stats["stream"]["width"], stats["stream"]["frame_rate"], stats["summary"]["frames"]) == (
        32,
        12.5,
        3,
    )
    write("again.cfg", "".join(f"{key} : {value}\n" for key, value in stats["settings"].items()).encode())
    wavetile("-c again.cfg -b again.hevc")
    assert read("again.hevc") == read("out.hevc")


def test_bad_scales_are_refused():
    ffmpeg(f"{pictures(0.04)} in.y4m")
    assert "expected WIDTHxHEIGHT" in refusal("-i in.y4m -b out.hevc --Scale=720")
    assert "10922x8192 is outside the limit" in refusal("-i in.y4m -b out.hevc --Scale=0x8192")


@pytest.mark.parametrize(("mode", "sending", "rate"), [("auto", "frame", 25), ("field", "field", 50)])
@pytest.mark.parametrize("order", ["tff", "bff"])
@system_ffmpeg_only
def test_deinterlacing_follows_the_field_order_and_keeps_the_sound(mode, sending, rate, order):
    ffmpeg(f"{pictures(0.4, rate=50)} {tone(0.4)} -vf interlace={order} -c:v ffv1 -c:a pcm_s16le in.mkv")
    assert "interlaced" not in wavetile(f"-i in.mkv -b out.mkv --Deinterlace={mode} {LOSSLESS}").said
    assert decode("out.mkv") == ffmpeg(
        f"-i in.mkv -vf bwdif=send_{sending} -fps_mode passthrough -f rawvideo -"
    )
    assert times("out.mkv") == pytest.approx([n / rate for n in range(rate * 2 // 5)])
    assert (len(packets("out.mkv")), seconds("out.mkv")) == (len(packets("in.mkv")), 0.4)


@system_ffmpeg_only
def test_only_auto_leaves_unmarked_frames_alone():
    frames = noise()
    wavetile(f"-i - -b auto.hevc --Deinterlace=auto {LOSSLESS}", y4m(frames))
    wavetile(f"-i - -b all.hevc --Deinterlace {LOSSLESS}", y4m(frames))
    assert decode("auto.hevc") == b"".join(frames)
    assert decode("all.hevc") == ffmpeg("-i - -vf bwdif=send_frame -f rawvideo -", y4m(frames))
    assert "--Deinterlace" in wavetile("-i - -b out.hevc", y4m(frames, "W16 H16 F25:1 It")).said


def test_subsampling_keeps_times_and_sound():
    ffmpeg(f"{pictures(1.2)} {tone(1.2)} in.mp4")
    wavetile("-i in.mp4 -b out.mp4 -ts 3")
    assert times("out.mp4") == times("in.mp4")[::3]
    assert (len(packets("out.mp4")), seconds("out.mp4")) == (len(packets("in.mp4")), seconds("in.mp4"))


@pytest.mark.parametrize("output", ["out.mkv", "out.mp4"])
def test_a_letterboxed_telecined_disc_gives_back_its_film(output):
    film = "testsrc2=160x64:rate=24000/1001:duration=2,drawbox=color=white:t=fill:enable='between(n,25,27)'"
    beep = "aevalsrc='between(t,25*1.001/24,1.2)*cos(2*PI*500*t)/2':s=48000:d=2"
    disc = "-vf pad=160:120:0:28,telecine,setfield=tff -c:v mpeg2video -q:v 1 -flags +ilme+ildct -c:a ac3"
    ffmpeg(f'-f lavfi -i "{film}" -f lavfi -i "{beep}" {disc} in.vob')
    said = wavetile(f"in.vob {output} --Crop=auto --Detelecine {LOSSLESS}").said
    assert "keeps 160:64:0:28" in said and "interlaced" not in said
    assert (shape(output), streams(output)[0]["r_frame_rate"]) == ((160, 64, 48), "24000/1001")
    got, wanted = decode(output), ffmpeg(f'-f lavfi -i "{film}" -f rawvideo -')
    size = len(wanted) // 48
    for at in range(0, len(wanted), size):
        assert (
            sum(abs(a - b) for a, b in zip(got[at : at + 10240], wanted[at : at + 10240], strict=True))
            < 2 * 10240
        )
    assert beeps(output) == pytest.approx(flashes(output)[-1:], abs=0.01)


def test_detelecine_drops_no_frame_of_other_rates():
    ffmpeg(f"{pictures(0.4)} in.y4m")
    assert "no frame is dropped" in wavetile("in.y4m out.mp4 --Detelecine").said
    assert shape("out.mp4") == (64, 48, 10)


@pytest.mark.parametrize("source", ["in.mkv", "in.y4m", "in.ts", "in.264"])
def test_auto_crop_keeps_what_any_part_of_the_video_shows(source):
    narrow = "drawbox=h=16:t=fill:enable='lt(t,30)',drawbox=t=fill:enable='lt(t,5)',pad=96:64:16:8"
    ffmpeg(f'{pictures(50, 5)} -vf "{narrow}" -g 5 {source}')
    assert "keeps 64:48:16:8" in wavetile(f"{source} out.hevc --Crop=auto -f 2").said


@pytest.mark.parametrize("display", ["", "--Rotation=90", "--Rotation=270 --Mirror"])
def test_a_crop_is_of_the_picture_as_displayed(display):
    wavetile(f"- in.mp4 {display} {LOSSLESS}", y4m(noise(64, 48), "W64 H48 F25:1"))
    wavetile(f"in.mp4 out.mp4 --Crop=24:32:4:10 {LOSSLESS}")
    assert ffmpeg("-i out.mp4 -f rawvideo -") == ffmpeg("-i in.mp4 -vf crop=24:32:4:10 -f rawvideo -")


@pytest.mark.parametrize("source", ["in.mkv", "in.yuv -wdt 64 -hgt 48 -fr 50"])
def test_a_graph_may_change_size_and_rate(source):
    graph = "fps=20,split[a][b];[a]hflip[c];[c][b]hstack"
    ffmpeg(f"{pictures(1, 50)} -c:v ffv1 in.mkv in.yuv")
    wavetile(f"{source} out.mp4 --vf '{graph}' {LOSSLESS}")
    assert decode("out.mp4") == ffmpeg(f"-i in.mkv -vf '{graph}' -f rawvideo -")
    assert times("out.mp4") == pytest.approx([n / 20 for n in range(20)])


def test_a_graph_that_ends_early_takes_the_sound_with_it():
    ffmpeg(f"{pictures(4)} {tone(4)} in.mp4")
    wavetile("in.mp4 out.mp4 --vf trim=end=1")
    assert (shape("out.mp4")[2], seconds("out.mp4")) == (25, pytest.approx(1, abs=0.03))


def make_hdr():
    """Black, 18 % grey, reference white and 1000 cd/m2, in PQ."""
    ramp = "geq=lum='if(lt(X,16),64,if(lt(X,32),397,if(lt(X,48),573,723)))':cb=512:cr=512"
    tags = "-color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc -color_range tv"
    ffmpeg(f'{pictures(0.08)} -vf "format=yuv420p10le,{ramp}" {tags} -c:v ffv1 plain.mkv')
    wavetile(f"plain.mkv in.mp4 --max-cll 1000,400 {LOSSLESS}")


def test_tone_mapping_keeps_the_greys_and_fits_in_the_highlights():
    make_hdr()
    wavetile(f"in.mp4 out.mp4 --ToneMap --InternalBitDepth=8 {LOSSLESS} --Threads=1")
    wavetile(f"in.mp4 again.mp4 --ToneMap --InternalBitDepth=8 {LOSSLESS} --Threads=8")
    stream = streams("out.mp4")[0]
    assert {stream[key] for key in ["color_primaries", "color_transfer", "color_space"]} == {"bt709"}
    assert b"clli" not in read("out.mp4") and read("again.mp4") == read("out.mp4")
    assert list(decode("out.mp4")[8:64:16]) == pytest.approx([16, 109, 203, 235], abs=4)
    assert "ToneMap has no effect" in wavetile("out.mp4 again.mp4 --ToneMap").said


def test_relabelling_hdr_gets_a_warning():
    make_hdr()
    assert "warning: the source is HDR" in wavetile("in.mp4 out.mp4 --transfer bt709").said


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--vf nonesuch", "No such filter: 'nonesuch'"),
        ("--vf hflip=x=1", "Filters"),
        ("--vf crop=100:100", "Invalid too big"),
        ("--vf split", "one input and one output"),
        ("--vf volume=2", "Filters"),
        ("--vf trim=start=9", "leave no frames"),
        ("--Crop=32:32", "WIDTH:HEIGHT:X:Y"),
        ("--Crop=32:32:40:0", "outside the picture, which is 64x48"),
        ("--Detelecine --Deinterlace", "exclude each other"),
    ],
)
def test_bad_filters_and_crops_are_refused(flags, cause):
    ffmpeg(f"{pictures(0.08)} in.y4m")
    assert cause in refusal(f"in.y4m out.mp4 {flags}")


def test_auto_crop_refuses_a_pipe():
    assert "is a pipe" in refusal("- out.mp4 --Crop=auto", stdin=y4m(noise()))
