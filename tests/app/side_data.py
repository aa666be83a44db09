"""Messages that belong to a picture, as a source's stream carries them. The plugins' tests use them too."""

import re

START = b"\0\0\1"
AMBIENT = bytes.fromhex("002fe9a03d134042")


def escaped(payload):
    return re.sub(rb"\0\0(?=[\0-\3])", b"\0\0\3", payload)


def sei(kind, payload):
    return START + b"\x4e\1" + escaped(bytes([kind, len(payload)]) + payload + b"\x80")


def bits(*fields):
    """Pairs of a value and its width, padded to whole bytes."""
    text = "".join(f"{value:0{width}b}" for value, width in fields)
    return int(text + "0" * (-len(text) % 8), 2).to_bytes((len(text) + 7) // 8, "big")


def hdr10_plus(frame):
    head = [(0xB5003C000104, 48), (1, 8), (1, 2), (400, 27), (0, 1)]
    light = [(1000 + frame, 17)] * 4 + [(2, 4), (50, 7), (300, 17), (99, 7), (900, 17), (5, 10), (0, 1)]
    return bits(*head, *light, (1, 1), (17, 12), (64, 12), (2, 4), (265, 10), (666, 10), (0, 1))
