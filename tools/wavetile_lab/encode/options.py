"""The encoder's options for a job, and those of them that chunks cannot serve."""

import argparse
from pathlib import Path

from wavetile_lab.encode.container import MUXERS
from wavetile_lab.files import digest
from wavetile_lab.messages import LabError
from wavetile_lab.process import find_cfg, find_encoder
from wavetile_lab.settings import stated
from wavetile_lab.store import Record

_UNJOINABLE = ("ts", "webm", "m3u8", "mpd")
_LONG_FLAGS = {"-q": "--QP", "-ts": "--TemporalSubsampleRatio", "-vf": "--vf"}
_X265_FLAGS = {"--seek": "--FrameSkip", "--frames": "--FramesToBeEncoded", "--fps": "--FrameRate"}
_OFF = ("", "0", "off", "false", "no", "none")
# VMAF sets the Crf, and compares the stream with the source's own pictures.
_RATE_KEYS = ("RateControl", "TargetBitrate", "bitrate", "MaxBitrate", "vbv-maxrate", "Zones", "QpFile")
_PICTURE_KEYS = ("Deinterlace", "Crop", "ToneMap")


def _by_key(word: str) -> str:
    name, equals, value = word.partition("=")
    return (_LONG_FLAGS | _X265_FLAGS).get(name, name) + equals + value


class Options:
    def __init__(self, args: argparse.Namespace, output_suffix: str) -> None:
        self._args, self._suffix = args, output_suffix
        self.encoder = find_encoder(args.encoder)
        cfgs = [find_cfg(name, self.encoder) for name in args.cfg]
        self.cfg_flags = [word for cfg in cfgs for word in ("-c", str(cfg))]
        self.keys = stated([*self.cfg_flags, *map(_by_key, args.flags)])
        self.digests = {path: digest(path) for path in (self.encoder, *cfgs)}
        self.muxer = self._muxer()
        self._refuse_what_chunks_cannot_serve()
        if args.target_vmaf:
            self._refuse_what_vmaf_cannot_serve()

    def uses(self, key: str) -> bool:
        return self.keys.get(key.lower(), "").lower() not in _OFF

    def _muxer(self) -> str | None:
        """FFmpeg's name for the output's container."""
        kind = self.keys.get("outputformat", "auto").lower()
        kind = self._suffix.lower().lstrip(".") if kind == "auto" else kind
        if kind in (*_UNJOINABLE, "hls", "dash"):
            raise LabError(
                f"{self._args.output}: encode writes .mp4, .mov, .mkv or an Annex B stream, not .{kind}"
            )
        return MUXERS.get(kind)

    def _refuse_what_chunks_cannot_serve(self) -> None:
        if self.uses("Ladder"):
            raise LabError(
                "Ladder: encode joins one stream; run it once for each rung, or use wavetile alone"
            )
        changes_frames = {
            "Deinterlace=field": self.keys.get("deinterlace", "").lower() == "field",
            "TemporalSubsampleRatio": self.keys.get("temporalsubsampleratio", "1") != "1",
            "Detelecine": self.uses("Detelecine"),
            "vf": self.uses("vf"),
        }
        for key in filter(changes_frames.get, changes_frames):
            reason = "chunks are cut by the source's frames, and this can change their number"
            raise LabError(f"{key}: {reason}; filter the video first, or use wavetile alone")

    def _refuse_what_vmaf_cannot_serve(self) -> None:
        given = stated([_by_key(word) for word in self._args.flags])  # HM's cfg files all state a QP
        rivals = [key for key in (*_RATE_KEYS, "lossless") if self.uses(key)]
        rivals += ["Crf"] * ("crf" in self.keys) + ["QP"] * ("qp" in given)
        rivals += ["CostMode"] * (self.keys.get("costmode", "lossy") != "lossy")
        if rivals:
            raise LabError(f"--target-vmaf chooses each scene's Crf, so it cannot go with {rivals[0]}")
        for key in filter(self.uses, _PICTURE_KEYS):
            raise LabError(f"--target-vmaf compares with the source's pictures, which {key} changes")
        if self._args.scheduler:
            raise LabError("--target-vmaf runs on one machine, so it cannot go with --scheduler")

    def _named_files(self) -> list[Path]:
        """The files that the encoder reads because an option names them."""
        words = [word.partition("=") for word in self._args.flags]
        names = [self.keys.get(key, "") for key in ("qpfile", "scalinglistfile")]
        for (flag, _, value), following in zip(words, [*self._args.flags[1:], ""], strict=False):
            names += [value or following] * (flag.lower() in ("-c", "--configfile"))
        return [Path(name) for name in names if Path(name).is_file()]

    def identity(self, source: Path) -> Record:
        """All that decides the output's bytes. The workers and their threads do not."""
        args = self._args
        if not source.is_file():
            raise LabError(f"{source}: {'not a regular file' if source.exists() else 'no such file'}")
        encoder, *cfgs = self.digests.values()
        ours = (
            args.chunk_frames,
            args.target_vmaf,
            args.frames,
            args.size,
            args.fps,
            args.depth,
            args.chroma,
        )
        files = [*cfgs, *map(digest, self._named_files())]
        return {
            "input": [source.name, digest(source)],  # a raw clip's name gives its size and rate
            "options": [args.flags, files, list(map(str, ours))],
            "encoder": encoder,
        }
