"""The report's tables as Markdown, each between comments that name it, and pasting them into a page."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from wavetile_lab.files import read_text, write_text
from wavetile_lab.messages import LabError
from wavetile_lab.sweep.page import Section

_BLOCK = re.compile(r"<!-- paper: ([\w-]+) -->\n(?:(?!<!-- paper: ).)*?<!-- /paper -->", re.DOTALL)
_MARKUP = re.compile(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])")


def _plain(text: str) -> str:
    """A clip's name is text, whatever it contains."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))


def _line(cells: Sequence[str]) -> str:
    return "| " + " | ".join(map(_plain, cells)) + " |"


def block(section: Section) -> str:
    headings, *rows = section.rows
    table = "\n".join([_line(headings), "|---" * len(headings) + "|", *map(_line, rows)])
    notes = "\n".join(f"- {_plain(note)}" for note in section.notes)
    return "\n\n".join(filter(None, [f"<!-- paper: {section.id} -->", table, notes, "<!-- /paper -->"]))


def document(sections: Sequence[Section]) -> str:
    return "\n".join(f"## {section.title}\n\n{block(section)}\n" for section in sections)


def marked_names(path: Path) -> list[str]:
    if not (names := _BLOCK.findall(read_text(path))):
        raise LabError(f"{path} has no block from <!-- paper: NAME --> to <!-- /paper -->")
    return names


def paste(path: Path, blocks: Mapping[str, str]) -> None:
    """Replaces all of the page's blocks or none, so that it never mixes two runs."""
    if missing := [name for name in marked_names(path) if name not in blocks]:
        raise LabError(f"{path} is left as it was: this run has no table {', '.join(missing)}")
    write_text(path, _BLOCK.sub(lambda found: blocks[found[1]], read_text(path)))
