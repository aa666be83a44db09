"""The folder beside an output that keeps finished chunks until the output is complete.

job.json   what the chunks were made from
kept/      each chunk's bytes, and a record that is written after them and so marks them complete
scratch/   what only the present run needs
"""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from wavetile_lab.encode.chunks import Chunk, Coded
from wavetile_lab.files import digest, replacing
from wavetile_lab.messages import LabError, notice
from wavetile_lab.store import Record, key_of, read_json, write_json

_KIND = "chunks of an encode"
_LONGEST_NAME = 200  # bytes of the output's name that leave room for our suffix


def differences(old: Record, new: Record) -> str:
    """Names the parts in which two jobs' identities differ, as in "the input and the options"."""
    return " and ".join(f"the {part}" for part in new if old.get(part) != new[part])


@dataclass(frozen=True)
class Workspace:
    kept: Path
    scratch: Path

    def recall(self, *name: object) -> Record | None:
        path = self.kept / f"{key_of(*name)}.json"
        return read_json(path) if path.exists() else None

    def remember(self, record: Record, *name: object) -> None:
        write_json(self.kept / f"{key_of(*name)}.json", record)

    def file(self, chunk: Chunk) -> Path:
        return self.kept / f"{key_of(chunk.identity)}.chunk"

    def find(self, chunk: Chunk) -> Coded | None:
        """The chunk as it was coded earlier, if its bytes are still intact."""
        record, file = self.recall(chunk.identity), self.file(chunk)
        if not record:
            return None
        if not file.is_file() or digest(file) != record["sha256"]:
            notice(f"the kept chunk of {chunk} is damaged; coding it again")
            return None
        return Coded(chunk, **record["coded"])

    def keep(self, coded: Coded, data: bytes) -> None:
        with replacing(path := self.file(coded.chunk)) as file:
            file.write(data)
        said = {name: value for name, value in vars(coded).items() if name != "chunk"}
        self.remember({"sha256": digest(path), "coded": said}, coded.chunk.identity)


def _folder_of(output: Path) -> Path:
    name = output.name if len(os.fsencode(output.name)) <= _LONGEST_NAME else key_of(output.name)
    return output.absolute().with_name(f".{name}.wavetile-lab")


@contextmanager
def _locked(folder: Path, output: Path) -> Iterator[None]:
    lock = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise LabError(f"another wavetile-lab is writing {output}") from None
        yield
    finally:
        os.close(lock)


def _claim(folder: Path, identity: Record) -> None:
    """Makes the folder this job's, and drops the chunks of any other."""
    manifest = folder / "job.json"
    if manifest.exists():
        job = read_json(manifest)
        if job.get("kind") != _KIND:
            raise LabError(f"{folder} is not from wavetile-lab encode; move it away")
        if (changed := differences(job["identity"], identity)) and (folder / "kept").exists():
            notice(f"{changed} changed since the interrupted run; starting anew")
            shutil.rmtree(folder / "kept")
    elif any(path.suffix != ".partial" for path in folder.iterdir()):
        raise LabError(f"{folder} is not from wavetile-lab encode; move it away")
    write_json(manifest, {"kind": _KIND, "identity": identity})


def _remove(folder: Path) -> None:
    """The manifest goes last, so that what a kill leaves is still known to be ours."""
    shutil.rmtree(folder / "kept")
    for path in (*folder.glob(".*.partial"), folder / "job.json"):
        path.unlink()
    with suppress(OSError):  # someone else's file is in it
        folder.rmdir()


@contextmanager
def open_workspace(output: Path, identity: Record) -> Iterator[Workspace]:
    """It is removed at the end, unless the job fails with something to resume from."""
    folder = _folder_of(output)
    if not folder.parent.is_dir():
        raise LabError(f"cannot write {output}: the folder {output.parent} does not exist")
    folder.mkdir(exist_ok=True)
    with _locked(folder, output):
        _claim(folder, identity)
        kept, scratch = folder / "kept", folder / "scratch"
        shutil.rmtree(scratch, ignore_errors=True)
        kept.mkdir(exist_ok=True)
        scratch.mkdir(exist_ok=True)
        succeeded = False
        try:
            # Under a new name, since a killed run's FFmpeg may still be writing under the old one.
            yield Workspace(kept, Path(tempfile.mkdtemp(dir=scratch)))
            succeeded = True
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
            if succeeded or not any(kept.glob("*.chunk")):
                _remove(folder)
            else:
                notice(f"the finished chunks stay in {folder}; the same command resumes from them")
