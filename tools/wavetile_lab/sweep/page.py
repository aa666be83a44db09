"""A report as one HTML page that needs no other file, no script and no network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import jinja2

from wavetile_lab.files import write_text
from wavetile_lab.messages import figure
from wavetile_lab.sweep import figures
from wavetile_lab.sweep.analysis import Table


@dataclass
class Section:
    id: str
    title: str
    text: str
    rows: list[list[str]] = field(default_factory=list)  # the headings come first
    labels: int = 1  # how many columns are text
    images: list[tuple[str, str]] = field(default_factory=list)  # caption and data URL
    notes: list[str] = field(default_factory=list)
    has_basis: bool = False  # the last column starts with measured, emulated or simulated

    @property
    def has_content(self) -> bool:
        return len(self.rows) > 1 or bool(self.images)

    def show(self, table: Table, clips: Sequence[str], axis: str, spec: str, needs: str) -> "Section":
        if not table.rows:
            self.notes = [f"This run has no such points. It needs {needs}."]
            return self
        self.rows = [["", *clips, *table.summaries]]
        for label, row in table.rows.items():
            values = [
                *(row.get(clip) for clip in clips),
                *(own.get(label) for own in table.summaries.values()),
            ]
            self.rows.append([label, *(figure(value, spec) for value in values)])
        self.images = [("", figures.bars(table, clips, axis, neutral=0 if spec.startswith("+") else 1))]
        self.notes = table.messages
        return self


@dataclass(frozen=True)
class Page:
    title: str
    facts: Mapping[str, str]
    cautions: Sequence[str]
    sections: Sequence[Section]
    terms: Mapping[str, str]

    def write(self, path: Path) -> None:
        loader = jinja2.PackageLoader("wavetile_lab", "sweep")
        environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
        write_text(path, environment.get_template("report.html.j2").render(vars(self)))
