"""Rate points from a folder of HM or wavetile logs."""

import re
from pathlib import Path, PureWindowsPath

from wavetile_lab.files import marked_encoding
from wavetile_lab.messages import LabError, notice
from wavetile_lab.names import short_name
from wavetile_lab.tables import Row

_SUMMARY = re.compile(r"^\s*(\d+)\s+a\s+([\d.]+)\s+([\d.]+)\s+([\d.]+)\s+([\d.]+)", re.MULTILINE)
_PICTURE = re.compile(r"^POC +\d+ ", re.MULTILINE)
_INPUT_LINE = re.compile(r"^Input\s+File\s*:\s*(.*\S)", re.MULTILINE)
_QP_IN_NAME = re.compile(r"(?<![a-z])(?:qp?|crf)[-_ =]?(\d+)|[-_.](\d\d)$", re.IGNORECASE)
_STRUCTURE_IN_NAME = re.compile(r"(?:^|[-_.])(LD|LDB|LDP|RA|AI)(?=$|[-_.])")
_LARGEST_LOG = 64 << 20  # streams and reconstructions often lie beside the logs


def _describe(path: Path, text: str) -> dict[str, str]:
    """Clip, QP and structure from a name like Kimono-RA-qp32.log, or else from the log and its folder."""
    name, qp, structure = path.stem, path.stem, ""
    if found := _QP_IN_NAME.search(name):
        name, qp = name[: found.start()] + name[found.end() :], found[1] or found[2]
    if found := _STRUCTURE_IN_NAME.search(name):
        name, structure = name[: found.start()] + name[found.end() :], found[1]
    name = name.strip("-_. ")
    if name.casefold() in ("", "log", "enc", "out") or name.isdecimal():
        source = _INPUT_LINE.search(text)
        name = PureWindowsPath(source[1]).stem if source else path.resolve().parent.name
    return {"clip": short_name(name), "qp": qp, "structure": structure, "folder": path.parent.name}


def read_logs(folder: Path) -> list[Row]:
    rows = []
    for path in sorted(folder.rglob("*")):
        if not path.is_file() or path.stat().st_size > _LARGEST_LOG:
            continue
        data = path.read_bytes()
        text = data.decode(marked_encoding(data) or "utf-8", errors="replace")
        if summary := _SUMMARY.search(text):
            measures = zip(("frames", "kbps", "psnr_y", "psnr_u", "psnr_v"), summary.groups(), strict=True)
            rows.append(Row(str(path), _describe(path, text) | dict(measures)))
        elif _PICTURE.search(text):
            notice(f"{path}: the log ends before its summary, left out")
    if not rows:
        raise LabError(f"{folder}: no HM or wavetile log with a summary is in this folder")
    return rows
