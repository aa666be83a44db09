"""The decisions as arrays, and the motion search on its own."""

import csv
import subprocess

import numpy as np
import pytest
import wavetile

pytestmark = pytest.mark.filterwarnings("error")


def texture(depth=8):
    """Smooth enough for a coarse phase to find its way."""
    rough = np.random.default_rng(1).random((256, 320))
    for axis in (0, 1):
        rough = sum(np.roll(rough, shift, axis) for shift in range(24))
    return (np.interp(rough, (rough.min(), rough.max()), (0, 2**depth - 1))).astype(
        "u1" if depth == 8 else "u2"
    )


def test_the_arrays_have_what_the_file_has(tmp_path):
    grey = np.full((48, 64), 128, np.uint8)
    pictures = [(texture()[3 * n : 96 + 3 * n, :128], grey, grey) for n in range(5)]
    (tmp_path / "in_128x96_25.yuv").write_bytes(
        b"".join(plane.tobytes() for each in pictures for plane in each)
    )
    subprocess.run(
        [wavetile.PROGRAM, "in_128x96_25.yuv", "out.hevc", "--Analysis=cus.csv"], cwd=tmp_path, check=True
    )
    records = [(packet.frame, cu) for packet in wavetile.encode(pictures, analysis=True) for cu in packet.cus]
    rows = csv.DictReader((tmp_path / "cus.csv").read_text().splitlines())
    for row, (frame, cu) in zip(rows, records, strict=True):
        assert (row.pop("format_version"), int(row.pop("frame"))) == ("1", frame)
        assert (row.pop("mode"), row.pop("partition")) == (
            wavetile.MODES[cu["mode"]],
            wavetile.PARTITIONS[cu["partition"]],
        )
        for name, text in row.items():
            assert cu[name] == pytest.approx(float(text or (0 if "_mv" in name else -1)), abs=1e-3)
    assert all(packet.cus.size == 0 for packet in wavetile.encode(pictures))


@pytest.mark.parametrize("depth", [8, 10, 12])
def test_every_pu_finds_a_pan(depth):
    picture = texture(depth)
    tables = wavetile.search_motion(
        picture[20:212, 40:296], picture[27:219, 19:275], bit_depth=depth, device="cpu"
    )
    assert tables.costs.shape == (3, 4, 593) and tables.vectors.shape == (3, 4, 593, 2)
    assert (tables.costs[1, 1:3] == 0).all() and (tables.vectors[1, 1:3] == (4 * 21, 4 * -7)).all()


def test_costs_are_sads_at_the_vectors_and_the_same_on_a_device():
    source, reference = np.random.default_rng(2).integers(0, 256, (2, 190, 189), np.uint8)
    keys = {"phases": [(16, 4), (4, 1)], "centres": (5, -3)}
    tables = wavetile.search_motion(source, reference, device="cpu", **keys)
    assert (abs(tables.vectors[1, 1] - (20, -12)) <= 32).all()
    for (x, y, width, height), cost, (dx, dy) in zip(
        wavetile.PREDICTION_UNITS, tables.costs[1, 1], tables.vectors[1, 1] // 4, strict=True
    ):
        block = source[64 + y :, 64 + x :][:height, :width].astype(int)
        assert cost == abs(block - reference[64 + y + dy :, 64 + x + dx :][:height, :width]).sum()
    cpu, device = (
        wavetile.search_motion(source, reference, device=name, lambda_=3.5, subpel=True, **keys)
        for name in ("cpu", "opencl")
    )
    assert device.device != cpu.device == "cpu"
    assert (device.costs == cpu.costs).all() and (device.vectors == cpu.vectors).all()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"phases": []}, "at least one phase"),
        ({"phases": [(10, 4)]}, "multiple of its step"),
        ({"lambda_": -1}, "lambda"),
        ({"centres": [1, 2, 3]}, "centres"),
        ({"bit_depth": 10}, "does not go with"),
        ({"device": "abacus"}, "Device"),
    ],
)
def test_a_bad_search_is_refused(keys, cause):
    with pytest.raises((wavetile.Error, ValueError), match=cause):
        wavetile.search_motion(texture(), texture(), **keys)
