"""The command line of each contender."""

import argparse
import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from wavetile_lab.arguments import flags
from wavetile_lab.clips import Clip
from wavetile_lab.files import digest
from wavetile_lab.messages import LabError
from wavetile_lab.process import find_cfg, find_encoder, find_program

FIELDS = ("input", "output", "width", "height", "fps", "depth", "frames", "qp", "threads")
_FIELD = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Structure:
    title: str
    cfg: str | None
    x265_flags: str


# x265 gets a CRF, because a constant QP would switch off its look-ahead QP adaptation.
_X265_LOW_DELAY = "--no-scenecut --crf {qp} --bframes 0 --keyint -1"
_X265_RANDOM_ACCESS = "--no-scenecut --crf {qp} --keyint 32 --min-keyint 32"
STRUCTURES = {
    "LD": Structure("Low delay", "encoder_lowdelay_main.cfg", _X265_LOW_DELAY),
    "LDP": Structure("Low-delay P", "encoder_lowdelay_P_main.cfg", _X265_LOW_DELAY),
    "RA": Structure("Random access", "encoder_randomaccess_main.cfg", _X265_RANDOM_ACCESS),
    "AI": Structure("All intra", "encoder_intra_main.cfg", "--no-scenecut --qp {qp} --keyint 1 --ipratio 1"),
    "CRF": Structure("Constant quality", None, "--crf {qp}"),
}


@dataclass(frozen=True)
class Contender:
    name: str
    family: str  # wavetile, x265 or other
    program: Path
    template: tuple[str, ...]  # arguments, with {fields}

    def command(self, clip: Clip, qp: int, threads: int, output: Path) -> list[str]:
        values = (clip.path, output, clip.width, clip.height, clip.fps, clip.depth, clip.frames, qp, threads)
        fields = dict(zip(FIELDS, map(str, values), strict=True))
        filled = [_FIELD.sub(lambda match: fields.get(match[1], match[0]), word) for word in self.template]
        return [str(self.program), *filled]

    def digests(self) -> dict[Path, str]:
        """Of the program and of every file that its arguments name."""
        files = [Path(word).absolute() for word in self.template if len(word) < 250]
        return {path: digest(path) for path in (self.program, *files) if path.is_file()}


def _wavetile(name: str, own_flags: list[str], args: argparse.Namespace) -> Contender:
    program = find_encoder(args.encoder)
    cfg = args.cfg or STRUCTURES[args.structure].cfg
    template = ["-c", str(find_cfg(Path(cfg), program))] if cfg else []
    template += ["--Crf={qp}", "-ip", str(args.keyint)] if args.structure == "CRF" else ["-q", "{qp}"]
    template += shlex.split(
        "-i {input} -b {output} --ReconFile= -wdt {width} -hgt {height} -fr {fps} -f {frames} "
        "--InputBitDepth={depth} --Threads={threads}"
    )
    return Contender(
        name, "wavetile", program, (*template, f"--Device={args.device}", *args.flags, *own_flags)
    )


def _x265(preset: str, args: argparse.Namespace) -> Contender:
    template = ["--preset", preset, "--tune", "psnr", "--no-info"]
    template += STRUCTURES[args.structure].x265_flags.split()
    template += ["--keyint", str(args.keyint)] if args.structure == "CRF" else []
    template += shlex.split("--pools {threads}" if args.threads > 1 else "--pools none -F 1 --no-wpp")
    template += shlex.split(
        "--input {input} --output {output} --input-res {width}x{height} --fps {fps} --frames {frames} "
        "--input-depth {depth} --output-depth {depth} --no-progress --log-level warning"
    )
    program = find_program("x265", "install it, or pass --x265 none")
    return Contender(f"x265-{preset}", "x265", program, (*template, *args.x265_flags))


def _other(name: str, template: list[str]) -> Contender:
    used = set(_FIELD.findall(" ".join(template)))
    if unknown := used.difference(FIELDS):
        raise LabError(f"--other {name}: unknown field {{{min(unknown)}}}; there are {', '.join(FIELDS)}")
    if missing := {"input", "output", "qp"} - used:
        raise LabError(f"--other {name}: the command lacks {{{min(missing)}}}")
    return Contender(name, "other", find_program(template[0]), tuple(template[1:]))


def contenders(args: argparse.Namespace) -> list[Contender]:
    presets = args.presets or ([] if args.variant else ["medium"])
    found = [_wavetile(f"wavetile-{p}", [f"--Preset={p}"], args) for p in presets if p != "none"]
    try:
        found += [_wavetile(name, flags(text), args) for name, text in args.variant]
        found += [_x265(preset, args) for preset in args.x265 if preset != "none"]
        found += [_other(name, flags(text)) for name, text in args.other]
    except argparse.ArgumentTypeError as error:
        raise LabError(str(error)) from None
    names = [contender.name for contender in found]
    if not names or len(set(names)) < len(names):
        raise LabError(f"compare needs one or more encoders with distinct names, not {names}")
    return found
