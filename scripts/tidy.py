"""Runs clang-tidy on every C++ file of a configured build: scripts/tidy.py BUILD_DIR [FOLDER...].

Most of clang-tidy's time goes to library headers, so the targets of a family are checked as one translation
unit. A unit that does not compile, because two files use the same private name, is halved until it does.
Vector code for another processor is checked where that one's cross headers are installed, and is otherwise
named as skipped. So is the platform layer's file for another system, whose headers only its cross build has.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
Flags = tuple[str, ...]
Groups = dict[tuple[str, Flags], list[Path]]
ENTRY_POINTS = ("main", "LLVMFuzzerTestOneInput")
# What hm/dsp builds for some processors only, and the target to parse it for.
PROCESSORS = {
    "arm": "aarch64-linux-gnu",
    "x86": "x86_64-linux-gnu",
    "no_vectors.cpp": None,
}
OTHER_SYSTEMS = {ROOT / "platform/macos.cpp", ROOT / "platform/windows.cpp"}
# Targets whose first file lies in the folders of one line are checked together. Any other is checked alone.
FAMILIES = [
    ("hm/dsp", "hm/motion", "hm/denoise", "wtp"),
    ("api", "app/io", "app/manual", "app/ffmpeg", "examples", "tests/app/fuzz"),
    ("tests/checker", "tests/app", "tests/core"),
    ("tests/dsp", "tests/table", "bench"),
]


def parsing_flags(command: str) -> Flags:
    """The flags that change how a file parses; the others may be GCC's alone."""
    words = shlex.split(re.sub(r"-mtls-\S+", "", command).replace("-isystem ", "-isystem"))
    return tuple(sorted({word for word in words if word.startswith(("-I", "-isystem", "-D", "-m", "-std"))}))


def sources_of(file: Path) -> list[Path]:
    if file.parent.name != "Unity":
        return [file]
    return [Path(name) for name in re.findall(r'#include "(.*)"', file.read_text())]


def find_groups(build: Path) -> Groups:
    groups = defaultdict(list)
    for entry in json.loads((build / "compile_commands.json").read_text()):
        for source in sources_of(Path(entry["file"])):
            is_foreign = source.is_relative_to(build) or source.is_relative_to(ROOT / ".venv")
            if source.suffix == ".cpp" and source.is_relative_to(ROOT) and not is_foreign:
                target = re.findall(r"CMakeFiles/([^/]+)\.dir", entry["command"])[-1]
                groups[target, parsing_flags(entry["command"])].append(source)
    return groups


def add_other_processors(groups: Groups, unbuilt: set[Path]) -> set[Path]:
    """Gives the files of other processors groups of their own. Returns the rest of `unbuilt`."""
    flags = next(flags for target, flags in groups if target == "wavetile_dsp")
    for name, triple in PROCESSORS.items():
        sources = sorted(source for source in unbuilt if source.is_relative_to(ROOT / "hm/dsp" / name))
        if not sources:
            continue
        unbuilt = unbuilt.difference(sources)
        if triple is None:
            groups[name, flags] = sources
        elif name == "arm" and Path("/usr", triple, "include/c++").is_dir():
            groups[name, (*flags, f"--target={triple}")] = sources
        else:
            print(
                f"tidy: skipped hm/dsp/{name}, which needs a compiler for {triple}",
                flush=True,
            )
    return unbuilt


def join_families(groups: Groups) -> Groups:
    """A unit takes the macros and include paths of all its targets, but never mixes instruction sets."""
    families: Groups = defaultdict(list)
    flags_of: dict[tuple[str, Flags], set[str]] = defaultdict(set)
    for (target, flags), sources in groups.items():
        folders = (
            line[0] for line in FAMILIES if any(sources[0].is_relative_to(ROOT / name) for name in line)
        )
        family = target if target in PROCESSORS else next(folders, target)
        key = (
            family,
            tuple(flag for flag in flags if flag.startswith(("-m", "--target"))),
        )
        families[key] += [source for source in sources if source not in families[key]]
        flags_of[key].update(flags)
    return {(key[0], tuple(sorted(flags_of[key]))): sources for key, sources in families.items()}


def check(sources: list[Path], flags: Flags) -> str:
    """Returns the findings."""
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as unit:
        for index, source in enumerate(sources):
            unit.writelines(f"#define {name}(...) {name}_{index}(__VA_ARGS__)\n" for name in ENTRY_POINTS)
            unit.write(f'#include "{source}"\n')
            unit.writelines(f"#undef {name}\n" for name in ENTRY_POINTS)
        unit.flush()
        command = [
            "clang-tidy",
            "--quiet",
            f"--config-file={ROOT / '.clang-tidy'}",
            unit.name,
            "--",
            *flags,
        ]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
    if "[clang-diagnostic-error]" in result.stdout and len(sources) > 1:
        cause = next(line for line in result.stdout.splitlines() if "[clang-diagnostic-error]" in line)
        print(f"tidy: halving a group, which is slower, because of {cause}", flush=True)
        half = len(sources) // 2
        return check(sources[:half], flags) + check(sources[half:], flags)
    return (result.stdout or result.stderr) if result.returncode != 0 else ""


def main(build: str, *folders: str) -> int:
    listed = subprocess.check_output(
        ["git", "ls-files", "-z", "--", *(folders or ["."])], cwd=ROOT, text=True
    )
    wanted = {ROOT / name for name in listed.split("\0") if name.endswith(".cpp")}
    groups = find_groups(Path(build).resolve())
    unbuilt = add_other_processors(groups, wanted.difference(*groups.values()))
    for source in sorted(unbuilt & OTHER_SYSTEMS):
        print(f"tidy: skipped {source.relative_to(ROOT)}, which needs its system's headers", flush=True)
    findings = [
        f"{source}: no target builds this file, so it is not checked\n"
        for source in sorted(unbuilt - OTHER_SYSTEMS)
    ]

    chosen = {key: sources for key, sources in groups.items() if not folders or wanted & {*sources}}
    jobs = [(sources, flags) for (_, flags), sources in join_families(chosen).items()]
    jobs.sort(key=lambda job: -len(job[0]))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        findings += pool.map(lambda job: check(*job), jobs)
    sys.stdout.writelines(findings)
    return int(any(findings))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
