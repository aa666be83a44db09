"""The `wavetile-lab` command: picks a subcommand and turns faults into messages."""

import argparse
import io
import signal
import sys
from collections.abc import Sequence
from importlib import import_module, metadata

from wavetile_lab.messages import LabError, notice

COMMANDS = {
    "bdrate": "BD-rate and BD-PSNR between two sets of results",
    "compare": "compression, speed and memory of wavetile, x265 and other encoders",
    "sweep": "encode over a grid of tiles, threads and other settings, and write a report",
    "paper": "the whole experiment of the paper, and a report with its figures beside ours",
    "freq": "a sweep at several CPU frequencies or governors",
    "scale": "replay a trace on any number of simulated workers",
    "encode": "encode long videos in resumable chunks, or to a VMAF target",
    "view": "a page that shows each picture's partitions, modes, vectors, QP, bits and workers",
}


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="wavetile-lab", description="The measuring bench of wavetile.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {metadata.version('wavetile-lab')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
        )
        if name == chosen:  # SciPy and Dask take seconds to load, so the others stay unloaded.
            module = import_module(f"wavetile_lab.{name}.command")
            command.description = module.__doc__
            command.set_defaults(run=module.run)
            module.add_arguments(command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    args = _parser(words[0] if words else None).parse_args(words)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a clip's name may not fit the terminal's encoding
    # A polite kill unwinds as Ctrl-C does, so that results are written and scratch files removed.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return int(args.run(args))
    except LabError as error:
        notice(f"wavetile-lab: {error}")
    except OSError as error:
        notice(f"wavetile-lab: {f'{error.filename}: {error.strerror}' if error.filename else error}")
    except KeyboardInterrupt:
        notice("wavetile-lab: interrupted")
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 1
