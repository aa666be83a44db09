"""The NAL units of an HEVC byte stream (H.265 annex B)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

IDR_TYPES = (19, 20)
SEI_TYPES = (39, 40)
_FIRST_NON_VCL_TYPE = 32


@dataclass(frozen=True)
class NalUnit:
    type: int
    size: int  # with its start code
    starts_picture: bool


def nal_units(stream: bytes) -> Iterator[NalUnit]:
    codes = [match.span() for match in re.finditer(b"\0?\0\0\1", stream)]
    for (start, header), (end, _) in pairwise([*codes, (len(stream), 0)]):
        if end - header >= 2:
            kind = stream[header] >> 1 & 63
            is_slice = kind < _FIRST_NON_VCL_TYPE and end - header > 2
            yield NalUnit(kind, end - start, is_slice and stream[header + 2] >= 0x80)


def size_without_sei(stream: bytes) -> int:
    return sum(unit.size for unit in nal_units(stream) if unit.type not in SEI_TYPES)
