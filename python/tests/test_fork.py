"""Encoders across fork(). Each case has an interpreter of its own, since what a process has opened counts."""

import os
import signal
import subprocess
import sys
import textwrap

import pytest

pytestmark = pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs a second thread")

PRELUDE = """
import os, sys, warnings
import numpy as np
import wavetile

PICTURES = np.random.default_rng(1).integers(0, 256, (8, 192, 128), np.uint8)

def open_encoder(**keys):
    return wavetile.Encoder(128, 128, **{"preset": "ultrafast", "device": "cpu", "threads": 2} | keys)

def stream(encoder):
    packets = [packet for picture in PICTURES for packet in encoder.encode(picture)]
    return b"".join(packet.data for packet in packets + encoder.flush())

def wait_for_child():
    assert os.wait()[1] == 0
"""


def run(script):
    """Returns what the script and its child print. The time limit only ends a hang."""
    words = [sys.executable, "-u", "-c", PRELUDE + textwrap.dedent(script)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            printed, _ = process.communicate(timeout=120)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert process.returncode == 0
    return printed


@pytest.mark.parametrize("ending", ["pass", "del encoder", "encoder.__exit__(None, None, None)"])
def test_an_inherited_encoder_refuses_and_the_parent_goes_on(ending):
    printed = run(f"""
        warnings.simplefilter("error", wavetile.Notice)
        encoder = open_encoder()
        packets = [packet for picture in PICTURES for packet in encoder.encode(picture)]
        if os.fork() == 0:
            for call in (lambda: encoder.encode(PICTURES[0]), lambda: encoder.flush()):
                try:
                    call()
                except wavetile.Error as error:
                    print(error)
            {ending}
            sys.exit()
        wait_for_child()
        assert len(packets + encoder.flush()) == len(PICTURES)
    """)
    assert printed.count("opened before fork()") == 2


def test_a_new_encoder_gives_the_same_stream_and_says_that_it_has_one_thread():
    printed = run("""
        expected = stream(open_encoder())
        if os.fork() == 0:
            with warnings.catch_warnings(record=True) as notices:
                warnings.simplefilter("always")
                encoder = open_encoder()
                open_encoder(threads=1)
            assert [notice.category for notice in notices] == [wavetile.Notice]
            print(notices[0].message)
            assert encoder.info.threads == 1
            assert stream(encoder) == expected
            sys.exit()
        wait_for_child()
        assert open_encoder().info.threads == 2
    """)
    assert "only one thread" in printed


@pytest.mark.parametrize("in_parent", ["pass", "stream(open_encoder(threads=1))"])
def test_a_child_has_its_threads_if_the_parent_started_none(in_parent):
    run(f"""
        warnings.simplefilter("error", wavetile.Notice)
        {in_parent}
        if os.fork() == 0:
            encoder = open_encoder()
            stream(encoder)
            assert encoder.info.threads == 2
            assert len(os.listdir("/proc/self/task")) > 1
            sys.exit()
        wait_for_child()
    """)


def test_a_child_keeps_away_from_the_parents_opencl_driver():
    printed = run("""
        open_encoder(threads=1, device="auto")
        if os.fork() == 0:
            assert open_encoder(threads=1, device="auto").settings["Device"] == "cpu"
            try:
                open_encoder(threads=1, device="opencl")
            except wavetile.Error as error:
                print(error)
            sys.exit()
        wait_for_child()
    """)
    assert "forked" in printed
