"""Puts the data, the scripts and the style into one HTML file. `page/data.js` reads what this packs."""

import base64
import hashlib
import zlib
from collections.abc import Mapping, Sequence
from importlib import resources

import jinja2
import numpy as np
from numpy.typing import NDArray

from wavetile_lab.store import Record
from wavetile_lab.view.columns import COLUMNS, INTRA, REFERENCES, WORDS, Cus
from wavetile_lab.view.difference import DECISIONS, Difference
from wavetile_lab.view.encodes import Encode
from wavetile_lab.view.stream import images

_SCRIPTS = (  # joined in this order, into one scope
    "data",
    "colours",
    "fills",
    "difference",
    "workers",
    "lines",
    "stage",
    "charts",
    "panel",
    "main",
)


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


class _Blobs:
    """Binary data, each piece in an element of its own, which the page unpacks only to show its picture."""

    def __init__(self) -> None:
        self.texts: list[str] = []

    def add(self, data: bytes) -> int:
        self.texts.append(_base64(data))
        return len(self.texts) - 1

    def add_arrays(self, arrays: Mapping[str, NDArray[np.generic]]) -> Record:
        data = b"".join(array.astype(array.dtype.newbyteorder("<")).tobytes() for array in arrays.values())
        return {
            "blob": self.add(zlib.compress(data)),
            "arrays": [[name, array.dtype.name, array.size] for name, array in arrays.items()],
        }


def _picture(cus: Cus, blobs: _Blobs) -> Record:
    used = np.unique([cus[column.name] for column in REFERENCES])
    areas = cus["size"].astype(int) ** 2
    return {
        "cus": blobs.add_arrays({column.name: cus[column.name] for column in COLUMNS}),
        "bits": float(cus["bits"].sum(dtype=np.float64)),
        "qp": float(np.average(cus["qp"], weights=areas)),
        "qpRange": [int(cus["qp"].min()), int(cus["qp"].max())],
        "isIntra": bool((cus["mode"] == INTRA).all()),
        "references": used[used >= 0].tolist(),
    }


def _encode(encode: Encode, image_kind: str, blobs: _Blobs) -> Record:
    pictures = []
    for frame, image in zip(encode.frames, images(encode.stream, encode.frames, image_kind), strict=True):
        picture = _picture(encode.analysis.pictures[frame], blobs) | {"image": blobs.add(image)}
        if encode.schedule:
            timing = encode.schedule.timings[frame]
            picture |= {"span": timing.span, "timing": blobs.add_arrays(timing.arrays)}
        pictures.append(picture)
    layout = encode.schedule.layout if encode.schedule else None
    return {"depth": encode.stream.depth, "layout": layout, "pictures": pictures}


def _difference(difference: Difference, blobs: _Blobs) -> Record:
    return {
        "cells": blobs.add_arrays({"decisions": difference.decisions, "samples": difference.samples}),
        "share": float((difference.decisions > 0).mean()),
        "isEmpty": difference.is_empty,
    }


def _file_names(encode: Encode, with_folders: bool) -> list[str]:
    paths = [encode.stream.path, encode.analysis.path, *([encode.schedule.path] if encode.schedule else [])]
    return [str(path) if with_folders else path.name for path in paths]


def _source(name: str) -> str:
    return resources.files(__package__).joinpath("page").joinpath(name).read_text(encoding="utf-8")


def render(encodes: Sequence[Encode], differences: Mapping[int, Difference], image_kind: str) -> str:
    blobs = _Blobs()
    stream, frames = encodes[0].stream, encodes[0].frames
    manifest = {
        "width": stream.width,
        "height": stream.height,
        "firstFrame": frames.start,
        "count": len(frames),
        "imageType": f"image/{image_kind}",
        "words": WORDS,
        "decisions": list(DECISIONS),
        "encodes": [_encode(encode, image_kind, blobs) for encode in encodes],
        "differences": [_difference(difference, blobs) for difference in differences.values()],
    }
    names_clash = len({encode.stream.path.name for encode in encodes}) < len(encodes)
    script = "\n".join(['"use strict";', *(_source(f"{name}.js") for name in _SCRIPTS)])
    template: jinja2.Template = jinja2.Template(_source("page.html.j2"), autoescape=True, trim_blocks=True)
    return template.render(
        names=[_file_names(encode, names_clash) for encode in encodes],
        stream=stream,
        frames=frames,
        image_kind=image_kind,
        manifest=manifest,
        blobs=blobs.texts,
        style=_source("style.css"),
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
    )
