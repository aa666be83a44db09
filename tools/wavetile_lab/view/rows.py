"""An Analysis file's rows, as the encoder wrote them or as a spreadsheet saved them.

`tables.read_csv` holds every row as a dictionary. A film has millions of rows, so these are streamed.
"""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import TextIO

from wavetile_lab.files import marked_encoding
from wavetile_lab.messages import LabError
from wavetile_lab.tables import column_name, parse_number
from wavetile_lab.view.columns import ABSENT, COLUMNS, VERSION, WORDS, Column

_FRAME = Column("frame", "int32", 0, 2**31 - 1)
_VERSION = Column("format_version", "int32", 1, 2**31 - 1)
_ALL = [_VERSION, _FRAME, *COLUMNS]
_LINES_TO_SAMPLE = 200  # for the header and the decimal mark
_WRAPPING = " \t\xa0\u200b\ufeff\x00\x1a'\"="  # padding, and the ways in which exports keep a cell as text


class _Values(dict[str, float]):
    """One column's values by their text. Most texts recur, and are parsed and checked only once."""

    def __init__(self, column: Column, decimal_mark: str) -> None:
        self._column, self._decimal_mark = column, decimal_mark

    def __missing__(self, cell: str) -> float:
        self[cell] = value = self._parse(cell.strip(_WRAPPING))
        return value

    def _parse(self, text: str) -> float:
        column = self._column
        if not text:
            if column.may_be_empty:
                return ABSENT
            raise ValueError(f"{column.name} is empty")
        if words := WORDS.get(column.name):
            known = [word.casefold() for word in words]
            if text.casefold() not in known:
                raise ValueError(f"{column.name} {text[:40]!r} is none of {', '.join(words)}")
            return known.index(text.casefold())
        value = parse_number(text.replace("\u2212", "-").replace("\xa0", " "), self._decimal_mark)
        if value is None or not column.least <= value <= column.most or (column.is_whole and value % 1):
            kind = "whole number" if column.is_whole else "number"
            span = f"from {column.least:.0f} to {column.most:.0f}"
            raise ValueError(f"{column.name} {text[:40]!r} is not a {kind} {span}")
        return value


def _find_header(path: Path, lines: Sequence[str]) -> tuple[int, str]:
    """The header's index and delimiter. It is known by few columns, so that a newer version's is found."""
    for index, line in enumerate(lines):
        for delimiter in ",;\t|":
            names = {column_name(cell) for cell in line.split(delimiter)}
            if {"format_version", "frame"} <= names:
                return index, delimiter
    raise LabError(
        f"{path} is not a file written by wavetile --Analysis: no header line has format_version and frame"
    )


def _decimal_mark(records: Sequence[Sequence[str]], bits_column: int) -> str:
    """Few CUs cost a thousand bits, so the usual last mark in that column is the decimal one."""
    cells = [cell for record in records for cell in record[bits_column : bits_column + 1]]
    marks = [mark for cell in cells for mark in re.findall("[.,]", cell)[-1:]]
    return "," if marks.count(",") > marks.count(".") else "."


class Rows:
    """Gives each row's frame and size at once, and all its values on request."""

    def __init__(self, path: Path, file: TextIO) -> None:
        self._path, self._row_is_short = path, False
        lines = list(islice(file, _LINES_TO_SAMPLE))
        self._start, delimiter = _find_header(path, lines)
        self._reader = csv.reader(
            chain(lines[self._start :], file), delimiter=delimiter, skipinitialspace=True
        )
        self._header = [column_name(cell) for cell in next(self._reader)]
        sample = list(csv.reader(lines[self._start + 1 :], delimiter=delimiter, skipinitialspace=True))
        self._check_header(sample)
        mark = _decimal_mark(sample, self._header.index("bits"))
        self._values = [_Values(column, mark) for column in _ALL]
        self._pick = itemgetter(*(self._header.index(column.name) for column in _ALL))

    def _check_header(self, sample: Sequence[Sequence[str]]) -> None:
        at = self._header.index("format_version")
        for cell in (cell.strip(_WRAPPING) for record in sample for cell in record[at : at + 1]):
            if cell.isdecimal():
                self._check_version(int(cell))
        if missing := [column.name for column in _ALL if column.name not in self._header]:
            raise LabError(f"{self._path} is not a whole Analysis file: it lacks {', '.join(missing)}")
        if repeated := [column.name for column in _ALL if self._header.count(column.name) > 1]:
            raise LabError(f"{self._path}: the header has the column {repeated[0]} more than once")

    def _check_version(self, version: float) -> None:
        if version > VERSION:
            raise LabError(
                f"{self._path} has format version {version:.0f}, and this wavetile-lab reads {VERSION}; "
                "install a newer one"
            )

    def _fault(self, cause: object) -> LabError:
        return LabError(f"{self._path}:{self._start + self._reader.line_num}: {cause}")

    def _is_filler(self, record: Sequence[str]) -> bool:
        """A blank row, a remark, or the header again."""
        filled = [text for cell in record if (text := cell.strip(_WRAPPING))]
        return not filled or filled[0].startswith("#") or "format_version" in map(column_name, filled)

    def __iter__(self) -> Iterator[tuple[int, int, Sequence[str]]]:
        """The frame, the CU's size, and the cells for values()."""
        width = len(self._header)
        size_at = [column.name for column in _ALL].index("size")
        versions, frames, sizes = self._values[0], self._values[1], self._values[size_at]
        for record in self._reader:
            if len(record) > width and "".join(record[width:]).strip(_WRAPPING):
                raise self._fault(f"{len(record)} cells under {width} headings")
            self._row_is_short = len(record) < width
            cells = self._pick(record + [""] * (width - len(record)))  # spreadsheets drop empty last cells
            try:
                self._check_version(versions[cells[0]])
                frame, size = int(frames[cells[1]]), int(sizes[cells[size_at]])
            except ValueError as error:
                if self._is_filler(record):
                    continue
                raise self._row_fault(error) from None
            yield frame, size, cells

    def _row_fault(self, error: ValueError) -> LabError:
        fault = self._fault(error)
        is_cut = self._row_is_short and next(self._reader, None) is None
        return LabError(f"{fault}; the file is cut off in its last picture") if is_cut else fault

    def values(self, cells: Sequence[str]) -> tuple[float, ...]:
        """The current row's value for each of COLUMNS."""
        try:
            return tuple(map(_Values.__getitem__, self._values, cells))[2:]
        except ValueError as error:
            raise self._row_fault(error) from None


@contextmanager
def open_rows(path: Path) -> Iterator[Rows]:
    with path.open("rb") as head:
        encoding = marked_encoding(head.read(200)) or "utf-8"
    # The rows are ASCII, so a title line in some code page does no harm.
    with path.open(encoding=encoding, errors="replace") as file:
        try:
            yield Rows(path, file)
        except csv.Error as error:
            raise LabError(f"{path} is not a file written by wavetile --Analysis: {error}") from None
