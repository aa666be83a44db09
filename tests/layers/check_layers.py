"""Fails on an include that points upward, a cycle of folders, unportable mathematics and system calls."""

import graphlib
import re
import sys
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# From the bottom up. A folder may include only itself and those of earlier lines; subfolders go with it.
LAYERS = """
    include platform
    hm/base wtp
    hm/dsp hm/cabac
    hm/picture hm/motion
    hm/syntax hm/denoise
    hm/transform
    hm/coding
    hm/predict hm/filter gpu
    hm/search
    hm/decide
    encoder/base
    encoder/planning
    encoder/setup encoder/lookahead
    encoder/rate
    encoder/pipeline
    api
    app
"""
HEIGHTS = {name: height for height, line in enumerate(LAYERS.splitlines()) for name in line.split()}
# Its results differ between systems. log10 makes only the PSNR that is reported.
UNPORTABLE = re.compile(r"std::(exp|exp2|expm1|log|log2|log1p|pow|cbrt|hypot|a?(sin|cos|tan)h?)\(")
SYSTEM_TEST = re.compile(r"_WIN32|__APPLE__|__linux__|<(unistd|windows|dlfcn|fcntl|sys/\w+)\.h>")


def layer_of(path):
    return next((name for name in HEIGHTS if path.is_relative_to(name)), None)


def findings():
    folders = defaultdict(set)
    for top in sorted({name.split("/")[0] for name in HEIGHTS}):
        for file in sorted((ROOT / top).rglob("*.[ch]pp")):
            path, text = file.relative_to(ROOT), file.read_text()
            layer = layer_of(path)
            if layer is None:
                yield f"{path} is in no layer"
                continue
            if top in ("hm", "encoder") and (call := UNPORTABLE.search(text)):
                yield f"{path} calls {call[0]}); use hm/base/portable_math.hpp"
            if top != "platform" and (test := SYSTEM_TEST.search(text)):
                yield f"{path} has {test[0]}; only platform/ may depend on the system"
            for name in re.findall(r'#include "(.*)"', text):
                target = Path("include", name) if name.startswith("wavetile/") else Path(name)
                if target.parent != path.parent:
                    folders[path.parent].add(target.parent)
                if layer_of(target) != layer and HEIGHTS.get(layer_of(target), sys.maxsize) >= HEIGHTS[layer]:
                    yield f"{path} includes {name}, which is not below it"
    try:
        graphlib.TopologicalSorter(folders).prepare()
    except graphlib.CycleError as error:
        yield "a cycle of includes: " + " <- ".join(map(str, error.args[1]))


if __name__ == "__main__":
    sys.exit("\n".join(findings()) or None)
