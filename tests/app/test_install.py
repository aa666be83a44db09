"""An installation outside the checkout. scripts/check-packages covers the .deb and FetchContent."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from program import BUILD, ROOT, noise, shape, write

CLIP = b"".join(noise(64, 32))


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Moved after installing, which shows that nothing in it holds an absolute path."""
    folder = tmp_path_factory.mktemp("install")
    subprocess.run(["cmake", "--install", BUILD, "--prefix", folder / "first"], check=True)
    return (folder / "first").rename(folder / "moved")


def check_example(program, **more):
    write("out.hevc", subprocess.check_output([program, "64", "32"], input=CLIP, **more))
    assert shape("out.hevc") == (64, 32, 3)


def test_program_finds_its_module_and_comes_with_its_files(prefix):
    write("clip_64x32_25.yuv", CLIP)
    cfg = prefix / "share/wavetile/cfg/encoder_lowdelay_main.cfg"
    subprocess.run(
        [prefix / "bin/wavetile", "-c", cfg, "-i", "clip_64x32_25.yuv", "-b", "out.mp4"], check=True
    )
    assert shape("out.mp4") == (64, 32, 3)
    assert "MotionSearch" in (prefix / "share/man/man1/wavetile.1").read_text()
    assert "--MotionSearch=" in (prefix / "share/bash-completion/completions/wavetile").read_text()
    assert "patent" in (prefix / "share/doc/wavetile/copyright").read_text()


def test_examples_build_with_find_package(prefix):
    shutil.copytree(ROOT / "examples", "examples")
    subprocess.run(
        ["cmake", "-S", "examples", "-B", "build", "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}"], check=True
    )
    subprocess.run(["cmake", "--build", "build"], check=True)
    check_example("build/encode_c")
    check_example("build/encode_cpp")


@pytest.mark.parametrize(
    ("compiler", "source"),
    [("cc -std=c99", "encode.c"), (os.environ.get("CXX", "c++") + " -std=c++17", "encode.cpp")],
)
def test_examples_build_with_pkg_config(prefix, compiler, source):
    folder = next(prefix.rglob("wavetile.pc")).parent
    env = {**os.environ, "PKG_CONFIG_PATH": str(folder), "LD_LIBRARY_PATH": str(folder.parent)}
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "wavetile"], env=env, text=True)
    strict = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
    subprocess.run([*compiler.split(), *strict, ROOT / "examples" / source, *shlex.split(flags)], check=True)
    check_example(Path("a.out").absolute(), env=env)
