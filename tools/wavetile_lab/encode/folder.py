"""A folder of videos: which output each gets, and which outputs are complete."""

from collections import defaultdict
from pathlib import Path

from wavetile_lab.encode.workspace import differences
from wavetile_lab.files import digest
from wavetile_lab.messages import LabError, notice
from wavetile_lab.store import Record, key_of, read_json, write_json

# What commonly lies beside videos. FFmpeg would open some of it as a video of one frame.
_NOT_VIDEO = ".ass .jpeg .jpg .json .log .md .nfo .png .srt .txt .vtt .xml"


def outputs_by_input(inputs: Path, outputs: Path, suffix: str) -> dict[Path, Path]:
    if outputs.exists() and (not outputs.is_dir() or outputs.samefile(inputs)):
        raise LabError(f"the input is a folder, so the output {outputs} must be another folder")
    pairs, rivals = {}, defaultdict(list)
    for path in sorted(path for path in inputs.iterdir() if not path.name.startswith(".")):
        if path.is_dir() or path.suffix.lower() in _NOT_VIDEO.split():
            notice(f"{path} is passed over: {'a folder' if path.is_dir() else 'not a video'}")
        else:
            pairs[path] = outputs / (path.stem + suffix)
            rivals[path.stem.casefold()].append(path)  # some file systems ignore case
    for paths in rivals.values():
        if len(paths) > 1:
            raise LabError(f"{' and '.join(map(str, paths))} would share {pairs[paths[0]]}; rename one")
    if not pairs:
        raise LabError(f"{inputs} holds no video")
    return pairs


def _receipt(output: Path, content: Path) -> Path:
    """Named for the output's bytes, so it can be written before they take the place of older ones."""
    return output.parent / ".wavetile-lab" / f"{key_of(output.name, digest(content))}.json"


def write_receipt(output: Path, content: Path, identity: Record) -> None:
    """Records that `content`, which is about to become `output`, is what this job gives."""
    receipt = _receipt(output, content)
    receipt.parent.mkdir(exist_ok=True)
    write_json(receipt, {"output": output.name, "identity": identity})


def is_complete(output: Path, identity: Record) -> bool:
    """Whether this very job wrote the output. A file that no job wrote is an error, lest it be replaced."""
    if not output.exists():
        return False
    if not output.is_file() or not (receipt := _receipt(output, output)).exists():
        raise LabError(f"{output} is not from wavetile-lab encode, or was changed since; move it away")
    if changed := differences(read_json(receipt)["identity"], identity):
        notice(f"{changed} changed since {output} was written; coding it anew")
    return not changed
