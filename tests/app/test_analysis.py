"""The Analysis and Csv files, against the stream checker's parse and the decoded pictures."""

import csv
import itertools
import json
import re
import subprocess
from pathlib import Path

import pytest
from media import pictures
from program import CHECKER, ROOT, decode, ffmpeg, read, wavetile

WIDTH, HEIGHT, FRAMES = 520, 132, 7
CASES = [
    "",
    "--preset slow --Tiles=2x2 --crf 24",
    "--preset medium --wpp --SliceSegmentMode=2 --SliceSegmentArgument=300 --bitrate 900",
    f"-c {ROOT}/cfg/encoder_lowdelay_main.cfg --Preset=slow --SliceMode=1 --SliceArgument=5 -q 37",
]


@pytest.fixture(autouse=True)
def clip(in_empty_folder):
    ffmpeg(f"{pictures(FRAMES / 25, size=f'{WIDTH}x{HEIGHT}')} in.y4m")


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def pictures_in(path):
    return [list(rows) for _, rows in itertools.groupby(rows_of(path), lambda row: row["frame"])]


@pytest.mark.parametrize("flags", CASES)
def test_the_cus_are_those_of_the_stream_and_cover_each_picture(flags):
    wavetile(f"in.y4m plain.hevc {flags}")
    wavetile(f"in.y4m out.hevc {flags} --Analysis=cus.csv")
    assert read("out.hevc") == read("plain.hevc")
    found = pictures_in("cus.csv")
    keys = ["x", "y", "size", "mode", "partition"]
    listed = [
        ",".join([str(index), *(cu[key] for key in keys), cu["intra_direction0"] or "-1"])
        for index, cus in enumerate(found)
        for cu in cus
    ]
    parsed = subprocess.run([CHECKER, "--cus", "out.hevc"], capture_output=True, text=True).stdout
    assert listed == [line for line in parsed.splitlines() if line[0].isdigit()]
    for cus in found:
        cells = [
            (int(cu["x"]) + x, int(cu["y"]) + y)
            for cu in cus
            for x, y in itertools.product(range(0, int(cu["size"]), 8), repeat=2)
        ]
        assert sorted(cells) == list(itertools.product(range(0, WIDTH, 8), range(0, HEIGHT, 8)))


def test_bits_add_up_to_the_slice_data_of_each_picture():
    wavetile("in.y4m out.hevc --preset slow --Analysis=cus.csv")
    words = ["ffmpeg", "-i", "out.hevc", "-c", "copy", "-bsf:v", "trace_headers", "-f", "null", "-"]
    trace = subprocess.run(words, capture_output=True, text=True).stderr
    header_bits = [int(at) // 8 * 8 + 8 for at in re.findall(r"(\d+) +alignment_bit_equal_to_one", trace)]
    slices = [unit.rstrip(b"\0") for unit in read("out.hevc").split(b"\0\0\1")[1:] if unit[0] >> 1 < 32]
    for cus, unit, header in zip(pictures_in("cus.csv"), slices, header_bits, strict=True):
        assert sum(float(cu["bits"]) for cu in cus) == pytest.approx(8 * len(unit) - header, abs=0.5)
        assert min(float(cu["bits"]) for cu in cus) > 0


def test_distortion_is_that_of_the_decoded_picture():
    wavetile("in.y4m out.hevc --Analysis=cus.csv")
    source, decoded = decode("in.y4m"), decode("out.hevc")
    for cu in pictures_in("cus.csv")[1]:
        left, top, size = (int(cu[key]) for key in ["x", "y", "size"])
        start = int(cu["frame"]) * WIDTH * HEIGHT * 3 // 2
        rows, columns = range(top, min(top + size, HEIGHT)), range(left, min(left + size, WIDTH))
        places = [start + y * WIDTH + x for y in rows for x in columns]
        assert int(cu["distortion"]) == sum((source[at] - decoded[at]) ** 2 for at in places)


def test_vectors_follow_a_pan_into_the_frames_that_they_name():
    still = "-vf noise=alls=60,loop=-1:1,crop=256:96:2*n:0 -frames:v 9"
    ffmpeg(f"{pictures(0.04, size='320x96')} {still} pan.y4m")
    wavetile("pan.y4m out.hevc --preset medium --Analysis=cus.csv")
    inner = [cu for cu in rows_of("cus.csv") if cu["pu0_ref0"] and 32 <= int(cu["x"]) < 160]
    right = [cu for cu in inner if int(cu["pu0_mv0_x"]) == 8 * (int(cu["frame"]) - int(cu["pu0_ref0"]))]
    assert len(right) > 0.9 * len(inner) > 0


def test_csv_has_the_pictures_of_stats():
    wavetile("in.y4m out.hevc --csv table.csv --SSIM --Stats=stats.json")
    for row, picture in zip(rows_of("table.csv"), json.loads(read("stats.json"))["pictures"], strict=True):
        assert (int(row["POC"]), int(row["Bits"]), row["Type"].upper()) == (
            picture["frame"],
            picture["bits"],
            f"{picture['type']}-SLICE",
        )
        assert (float(row["Y PSNR"]), float(row["SSIM"])) == pytest.approx(
            (picture["psnr_y"], picture["ssim_y"]), abs=1e-3
        )
