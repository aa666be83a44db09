"""The encoder, and what it gives back."""

import itertools
import math
import operator
import threading
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from fractions import Fraction
from types import TracebackType
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from wavetile import _fork, _keys, _native
from wavetile._keys import Value
from wavetile._pictures import Format, Picture, chroma_format_of, planes_of

TimeBase: TypeAlias = Fraction | tuple[int, int]
"""Seconds for each unit of pts."""


class Notice(UserWarning):
    """Something that the user should be told: a key with no effect, a raised level, a missed bitrate."""


@dataclass(frozen=True)
class Packet:
    """One coded picture."""

    data: bytes = field(repr=False)
    """An Annex B access unit. The packets' data, joined in their order, is the stream."""
    pts: int
    dts: int
    """For a muxer: it rises, is never after pts, and may start below the first pts."""
    frame: int
    """Position in display order."""
    coding_index: int
    keyframe: bool
    type: Literal["I", "P", "B"]
    qp: int
    psnr: tuple[float, float, float]
    """Of Y, Cb and Cr, in dB."""
    ssim: tuple[float, float, float]
    """Zeros, unless ssim=True."""


@dataclass(frozen=True)
class StreamInfo:
    """What the encoder derived from its keys."""

    parameter_sets: bytes = field(repr=False)
    """The codec header, in Annex B form."""
    bit_depth: int
    level: float
    reorder_depth: int
    latency: int
    """The most pictures that the encoder holds back."""
    threads: int
    device: str


DOLBY_VISION_RPU = -1
"""The type of a message that is no SEI, but a Dolby Vision RPU. It needs dolby_vision=True."""


class _DecodeTimes:
    """The nth packet is decoded when frame n - reorder_depth is shown."""

    def __init__(self, reorder_depth: int) -> None:
        self._early = reorder_depth
        self._times: deque[int] = deque()

    def expect(self, pts: int) -> None:
        self._times.append(pts)

    def take(self) -> int:
        if self._early:
            first = self._times[0]
            period = self._times[1] - first if len(self._times) > 1 else 1
            self._times.extendleft(first - n * period for n in range(1, self._early + 1))
            self._early = 0
        return self._times.popleft()


def _terms_of(time_base: TimeBase) -> tuple[int, int]:
    terms = time_base.as_integer_ratio() if isinstance(time_base, Fraction) else time_base
    if not isinstance(terms, tuple) or len(terms) != 2:
        raise TypeError(f"time_base takes a Fraction or a pair such as (1, 90000), not {time_base!r}")
    num, den = map(operator.index, terms)
    if not (0 < num < 2**31 and 0 < den < 2**31):
        raise ValueError(f"both terms of time_base must be from 1 to 2**31 - 1, not {num}/{den}")
    return num, den


class Encoder:
    """Pictures in display order go in, and packets in coding order come out.

    Any key of the option table is a keyword, as IntraPeriod or as intra_period. Other Python threads run
    while it works; calls from several threads take turns.
    """

    def __init__(
        self,
        width: int,
        height: int,
        *,
        first_pass: str | None = None,
        time_base: TimeBase | None = None,
        duration: float = 0,
        **keys: Value,
    ) -> None:
        """Raises Error, naming the key, if the settings cannot be met.

        `first_pass` goes with pass_=2, and is the pass_statistics() of an encoder with pass_=1.
        With a `time_base`, bitrates and caps follow the pictures' pts; without, each lasts 1 / frame_rate.
        `duration` is the length of the whole video in seconds, if known.
        """
        spelt = _keys.spell([*keys.items(), ("SourceWidth", width), ("SourceHeight", height)])
        settings = _keys.resolve(spelt)
        limits, fork_notices = _fork.limits(dict(settings.describe()))
        if limits:
            settings = _keys.resolve(spelt | limits)
        self.settings: dict[str, str] = dict(settings.describe())
        """The value of every key, given or not."""
        if (self.settings["Pass"] == "2") != (first_pass is not None):
            raise _native.Error("first_pass and pass_=2 need each other, and rate_control=True")
        settings.set_first_pass(first_pass or "")
        if time_base is not None:
            settings.set_time_base(*_terms_of(time_base))
        if not 0 <= duration < math.inf:
            raise ValueError(f"duration must be 0 or more seconds, not {duration}")
        settings.set_duration(float(duration))
        self._handle = _fork.Handle(settings)
        self.info = StreamInfo(**self._open().info())
        self._format = Format.of(self.settings)
        self._lock = threading.Lock()
        self._decode_times = _DecodeTimes(self.info.reorder_depth)
        self._last_pts: int | None = None
        self._last_duration = 0
        self._has_time_base = time_base is not None
        self._held = 0
        self._flushed = False
        _warn(settings.notices + fork_notices + self._open().take_notices())

    def encode(
        self,
        picture: Picture,
        *,
        pts: int | None = None,
        duration: int = 0,
        keyframe: bool = False,
        qp_offsets: ArrayLike | None = None,
        messages: Iterable[tuple[int, bytes]] = (),
    ) -> list[Packet]:
        """Copies the picture, and returns the packets that are ready, which may be none.

        `pts` is in the time base, or else in any unit, and must rise. It defaults to 0, and then to the last
        plus that picture's `duration`; without either a duration or a time base, to the last plus 1.
        `qp_offsets` has a value to add to the QP of each 16x16 block. `messages` go into the picture's
        packet: each is an SEI payload type or DOLBY_VISION_RPU, and the payload without emulation prevention.
        """
        attached = [(operator.index(kind), bytes(memoryview(payload))) for kind, payload in messages]
        planes = self._format.check(picture)
        offsets = None if qp_offsets is None else self._format.check_qp_offsets(qp_offsets)
        duration = operator.index(duration)
        if duration < 0:
            raise ValueError(f"duration must be 0 or more, not {duration}")
        with self._turn():
            native = self._open()
            if self._flushed:
                raise ValueError("the encoder is flushed: its stream is complete")
            pts = self._next_pts(pts)
            if keyframe:
                native.force_keyframe()
            ready = native.send(planes, pts, duration, offsets, attached)
            self._last_pts, self._last_duration = pts, duration
            self._decode_times.expect(pts)
            self._held += 1
            return self._packets(ready)

    def flush(self) -> list[Packet]:
        """Ends the stream, and returns the packets that were held back."""
        with self._turn():
            ready = self._open().flush()
            self._flushed = True
            return self._packets(ready)

    def set_bitrate(self, target: int = 0, maximum: int = 0) -> None:
        """Changes TargetBitrate or MaxBitrate, in bit/s; 0 keeps one. It must have been set on opening."""
        with self._turn():
            self._open().set_bitrate(target, maximum)

    def report_loss(self, frame: int) -> None:
        """Says that the decoder has lost the packet with this `frame`, and perhaps any after it.

        From the next picture, nothing predicts from those. It needs zero_latency=True.
        """
        with self._turn():
            self._open().report_loss(operator.index(frame))

    def pass_statistics(self) -> str:
        """What an encoder with pass_=1 has learnt, once it is flushed: the `first_pass` of the next."""
        with self._turn():
            if self.settings["Pass"] != "1" or not self._flushed:
                raise ValueError("only an encoder with pass_=1 has statistics, after flush()")
            return self._open().pass_statistics()

    def close(self) -> None:
        """Frees the threads and memory, and abandons the pictures that are held back."""
        if self._handle.is_inherited:
            return
        with self._turn():
            self._handle.native = None

    def __enter__(self) -> "Encoder":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self.close()
        if kind is None and self._held and not self._handle.is_inherited:
            warnings.warn(
                f"{self._held} pictures are lost, since flush() was not called",
                Notice,
                stacklevel=2,
            )

    def _turn(self) -> AbstractContextManager[object]:
        self._handle.refuse_if_inherited()  # first, since fork() may have copied the lock while it was held
        return self._lock

    def _open(self) -> _native.Encoder:
        if self._handle.native is None:
            raise ValueError("the encoder is closed")
        return self._handle.native

    def _next_pts(self, given: int | None) -> int:
        if given is None:
            if self._last_pts is None:
                return 0
            if self._has_time_base and not self._last_duration:
                raise ValueError("with a time_base, a picture needs a pts, or the one before it a duration")
            return self._last_pts + (self._last_duration or 1)
        if self._last_pts is not None and given <= self._last_pts:
            raise ValueError(f"pts must rise, but {given} follows {self._last_pts}")
        return operator.index(given)

    def _packets(self, ready: list[dict[str, Any]]) -> list[Packet]:
        self._held -= len(ready)
        _warn(self._open().take_notices(), stacklevel=4)
        return [Packet(dts=self._decode_times.take(), **fields) for fields in ready]


def _warn(notices: list[str], stacklevel: int = 3) -> None:
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=stacklevel)


def encode(
    pictures: Iterable[Picture],
    *,
    pts: Sequence[int] | None = None,
    time_base: TimeBase | None = None,
    duration: float = 0,
    **keys: Value,
) -> Iterator[Packet]:
    """Encodes a whole video, lazily. The first picture gives the size and format; uint16 means 10 bits.

    With passes=2, `pictures` is read twice, so it cannot be an iterator. `pts` has the time of
    each picture; it, `time_base` and `duration` are as for an Encoder.
    """
    spelt: dict[str, Any] = _keys.spell(keys.items())
    spelt |= {"time_base": time_base, "duration": duration}
    if time_base is not None and pts is None:
        raise TypeError("time_base needs pts, with the time of each picture")
    rest = iter(pictures)
    two_passes = spelt.get("Passes") == "2"
    if "Pass" in spelt:
        raise _native.Error("Pass: needs an Encoder, for its statistics; passes=2 makes both passes")
    if two_passes and rest is pictures:
        raise TypeError("passes=2 reads the pictures twice: give a list or another iterable, not an iterator")
    first = next(rest, None)
    if first is None:
        return
    planes = planes_of(first)
    luma = planes[0]
    spelt.setdefault("InputChromaFormat", chroma_format_of(planes))
    height, width = luma.shape
    if luma.dtype == "uint16":
        spelt.setdefault("InputBitDepth", "10")
    video: Iterable[Picture] = itertools.chain([first], rest)
    if two_passes:
        spelt |= {
            "Pass": 2,
            "first_pass": _survey(Encoder(width, height, Pass=1, **spelt), video, pts),
        }
        video = pictures
    with Encoder(width, height, **spelt) as encoder:
        for picture, time in _timed(video, pts):
            yield from encoder.encode(picture, pts=time)
        yield from encoder.flush()


def _timed(pictures: Iterable[Picture], pts: Sequence[int] | None) -> Iterator[tuple[Picture, int]]:
    for frame, picture in enumerate(pictures):
        if pts is not None and frame >= len(pts):
            raise ValueError(f"pts has {len(pts)} times, but there are more pictures")
        yield picture, frame if pts is None else pts[frame]


def _survey(encoder: Encoder, pictures: Iterable[Picture], pts: Sequence[int] | None) -> str:
    with encoder:
        if encoder.settings["Pass"] != "1":
            raise _native.Error("Passes: needs rate_control=True")
        for picture, time in _timed(pictures, pts):
            encoder.encode(picture, pts=time)
        encoder.flush()
        return encoder.pass_statistics()
