"""Which settings a sweep visits, from its options and its TOML file."""

import argparse
import itertools
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from wavetile_lab.arguments import assignment, positive, words
from wavetile_lab.clips import add_clip_arguments
from wavetile_lab.files import read_text
from wavetile_lab.messages import LabError
from wavetile_lab.store import FORMAT_VERSION, checked_version

Settings = dict[str, str]
Axes = dict[str, list[str]]

AXES = {
    "tiles": "Tiles",
    "threads": "Threads",
    "qp": "QP",
    "search": "MotionSearch",
    "schedule": "Schedule",
    "device": "Device",
    "preset": "Preset",
}
# These change how fast a stream is made, and never the stream.
EXECUTION_KEYS = ("Threads", "Device", "Schedule", "Wavefront", "TileOrder", "Simd")
# These are what a sweep compares. Points are set against each other only where all other keys agree.
METHOD_KEYS = (*EXECUTION_KEYS, "Tiles", "MotionSearch", "SearchPhases", "SubpelSearch", "SadKernel")
SEQUENTIAL_TZ = {"MotionSearch": "tz", "Tiles": "1x1", "Threads": "1", "Device": "cpu"}
PAPER_PLAN = Path(__file__).with_name("paper.toml")

_SPELLINGS = {key.lower(): key for key in (*AXES.values(), *METHOD_KEYS, "Crf")} | AXES
_OWN_KEYS = ("inputfile", "bitstreamfile", "reconfile", "stats", "trace", "framestobeencoded")
_PATH_OPTIONS = ("encoder", "cfg", "input")
_PLAIN_OPTIONS = ("frames", "size", "fps", "depth", "repeats", "traces", "timeout")


@dataclass(frozen=True)
class Combination:
    settings: Settings
    role: str  # grid, or baseline where the sweep added it


def add_plan_arguments(parser: argparse.ArgumentParser) -> None:
    """The options that a TOML file can give too. They default to None, so that it shows which were given."""
    add = parser.add_argument
    add("--encoder", metavar="BIN", help="the wavetile program")
    add("--cfg", type=Path, nargs="+", action="extend", metavar="FILE", help="cfg files, for every point")
    add(
        "--input", type=Path, nargs="+", action="extend", metavar="CLIP", help="raw YUV, or what FFmpeg opens"
    )
    add("--repeats", type=positive, metavar="N", help="runs of each point; the median time counts")
    add("--baseline", action=argparse.BooleanOptionalAction, help="add sequential TZ points (default: yes)")
    add("--traces", type=int, metavar="N", help="short extra runs for the occupancy pictures (default: 4)")
    add("--timeout", type=positive, metavar="SECONDS", help="limit of one encode")
    add_clip_arguments(parser)
    add = parser.add_argument_group("axes").add_argument
    for name, key in AXES.items():
        add(f"--{name}", type=words, metavar="A,B", help=f"values of {key}")
    add("--axis", type=assignment, action="append", default=[], metavar="KEY=A,B", help="values of any key")
    add(
        "--set",
        type=assignment,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="one value of any key",
    )


def _key(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z]\w*", name):
        raise LabError(f"{name!r} is not the name of an encoder key")
    if name.lower() in _OWN_KEYS:
        raise LabError(f"the sweep sets {name} itself; see --input, --frames and --out")
    return _SPELLINGS.get(name.lower(), name)


def _values(value: object, name: str, path: Path) -> list[str]:
    items = value if isinstance(value, list) else [value]
    if not items or not all(isinstance(item, str | int | float) for item in items):
        raise LabError(f"{path}: {name} must be a value or a list of values")
    return [str(int(item) if isinstance(item, bool) else item) for item in items]


def _axes(table: Mapping[str, object], path: Path) -> Axes:
    axes = {}
    for name, value in table.items():
        if name not in AXES and not name[:1].isupper():
            known = ", ".join((*AXES, *_PATH_OPTIONS, *_PLAIN_OPTIONS, "baseline", "grid"))
            raise LabError(
                f"{path}: unknown key {name!r} here; there are {known}, and the encoder's own keys"
            )
        values = _values(value, name, path)
        axes[_key(name)] = [part.strip() for v in values for part in v.split(",")] if name in AXES else values
    return axes


def _fill_options(document: dict[str, object], path: Path, args: argparse.Namespace) -> None:
    """Moves the file's options into those of `args` that the command line left open."""
    options = []
    for name in (*_PATH_OPTIONS, *_PLAIN_OPTIONS):
        for value in _values(document.pop(name), name, path) if name in document else ():
            beside = path.parent / Path(value).expanduser()
            is_path = name == "input" or (name in _PATH_OPTIONS and ("/" in value or beside.is_file()))
            options.append(f"--{name}={beside.absolute() if is_path else value}")
    if "baseline" in document:
        options.append("--baseline" if document.pop("baseline") else "--no-baseline")
    parser = argparse.ArgumentParser(exit_on_error=False)
    add_plan_arguments(parser)
    try:
        given = parser.parse_args(options)
    except argparse.ArgumentError as error:
        raise LabError(f"{path}: {str(error).removeprefix('argument --')}") from None
    for name, value in vars(given).items():
        if getattr(args, name) is None:
            setattr(args, name, value)


def _read_plan(path: Path, args: argparse.Namespace) -> tuple[Axes, list[Axes]]:
    if str(path) == "paper" and not path.is_file():
        path = PAPER_PLAN
    try:
        document = checked_version({"format_version": FORMAT_VERSION} | tomllib.loads(read_text(path)), path)
    except tomllib.TOMLDecodeError as error:
        raise LabError(f"{path}: {error}") from None
    del document["format_version"]
    grids = document.pop("grid", [])
    if not isinstance(grids, list) or not all(isinstance(grid, dict) for grid in grids):
        raise LabError(f"{path}: write each grid as [[grid]]")
    _fill_options(document, path, args)
    return _axes(document, path), [_axes(grid, path) for grid in grids]


def combinations(args: argparse.Namespace) -> list[Combination]:
    """Every distinct combination of settings. Completes `args` from the TOML file, if there is one."""
    common, grids = _read_plan(args.plan, args) if args.plan else ({}, [])
    common |= {key: values for name, key in AXES.items() if (values := getattr(args, name))}
    common |= {_key(name): [value.strip() for value in text.split(",")] for name, text in args.axis}
    common |= {_key(name): [value] for name, value in args.set}

    found: dict[frozenset[tuple[str, str]], Combination] = {}
    for grid in grids or [{}]:
        axes = common | grid
        for values in itertools.product(*axes.values()):
            settings = dict(zip(axes, values, strict=True))
            found.setdefault(frozenset(settings.items()), Combination(settings, "grid"))
    baselines = {}
    for combination in found.values() if args.baseline is not False else ():
        context = {key: value for key, value in combination.settings.items() if key not in METHOD_KEYS}
        baseline = context | SEQUENTIAL_TZ
        is_planned = any({"Device": "cpu", "Tiles": "1x1"} | c.settings == baseline for c in found.values())
        if not is_planned:
            baselines[frozenset(context.items())] = Combination(baseline, "baseline")
    return [*baselines.values(), *found.values()]
