"""What goes through FFmpeg's libraries: MP4, MKV and the rest."""

import shutil
import socket
import subprocess

import pytest
from media import times
from program import (
    LOSSLESS,
    WAVETILE,
    decode,
    ffmpeg,
    noise,
    posix_only,
    probe,
    read,
    refusal,
    shape,
    video,
    wavetile,
    write,
    y4m,
)

PICTURES = "-f lavfi -i testsrc2=64x48:rate=30000/1001:duration=1.3"
SOUND = "-f lavfi -i sine=duration=1.4"
FRAMES = 39


@pytest.fixture(scope="module")
def movie(tmp_path_factory):
    """With reordered frames, and audio that outlasts them."""
    path = tmp_path_factory.mktemp("movie") / "movie.mp4"
    ffmpeg(f"{PICTURES} {SOUND} -c:v libx264 -bf 2 -c:a aac -movflags faststart {path}")
    return path


def audio(path):
    packets = probe(path, "-select_streams a -show_packets -show_data_hash md5")["packets"]
    return [(float(packet["pts_time"]), packet["data_hash"]) for packet in packets]


def test_mp4_to_mp4_keeps_frames_times_duration_and_audio(movie):
    wavetile(f"-i {movie} -b out.mp4 {LOSSLESS}")
    assert decode("out.mp4") == decode(movie)
    assert times("out.mp4") == times(movie)
    assert audio("out.mp4") == audio(movie)
    ours, theirs = probe("out.mp4")["streams"], probe(movie)["streams"]
    assert [stream["duration"] for stream in ours] == [stream["duration"] for stream in theirs]
    assert (ours[0]["codec_tag_string"], ours[0]["r_frame_rate"]) == ("hvc1", "30000/1001")
    assert ours[0]["has_b_frames"] > 0


def test_mkv_keeps_audio_in_step(movie):
    wavetile(f"-i {movie} -b out.mkv")
    ours, theirs = audio("out.mkv"), audio(movie)
    shift = ours[0][0] - theirs[0][0]  # Matroska has no negative times for the audio's priming
    assert [packet[1] for packet in ours] == [packet[1] for packet in theirs]
    assert times("out.mkv") == pytest.approx([time + shift for time in times(movie)], abs=0.0011)


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv"])
def test_variable_frame_rate_is_kept(output):
    thinning = "-vf 'select=lt(n\\,9)+not(mod(n\\,4))' -fps_mode passthrough"
    ffmpeg(f"{PICTURES} {thinning} -c:v ffv1 in.mkv")
    wavetile(f"-i in.mkv -b {output}")
    source = times("in.mkv")
    assert source[-1] - source[-2] > 3 * source[1]
    assert times(output) == pytest.approx(source, abs=6e-4)


def test_an_excerpt_takes_its_own_audio(movie):
    wavetile(f"-i {movie} -fs 15 -f 12 -b out.mp4 {LOSSLESS}")
    frame = 64 * 48 * 3 // 2
    assert decode("out.mp4") == decode(movie)[15 * frame : 27 * frame]
    start, end = 15 * 1.001 / 30, 27 * 1.001 / 30
    wanted = [(time - start, data) for time, data in audio(movie) if start - 1024 / 44100 < time < end]
    assert audio("out.mp4") == [(pytest.approx(time, abs=1e-3), data) for time, data in wanted]
    assert times("out.mp4")[0] == 0


def test_audio_is_left_out_on_request_or_when_retimed(movie):
    wavetile(f"-i {movie} -b silent.mp4 --CopyAudio=0")
    assert "no audio is copied" in wavetile(f"-i {movie} -b slow.mp4 -fr 10").said
    assert len(probe("silent.mp4")["streams"]) == len(probe("slow.mp4")["streams"]) == 1
    assert times("slow.mp4") == pytest.approx([n / 10 for n in range(FRAMES)])


@pytest.mark.parametrize("container", ["mp4", "mkv"])
def test_containers_work_on_pipes_at_both_ends(movie, container):
    write("out", wavetile(f"-i - -b - --OutputFormat={container} {LOSSLESS}", read(movie)).stdout)
    assert decode("out") == decode(movie)


def test_every_keyframe_of_an_mp4_is_a_place_to_start():
    frames = noise(count=40)
    wavetile(f"-i - -b out.mp4 -ip 16 {LOSSLESS}", y4m(frames))
    assert ffmpeg("-ss 1.28 -i out.mp4 -f rawvideo -") == b"".join(frames[32:])
    assert float(video("out.mp4")["duration"]) == 40 / 25


@pytest.mark.parametrize("muxer", ["mp4", "matroska", "avi", "mpegts", "h264"])
def test_a_container_named_yuv_is_never_read_as_raw(muxer):
    ffmpeg(f"{PICTURES} -c:v libx264 -f {muxer} clip_64x48.yuv")
    wavetile(f"-i clip_64x48.yuv -wdt 64 -hgt 48 -b out.mp4 {LOSSLESS}")
    assert decode("out.mp4") == decode(shutil.copy("clip_64x48.yuv", "clip"))
    assert times("out.mp4") == pytest.approx([n * 1.001 / 30 for n in range(FRAMES)], abs=0.0011)


@pytest.mark.parametrize(
    ("making", "result"),
    [
        ("-pix_fmt yuv444p -f yuv4mpegpipe", "yuv420p"),
        ("-pix_fmt yuv422p10le -c:v ffv1 -f matroska", "yuv420p10le"),
        ("-pix_fmt yuvj422p -c:v mjpeg -f avi", "yuvj420p"),
    ],
)
def test_other_chroma_formats_are_converted_with_luma_untouched(making, result):
    ffmpeg(f"{PICTURES} -frames:v 1 {making} in")
    assert "is converted to 4:2:0" in wavetile(f"-i in -b out.hevc {LOSSLESS} -cf 420").said
    assert video("out.hevc")["pix_fmt"] == result
    luma = 64 * 48 * (2 if "10" in result else 1)
    assert decode("out.hevc")[:luma] == decode("in")[:luma]


def test_rgb_is_converted_with_the_matrix_that_the_stream_names():
    ffmpeg("-f rawvideo -pix_fmt rgb24 -s 15x15 -i - red.png", b"\xff\0\0" * 225)
    wavetile(f"-i red.png -b out.hevc {LOSSLESS} -cf 420")
    assert video("out.hevc")["color_space"] == "bt709"
    assert decode("out.hevc") == bytes([63] * 256 + [102] * 64 + [240] * 64)


def test_description_and_rotation_are_carried_through():
    colour = "-color_primaries bt709 -color_trc smpte170m -colorspace bt470bg -color_range pc"
    ffmpeg(f"{PICTURES} -vf setsar=4/3 {colour} -c:v libx264 upright.mp4")
    ffmpeg("-i upright.mp4 -c copy -metadata:s:v rotate=90 in.mp4")
    wavetile("-i in.mp4 -b out.mp4")
    ours, theirs = video("out.mp4"), video("in.mp4")
    keys = (
        "sample_aspect_ratio",
        "color_primaries",
        "color_transfer",
        "color_space",
        "color_range",
        "side_data_list",
    )
    assert [ours[key] for key in keys] == [theirs[key] for key in keys]


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv", "out.hevc"])
def test_rotation_turns_the_displayed_picture_anticlockwise(output):
    write("in.y4m", y4m(noise(32, 16, count=3), "W32 H16 F25:1"))
    wavetile(f"-i in.y4m -b {output} --Rotation=90 {LOSSLESS}")
    assert ffmpeg(f"-i {output} -f rawvideo -") == ffmpeg("-i in.y4m -vf transpose=cclock -f rawvideo -")


def test_truncated_mp4_gives_its_whole_frames_and_a_warning(movie):
    write("cut.mp4", read(movie)[: len(read(movie)) * 2 // 3])
    assert "'cut.mp4' is truncated" in wavetile("-i cut.mp4 -b out.mp4").said
    assert 0 < shape("out.mp4")[2] < FRAMES


def test_files_without_video_are_refused(movie):
    write("headless.mp4", read(movie)[:40])
    ffmpeg(f"{SOUND} sound.m4a")
    write("notes.txt", b"not a video\n" * 100)
    assert "headless.mp4" in refusal("-i headless.mp4 -b out.mp4")
    assert "has no video stream" in refusal("-i sound.m4a -b out.mp4")
    assert "not in a known video format" in refusal("-i notes.txt -b out.mp4")


@posix_only
def test_full_disk_under_a_container_is_an_error(movie):
    assert "No space left on device" in refusal(f"-i {movie} -b /dev/full --OutputFormat=mkv")


def test_neither_a_url_nor_a_playlist_opens_a_connection():
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/clip.ts"
        write("list.m3u8", f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{url}\n#EXT-X-ENDLIST\n".encode())
        assert "only local files and pipes" in refusal(f"-i {url} -b out.mp4")
        assert "is a playlist" in refusal("-i list.m3u8 -b out.mp4")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_program_without_its_module_says_so(movie):
    alone = shutil.copy(WAVETILE, "wavetile")
    result = subprocess.run([f"./{alone}", "-i", movie, "-b", "out.hevc"], capture_output=True, text=True)
    assert result.returncode == 1
    assert "needs wavetile's FFmpeg module" in result.stderr
