"""Value types that several commands' options share."""

import argparse
import shlex


def assignment(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return key.strip(), value.strip()


def positive(text: str) -> int:
    if not text.strip().isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def words(text: str) -> list[str]:
    """A comma-separated list, without repeats."""
    items = [item.strip() for item in text.split(",")]
    if not all(items):
        raise argparse.ArgumentTypeError(f"{text!r} has an empty item")
    return list(dict.fromkeys(items))


def integers(text: str) -> list[int]:
    return [int(item) for item in words(text)]


def positives(text: str) -> list[int]:
    return [positive(item) for item in words(text)]


def flags(text: str) -> list[str]:
    """Words as a shell splits them. No shell ever runs them."""
    try:
        return shlex.split(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r}: {error}") from None
