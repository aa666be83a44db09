"""One chunk: a run of the encoder that starts with an IDR picture."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from wavetile_lab.annexb import IDR_TYPES, nal_units
from wavetile_lab.files import require_unchanged
from wavetile_lab.messages import LabError
from wavetile_lab.process import KilledError, RunError, run_with_notices
from wavetile_lab.store import Record, read_json


@dataclass(frozen=True)
class Chunk:
    command: tuple[str, ...]
    digests: dict[Path, str]
    first: int
    frames: int
    suffix: str = ".hevc"
    keys: dict[str, object] = field(default_factory=dict)  # in which it differs from the other chunks
    scratch: Path | None = None  # for the run's files, in place of the machine's temporary folder
    skip: int | None = None  # frames before it in the encoder's input, if that is not the whole source

    @property
    def identity(self) -> list[object]:
        """What tells it from the other chunks and takes of its job."""
        return [self.first, self.frames, self.keys]

    def __str__(self) -> str:
        return f"frames {self.first} to {self.first + self.frames - 1}"


@dataclass(frozen=True)
class Coded:
    """What the encoder said of a chunk."""

    chunk: Chunk
    picture_bits: list[int]  # in coding order
    settings: Record
    stream: Record
    notices: list[str]

    @property
    def bits(self) -> int:
        return sum(self.picture_bits)


def _run_encoder(chunk: Chunk) -> tuple[Coded, bytes]:
    with tempfile.TemporaryDirectory(prefix="wavetile-lab-", dir=chunk.scratch) as folder:
        output, stats = Path(folder, f"chunk{chunk.suffix}"), Path(folder, "stats.json")
        command = [*chunk.command, *(f"--{key}={value}" for key, value in chunk.keys.items())]
        command += [
            f"--FrameSkip={chunk.first if chunk.skip is None else chunk.skip}",
            "-f",
            str(chunk.frames),
            "-b",
            str(output),
            f"--Stats={stats}",
        ]
        _, notices = run_with_notices(command)
        said = read_json(stats)
        bits = [8 * picture["bytes"] for picture in said["pictures"]]
        return Coded(chunk, bits, said["settings"], said["stream"], notices), output.read_bytes()


def encode_chunk(chunk: Chunk) -> tuple[Coded, bytes]:
    """Runs on a worker. The bytes are a whole coded video sequence, with its own parameter sets."""
    require_unchanged(chunk.digests)
    try:
        try:
            coded, data = _run_encoder(chunk)
        except KilledError:  # its worker lives, so Dask would not try again
            coded, data = _run_encoder(chunk)
    except RunError as error:
        raise LabError(f"{chunk}: {error}") from None
    if len(coded.picture_bits) != chunk.frames:
        raise LabError(f"{chunk}: got {len(coded.picture_bits)} pictures, not {chunk.frames}")
    if chunk.suffix != ".mp4":
        if not data.startswith(b"\0\0\0\1"):
            raise LabError(f"encode cannot join {chunk.suffix} files; use .mp4, .mov, .mkv or .hevc")
        if next(unit.type for unit in nal_units(data) if unit.starts_picture) not in IDR_TYPES:
            raise LabError(f"{chunk}: the first picture is no IDR picture")
    return coded, data
