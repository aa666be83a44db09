"""Writes one self-contained page that steps through an encode's pictures and shows what the encoder decided.

Encode with: wavetile in.mp4 out.mp4 --Analysis=out.csv --Trace=out.json

examples:
  wavetile-lab view out.csv --stream out.mp4 --out page.html
  wavetile-lab view out.csv --stream out.mp4 --trace out.json --first 200 --frames 30 --out page.html
  wavetile-lab view a.csv b.csv --stream a.hevc b.hevc --out differences.html
"""

import argparse
from collections.abc import Mapping
from itertools import zip_longest
from pathlib import Path

from wavetile_lab.arguments import positive
from wavetile_lab.files import write_text
from wavetile_lab.messages import LabError, counted, notice
from wavetile_lab.view.difference import Difference, differences
from wavetile_lab.view.document import render
from wavetile_lab.view.encodes import check_comparable, open_encode

_DEFAULT_FRAMES = 60  # some tens of megabytes at 1080p
_MOST_BYTES = 500e6  # of a page that a browser opens without trouble


def _frame(text: str) -> int:
    if not text.strip().isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a frame's number, counted from 0")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("analyses", type=Path, nargs="+", metavar="FILE.csv", help="from wavetile --Analysis; two to compare")
    for option, metavar, required, text in (
        ("--stream", "OUT", True, "each encode's stream, as Annex B or in a container"),
        ("--trace", "TRACE", False, "from wavetile --Trace, for tiles, workers and the wavefront"),
    ):
        add(option, type=Path, nargs="+", action="extend", metavar=metavar, required=required, help=text)
    add("--out", type=Path, required=True, metavar="PAGE.html", help="the page to write")
    add("--first", type=_frame, default=0, metavar="N", help="the first frame to show (default: 0)")
    add("--frames", type=positive, metavar="N", help=f"show at most N frames (default: {_DEFAULT_FRAMES})")
    add("--lossless", action="store_true", help="keep the pictures as PNG, not JPEG, in a larger page")


def _check_files(analyses: list[Path], streams: list[Path], traces: list[Path], out: Path) -> None:
    if len(analyses) > 2:
        raise LabError(f"a page shows one or two encodes, not {len(analyses)}")
    given = counted(len(analyses), "Analysis file")
    if len(streams) != len(analyses):
        raise LabError(f"{given} and {counted(len(streams), 'stream')}: give --stream one for each")
    if len(traces) > len(analyses):
        raise LabError(f"{given} and {counted(len(traces), 'Trace')}: give --trace at most one for each")
    if out.is_dir():
        raise LabError(f"--out {out} is a folder; name the page, as in {out / 'page.html'}")
    if out.exists() and any(out.samefile(path) for path in (*analyses, *streams, *traces)):
        raise LabError(f"--out {out} is one of the inputs")


def _verdict(found: Mapping[int, Difference]) -> str:
    differing = [frame for frame, difference in found.items() if not difference.is_empty]
    pictures = counted(len(found), "picture")
    if not differing:
        return f"the encodes have the same decisions and luma in the page's {pictures}"
    return f"the encodes differ in {len(differing)} of {pictures}, first in frame {differing[0]}"


def run(args: argparse.Namespace) -> int:
    traces = args.trace or []
    _check_files(args.analyses, args.stream, traces, args.out)
    wanted = range(args.first, args.first + (args.frames or _DEFAULT_FRAMES))
    encodes = [
        open_encode(analysis, stream, trace, wanted)
        for analysis, stream, trace in zip_longest(args.analyses, args.stream, traces)
    ]
    frames, length = encodes[0].frames, encodes[0].stream.length
    if not args.frames and frames.stop < length:
        notice(
            f"showing frames {frames[0]} to {frames[-1]} of {length}: "
            f"the default limit is {_DEFAULT_FRAMES}; --first and --frames choose others"
        )
    found = {}
    if len(encodes) == 2:
        check_comparable(*encodes)
        found = differences(*encodes)
        print(_verdict(found))
    page = render(encodes, found, "png" if args.lossless else "jpeg")
    write_text(args.out, page)
    notice(f"wrote {args.out}: {counted(len(frames), 'picture')}, {len(page) / 1e6:.1f} MB")
    if len(page) > _MOST_BYTES:
        notice("a browser may not open a page so large; --frames makes it smaller")
    return 0
