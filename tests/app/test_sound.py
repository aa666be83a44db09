"""Every packet of every audio track arrives, in step with the picture."""

import struct

import pytest
from media import beeps, clapper, flashes, packets, payloads, pictures, seconds, streams, times, tone
from program import decode, ffmpeg, probe, read, refusal, wavetile, write

H264 = "-c:v libx264 -preset ultrafast -bf 2"


def assert_in_step(path, count=1):
    seen = flashes(path)
    assert len(seen) == count
    assert beeps(path) == pytest.approx(seen, abs=0.025)


@pytest.mark.parametrize(
    ("source", "coding", "output"),
    [
        ("in.mov", "pcm_s16le", "out.mp4"),
        ("in.mkv", "pcm_s24le -ar 96000 -ac 6", "out.mp4"),
        ("in.avi", "adpcm_ima_wav -ar 37800", "out.mov"),
        ("in.mkv", "flac", "out.mov"),
        ("in.mkv", "wmav2", "out.mov"),
    ],
)
def test_what_the_container_cannot_hold_becomes_aac(source, coding, output):
    ffmpeg(f"{clapper(1)} -c:v mjpeg -c:a {coding} {source}")
    assert f"({coding.split()[0]}) is converted to AAC" in wavetile(f"-i {source} -b {output}").said
    (ours,), (theirs,) = streams(output, "audio"), streams(source, "audio")
    assert (ours["codec_name"], ours["channels"]) == ("aac", theirs["channels"])
    assert float(ours["duration"]) == pytest.approx(1, abs=0.06)
    assert_in_step(output)


def test_a_gap_in_converted_audio_stays_a_gap():
    ffmpeg(f"{clapper(1)} -af 'aselect=not(between(t\\,0.1\\,0.4))' {H264} -c:a pcm_s16le in.mkv")
    wavetile("-i in.mkv -b out.mp4")
    assert_in_step("out.mp4")


def test_each_track_keeps_its_language_and_is_copied_if_it_can_be():
    names = "-metadata:s:a:0 language=fra -metadata:s:a:1 language=deu"
    ffmpeg(f"{pictures()} {tone()} -map 0 -map 1 -map 1 -c:a:0 ac3 -c:a:1 pcm_s16le {names} in.mkv")
    wavetile("-i in.mkv -b out.mp4")
    found = [(track["codec_name"], track["tags"]["language"]) for track in streams("out.mp4", "audio")]
    assert found == [("ac3", "fra"), ("aac", "deu")]
    assert payloads("out.mp4") == payloads("in.mkv")
    assert {packet["duration"] for packet in packets("out.mp4")[:-1]} == {1536}  # not whole milliseconds


def test_packets_with_equal_timestamps_all_arrive():
    ffmpeg(f"{pictures(0.2)} {tone(0.2)} -c:a truehd -ac 2 -strict -2 in.mkv")
    wavetile("-i in.mkv -b out.mkv")
    assert payloads("out.mkv") == payloads("in.mkv")


@pytest.mark.parametrize("piped", [False, True])
def test_a_still_picture_keeps_a_song_too_long_for_memory(piped):
    ffmpeg(f"{pictures(0.04)} -f lavfi -i sine=r=48000:d=190:samples_per_frame=1000 -c:a pcm_s16le in.mkv")
    wavetile(f"-i {'-' if piped else 'in.mkv'} -b out.mkv", read("in.mkv") if piped else None)
    assert ffmpeg("-i out.mkv -f s16le -") == ffmpeg("-i in.mkv -f s16le -")


@pytest.mark.parametrize(
    ("name", "coding", "second_start"),
    [
        ("ts", f"{H264} -c:a aac", 0),
        ("ts", f"{H264} -c:a ac3", 3000),
        ("vob", "-c:v mpeg2video -bf 2 -c:a mp2", 0),
    ],
)
def test_joined_recordings_keep_all_sound_in_step(name, coding, second_start):
    ffmpeg(f"{clapper(1.5)} {coding} a.{name}")
    ffmpeg(f"{clapper(1.2, at=0.4)} {coding} -output_ts_offset {second_start} b.{name}")
    write("in", read(f"a.{name}") + read(f"b.{name}") + read(f"a.{name}"))
    assert "its parts are joined end to end" in wavetile("-i in -b out.mp4").said
    assert len(packets("out.mp4")) == len(packets("in"))
    assert seconds("out.mp4") == pytest.approx(4.2, abs=0.2)
    assert_in_step("out.mp4", count=3)


def test_sound_that_is_late_to_a_join_takes_the_new_clock():
    ffmpeg(f"{clapper(1)} {H264} -c:a aac a.ts")
    ffmpeg(f"{clapper(5, at=4.4)} -af 'aselect=gte(t\\,4)' {H264} -c:a aac b.ts")
    write("in.ts", read("a.ts") + read("b.ts"))
    wavetile("-i in.ts -b out.mkv")
    assert_in_step("out.mkv", count=2)


@pytest.mark.parametrize(
    ("source", "coding"), [("in.ts", f"{H264} -c:a aac"), ("in.mpg", "-c:a mp2"), ("in.mp4", H264)]
)
def test_sound_that_starts_long_after_the_picture(source, coding):
    ffmpeg(f"{pictures(21, size='16x16')} -itsoffset 20 {tone()} {coding} {source}")
    wavetile(f"-i {source} -b out.mp4")
    whole = "-analyzeduration 60M -select_streams a -show_packets"
    theirs, ours = probe(source, whole)["packets"], packets("out.mp4")
    assert len(ours) == len(theirs)
    lag = float(theirs[0]["pts_time"]) - float(streams(source)[0]["start_time"])
    assert float(ours[0]["pts_time"]) == pytest.approx(lag, abs=0.002)
    assert ffmpeg("-i out.mp4 -f s16le -")


def test_sound_that_starts_long_before_the_picture():
    ffmpeg(f"-itsoffset 30 {pictures()} {tone(31, 8000)} -fps_mode passthrough -c:a mp2 -ar 16000 in.mkv")
    wavetile("-i in.mkv -b out.mkv")
    assert payloads("out.mkv") == payloads("in.mkv")
    assert times("out.mkv")[0] == pytest.approx(times("in.mkv")[0], abs=0.002)


@pytest.mark.parametrize("container", ["mp4", "mkv"])
def test_broadcast_aac_goes_into_a_pipe(container):
    ffmpeg(f"{clapper(1)} {H264} -c:a aac in.ts")
    write("out", wavetile(f"-i in.ts -b - --OutputFormat={container}").stdout)
    assert len(packets("out")) == len(packets("in.ts"))
    assert_in_step("out")


def test_a_change_of_format_inside_copied_aac_is_reported():
    ffmpeg(f"{pictures()} {tone()} {H264} -c:a aac a.ts")
    ffmpeg(f"{pictures()} {tone(rate=44100)} {H264} -c:a aac b.ts")
    write("in.ts", read("a.ts") + read("b.ts"))
    assert "warning: audio stream 1 (aac) changes its rate" in wavetile("-i in.ts -b out.mp4").said


def test_a_packet_that_the_source_has_in_part_is_left_out():
    ffmpeg(f"{pictures()} {tone()} {H264} -movflags faststart whole.mp4")
    last = packets("whole.mp4")[30]
    write("in.mp4", read("whole.mp4")[: int(last["pos"]) + int(last["size"]) // 2])
    assert "is truncated" in wavetile("-i in.mp4 -b out.mp4").said
    assert payloads("out.mp4") == payloads("whole.mp4")[:30]


def test_a_cover_is_not_the_video():
    ffmpeg(f"{pictures()} -frames:v 1 cover.jpg")
    ffmpeg(f"{tone()} -i cover.jpg -map 0 -map 1 -c:v copy -disposition:v attached_pic song.m4a")
    assert "only a cover picture" in refusal("-i song.m4a -b out.mp4")
    ffmpeg(f"{pictures(size='32x32')} -i song.m4a -map 0 -map 1 -c:v:1 copy in.mp4")
    assert "left out: cover picture stream 2 (mjpeg)" in wavetile("-i in.mp4 -b out.mp4").said
    assert len(decode("out.mp4")) == len(ffmpeg("-i in.mp4 -map 0:0 -f rawvideo -"))


def test_what_is_left_out_is_named():
    programmes = "-program st=0:st=1 -program st=2:st=3"
    ffmpeg(f"{pictures()} {tone()} -map 0 -map 1 -map 0 -map 1 {programmes} in.ts")
    assert "left out: video stream 2 (mpeg2video), audio stream 3 (mp2)" in wavetile("-i in.ts -b a.mp4").said
    assert "holds only video, unlike .mp4 or .mkv; left out: audio stream 1" in wavetile("-i in.ts -b a").said
    assert "audio" not in wavetile("-i in.ts -b a --CopyAudio=0").said


def as_iso_pcm(mov, kind, bits, little_endian):
    """Rewrites the sound's sample entry in place. It has a size of 16 bits, as such files do."""
    data = bytearray(mov)
    entry = data.rindex(b"stsd") + 12
    size = int.from_bytes(data[entry : entry + 4], "big")
    fields = bytes(6) + struct.pack(">H8xHH4xI", 1, 1, 16, 48000 << 16)
    config = struct.pack(">I4sIBB", 14, b"pcmC", 0, little_endian, bits)
    rest = size - 8 - len(fields) - len(config)
    data[entry + 4 : entry + size] = (
        kind + fields + config + struct.pack(">I4s", rest, b"free") + bytes(rest - 8)
    )
    return bytes(data)


@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize("codec", ["s24le", "s24be", "s32le", "f32le"])
def test_pcm_of_any_depth_in_an_mp4_comes_through(codec, piped):
    ffmpeg(f"{pictures()} {tone()} -c:v libx264 -c:a pcm_{codec} -movflags faststart in.mov")
    source = as_iso_pcm(
        read("in.mov"), b"fpcm" if codec[0] == "f" else b"ipcm", int(codec[1:3]), "le" in codec
    )
    write("in.mp4", source)
    wavetile(f"{'-' if piped else 'in.mp4'} out.mov --preset ultrafast", source if piped else None)
    assert ffmpeg("-i out.mov -f s32le -") == ffmpeg("-i in.mov -f s32le -")
