#!/usr/bin/env python3
"""Compiles the OpenCL kernels for AMD and NVIDIA GPUs with clang, and prints what each needs of the hardware.

No GPU is used. A driver's own compiler will give other figures, so read these as estimates. NVIDIA's
registers are allocated after PTX: they are reported if ptxas is on PATH (the CUDA toolkit, or PyPI's
nvidia-cuda-nvcc-cu12).
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LIBCLC = Path("/usr/lib/clc")
# As kRecipes in gpu/host/programs.cpp.
PROGRAMS = {
    "4phase": ["summed_areas.cl", "phases.cl"],
    "subpel": ["satd.cl", "subpel.cl"],
    "descent": ["cells.cl", "descent.cl"],
    "position": ["tiles.cl", "by_position.cl"],
    "pixel": ["summed_areas.cl", "tiles.cl", "tile_rows.cl", "by_pixel.cl"],
    "block": ["summed_areas.cl", "tiles.cl", "tile_rows.cl", "by_block.cl"],
}
COLUMNS = ("target", "program", "kernel", "bits", "registers", "local bytes", "stack bytes", "packed SADs")
ROW = "{:<9}{:<10}{:<15}{:>4}{:>11}{:>13}{:>13}{:>13}"


@dataclass
class Usage:
    kernel: str
    registers: int | None  # of a work-item; on AMD, the vector ones
    local_bytes: int
    stack_bytes: int  # of a work-item: arrays and spills that live in slow memory
    packed_sads: int  # instructions in the code


def run(*command: str | Path, stdin: str = "") -> subprocess.CompletedProcess[str]:
    done = subprocess.run(command, input=stdin, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"kernel_report: {command[0]} failed:\n{done.stderr}")
    return done


def number(pattern: str, text: str) -> int:
    found = re.search(pattern, text)
    if not found:
        sys.exit(f"kernel_report: the compiler's output has no '{pattern}'")
    return int(found[1])


def assemble(source: str, triple: str, library: str, *options: str) -> str:
    builtins = ["-Xclang", "-mlink-builtin-bitcode", "-Xclang", str(LIBCLC / library)]
    language = ["-x", "cl", "-cl-std=CL1.2", "-Xclang", "-finclude-default-header"]
    command = ["clang", *language, "-target", triple, *builtins, *options, "-O3", "-w", "-S", "-o", "-", "-"]
    return run(*command, stdin=source).stdout


def on_amd(source: str, target: str, options: list[str]) -> Iterator[Usage]:
    code = assemble(
        source, "amdgcn-amd-amdhsa", "amdgcn--amdhsa.bc", f"-mcpu={target}", "-nogpulib", *options
    )
    for kernel in re.findall(r"\.amdhsa_kernel (\w+)", code):
        text = code[code.index(f"\n{kernel}:") :]
        yield Usage(
            kernel,
            number(r"; NumVgprs: (\d+)", text),
            number(r"; LDSByteSize: (\d+)", text),
            number(r"; ScratchSize: (\d+)", text),
            len(re.findall(r"\bv_sad_u(8|16)", text[: text.index("; NumVgprs")])),
        )


def on_nvidia(source: str, target: str, options: list[str]) -> Iterator[Usage]:
    code = assemble(source, "nvptx64-nvidia-nvcl", "nvptx64--nvidiacl.bc", f"-march={target}", *options)
    # OpenCL's way to declare textures and the spaces of pointers, which ptxas takes only from the driver.
    code = re.sub(r", texmode_independent| \.ptr( \.\w+)? \.align \d+", "", code)
    log = ""
    if shutil.which("ptxas"):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "in.ptx").write_text(code)
            log = run("ptxas", "-v", f"-arch={target}", "-o", f"{folder}/out", f"{folder}/in.ptx").stderr
    for kernel, text in re.findall(r"\.entry (\w+)\((.*?)\n}", code, re.DOTALL):
        said = log.partition(f"entry function '{kernel}'")[2]
        yield Usage(
            kernel,
            number(r"Used (\d+) registers", said) if log else None,
            sum(int(size or 4) for size in re.findall(r"\.shared \.align.*?(?:\[(\d+)\])?;", text)),
            number(r"(\d+) bytes stack", said)
            if log
            else sum(map(int, re.findall(r"_depot\d+\[(\d+)\]", text))),
            text.count("vabsdiff4"),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--targets", nargs="+", default=["gfx900", "gfx1030", "sm_75"], help="gfxN or sm_N")
    parser.add_argument("--programs", nargs="+", default=list(PROGRAMS), choices=PROGRAMS)
    parser.add_argument("--bits", nargs="+", type=int, default=[8, 10], choices=[8, 10])
    parser.add_argument("--plain", action="store_true", help="without the vendors' SAD instructions")
    args = parser.parse_args()
    if not shutil.which("clang") or not LIBCLC.is_dir():
        subprocess.run([ROOT / "scripts/install-deps", "kernels"], check=True)

    print(ROW.format(*COLUMNS))
    for target in args.targets:
        measure = on_nvidia if target.startswith("sm_") else on_amd
        for program in args.programs:
            files = ["layout.h", "common.cl", "sad.cl", *PROGRAMS[program]]
            source = "".join(
                f'#line 1 "{name}"\n' + (ROOT / "gpu/kernels" / name).read_text() for name in files
            )
            for bits in args.bits:
                options = [f"-DBIT_DEPTH={bits}", "-DGROUP=256", *([] if args.plain else ["-DPACKED_SAD"])]
                for use in measure(source, target, options):
                    figures = (use.registers or "-", use.local_bytes, use.stack_bytes, use.packed_sads)
                    print(ROW.format(target, program, use.kernel, bits, *figures), flush=True)


if __name__ == "__main__":
    main()
