"""The command line of each contender."""

import argparse
import re
import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from wavetile_lab.arguments import flags
from wavetile_lab.clips import Clip, chosen_chroma, chroma_flags
from wavetile_lab.compare.tuning import DEFAULT, UNSTATED, wavetile_tuning, x265_tuning
from wavetile_lab.files import digest
from wavetile_lab.messages import LabError
from wavetile_lab.process import find_cfg, find_encoder, find_program
from wavetile_lab.settings import stated

FIELDS = ("input", "output", "width", "height", "fps", "depth", "frames", "qp", "threads")
KEYINT = 256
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
    family: str  # wavetile, baseline, x265, x264, svt or other
    program: Path
    template: tuple[str, ...]  # arguments, with {fields}
    format: str = "hevc"  # FFmpeg's name for what it writes
    crf: Callable[[float], float] = float  # its own setting for a quality on x265's scale
    tuning: str = UNSTATED
    targets: Mapping[float, Mapping[str, int]] = field(default_factory=dict)  # a use's fields, by quality

    @property
    def takes_fractions(self) -> bool:
        return self.family != "other"

    def command(self, clip: Clip, q: float, threads: int, output: Path) -> list[str]:
        qp = f"{self.crf(q):g}"
        values = (clip.path, output, clip.width, clip.height, clip.fps, clip.depth, clip.frames, qp, threads)
        fields = dict(zip(FIELDS, map(str, values), strict=True))
        fields |= {name: str(value) for name, value in self.targets.get(q, {}).items()}
        filled = [_FIELD.sub(lambda match: fields.get(match[1], match[0]), word) for word in self.template]
        return [str(self.program), *filled]

    def digests(self) -> dict[Path, str]:
        """Of the program and of every file that its arguments name."""
        files = [Path(word).absolute() for word in self.template if len(word) < 250]
        return {path: digest(path) for path in (self.program, *files) if path.is_file()}


def coding_depth(args: argparse.Namespace, clip_depth: int) -> int:
    """The depth at which all encoders code: the one that the user gives wavetile, or else the clip's."""
    cfg = ["-c", str(find_cfg(args.cfg, find_encoder(args.encoder)))] if args.cfg else []
    return {"8": 8, "10": 10, "12": 12}.get(
        stated([*cfg, *args.flags]).get("internalbitdepth", ""), clip_depth
    )


def _wavetile(name: str, own_flags: list[str], args: argparse.Namespace, clip_depth: int) -> Contender:
    program = find_encoder(args.encoder)
    cfg = args.cfg or STRUCTURES[args.structure].cfg
    template = ["-c", str(find_cfg(Path(cfg), program))] if cfg else []
    if args.use.has_target:
        template += args.use.flags()
    else:
        template += ["--Crf={qp}"] if args.structure == "CRF" else ["-q", "{qp}"]
    if args.structure == "CRF" and args.keyint and not args.use.has_segments:
        template += ["-ip", str(args.keyint)]
    template += shlex.split(
        "-i {input} -b {output} --ReconFile= -wdt {width} -hgt {height} -fr {fps} -f {frames} "
        "--InputBitDepth={depth} --Threads={threads}"
    )
    depth, chroma = coding_depth(args, clip_depth), chosen_chroma(args)
    template += chroma_flags(chroma)
    if cfg and (depth > 8 or chroma != "420"):  # the structures' cfg files are for Main
        profile = "main10" if (depth, chroma) == (10, "420") else "auto"
        template += [f"--InternalBitDepth={depth}", f"--Profile={profile}"]
    template += [f"--Simd={args.simd}"] if args.simd != "auto" else []
    template += [f"--Device={args.device}", *args.flags, *own_flags]
    return Contender(name, "wavetile", program, tuple(template), tuning=wavetile_tuning(template))


def _variant(name: str, own_flags: list[str], args: argparse.Namespace, clip_depth: int) -> Contender:
    """In a use, it has the use's preset unless it is given another."""
    words = [*args.flags, *own_flags]
    inherits = args.use.name and "preset" not in stated(words) and "-p" not in words
    return _wavetile(
        name, [f"--Preset={args.use.preset}", *own_flags] if inherits else own_flags, args, clip_depth
    )


def _x265(preset: str, tuning: str, args: argparse.Namespace, clip_depth: int) -> Contender:
    template = ["--preset", preset, *(["--tune", tuning] if tuning != DEFAULT else []), "--no-info"]
    template += STRUCTURES[args.structure].x265_flags.split()
    template += ["--keyint", str(args.keyint)] if args.structure == "CRF" else []
    template += shlex.split("--pools {threads}" if args.threads > 1 else "--pools none -F 1 --no-wpp")
    template += ["--asm", args.simd] if args.simd != "auto" else []
    depth = coding_depth(args, clip_depth)
    template += ["--input-csp", f"i{chosen_chroma(args)}"] if chosen_chroma(args) != "420" else []
    output_depth = "{depth}" if depth == clip_depth else depth
    template += shlex.split(
        "--input {input} --output {output} --input-res {width}x{height} --fps {fps} --frames {frames} "
        f"--input-depth {{depth}} --output-depth {output_depth} --no-progress --log-level warning"
    )
    program = find_program("x265", "install it, or pass --x265 none")
    template += args.x265_flags
    return Contender(f"x265-{preset}", "x265", program, tuple(template), tuning=x265_tuning(template))


def _other(name: str, template: list[str]) -> Contender:
    used = set(_FIELD.findall(" ".join(template)))
    if unknown := used.difference(FIELDS):
        raise LabError(f"--other {name}: unknown field {{{min(unknown)}}}; there are {', '.join(FIELDS)}")
    if missing := {"input", "output", "qp"} - used:
        raise LabError(f"--other {name}: the command lacks {{{min(missing)}}}")
    return Contender(name, "other", find_program(template[0]), tuple(template[1:]))


def _distinct(found: list[Contender]) -> list[Contender]:
    names = [contender.name for contender in found]
    if len(set(names)) < len(names):
        raise LabError(f"compare needs encoders with distinct names, not {names}")
    return found


def own_contenders(args: argparse.Namespace, clip_depth: int) -> list[Contender]:
    """wavetile's presets and variants, and the user's other encoders."""
    presets = args.presets or ([] if args.variant else [args.use.preset])
    found = [_wavetile(f"wavetile-{p}", [f"--Preset={p}"], args, clip_depth) for p in presets if p != "none"]
    try:
        found += [_variant(name, flags(text), args, clip_depth) for name, text in args.variant]
        found += [_other(name, flags(text)) for name, text in args.other]
    except argparse.ArgumentTypeError as error:
        raise LabError(str(error)) from None
    return _distinct(found)


def baselines(args: argparse.Namespace, clip_depth: int) -> dict[str, Contender]:
    """The same command for the other build, by the name of each wavetile entry."""
    if not args.baseline:
        return {}
    program = find_program(args.baseline)
    return {
        own.name: replace(
            own, name=f"baseline-{own.name.removeprefix('wavetile-')}", family="baseline", program=program
        )
        for own in own_contenders(args, clip_depth)
        if own.family == "wavetile"
    }


def contenders(args: argparse.Namespace, clip_depth: int = 8) -> list[Contender]:
    found = own_contenders(args, clip_depth)
    tuning = args.peer_tuning or next((own.tuning for own in found if own.family == "wavetile"), "psnr")
    found += [_x265(preset, tuning, args, clip_depth) for preset in args.x265 if preset != "none"]
    if not found:
        raise LabError("compare needs one or more encoders")
    return _distinct(sorted(found, key=lambda contender: contender.family == "other"))
