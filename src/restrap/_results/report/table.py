"""A summary table, as text and as HTML."""

import html
import math
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .naming import one_line

_HEADINGS = ("estimate", "bias", "std. error", "95% low", "95% high", "method")
_GAP, _ABSENT = "...", "-"
_ERROR_DIGITS = 3
_MOST_NOTES = 6
_WIDTH = 88


class Line(NamedTuple):
    """A number that is not shown is NaN."""

    labels: tuple[object, ...]
    estimate: float
    bias: float
    standard_error: float
    low: float
    high: float
    method: str
    spread: float  # to whose third digit the line is rounded


@dataclass(frozen=True)
class Table:
    title: str
    details: str
    label_headings: tuple[str, ...]
    lines: Sequence[Line | None]  # None stands for those left out
    notes: Sequence[str]

    def _layout(self) -> "Layout":
        headings, labels = [*self.label_headings, *_HEADINGS], len(self.label_headings)
        lines = ([_GAP] * len(headings) if line is None else _cells(line) for line in self.lines)
        sides = "<" * labels + ">" * (len(_HEADINGS) - 1) + "<"
        return Layout(self.title, self.details, [headings, *lines], sides, labels, self.notes)

    def text(self) -> str:
        return self._layout().text()

    def html(self) -> str:
        return self._layout().html()


@dataclass(frozen=True)
class Layout:
    """Any table of text, whose first row is its headings."""

    title: str
    details: str
    cells: Sequence[Sequence[str]]
    sides: str  # to which each column is aligned
    labels: int  # how many columns name the rows
    notes: Sequence[str]

    def text(self) -> str:
        rows = self.cells
        widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
        lines = [self.title, self.details]
        for row in rows:
            cells = zip(row, self.sides, widths, strict=True)
            lines.append("  ".join(_padded(*each) for each in cells).rstrip())
        for note in self._notes():
            lines += textwrap.wrap(f"Note: {note}", _WIDTH, subsequent_indent="  ")
        return "\n".join(lines)

    def html(self) -> str:
        headings, *rows = self.cells
        labels = self.labels
        body = "".join(
            f"<tr>{_tagged('th', *row[:labels])}{_tagged('td', *row[labels:])}</tr>" for row in rows
        )
        return (
            # Both classes keep MathJax from reading dollar signs as formulas.
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p>{_tagged('strong', self.title)}<br>{_tagged('span', self.details)}</p>"
            f"<table><thead><tr>{_tagged('th', *headings)}</tr></thead>"
            f"<tbody>{body}</tbody></table>"
            f"{_tagged('p', *(f'Note: {note}' for note in self._notes()))}</div>"
        )

    def _notes(self) -> list[str]:
        notes = [one_line(note, 600) for note in dict.fromkeys(self.notes)]
        if len(notes) <= _MOST_NOTES:
            return notes
        return [*notes[:_MOST_NOTES], f"{len(notes) - _MOST_NOTES} more, in interval().notes."]


def _width(text: str) -> int:
    """In a terminal, where a Chinese character takes two places and a combining accent none."""
    letters = (c for c in text if not unicodedata.combining(c))
    return sum(1 + (unicodedata.east_asian_width(c) in ("W", "F")) for c in letters)


def _padded(text: str, side: str, width: int) -> str:
    return f"{text:{side}{width + len(text) - _width(text)}}"


def _tagged(tag: str, *texts: str) -> str:
    return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)


def _cells(line: Line) -> list[str]:
    def cell(value: float, distance: float) -> str:
        """A number that a few enormous replicates have carried off keeps three digits."""
        return rounded(
            value, abs(distance) if abs(distance) > 1e3 * line.spread > 0 else line.spread
        )

    return [
        *map(one_line, line.labels),
        cell(line.estimate, 0),
        *(cell(value, value) for value in (line.bias, line.standard_error)),
        *(cell(end, end - line.estimate) for end in (line.low, line.high)),
        line.method or _ABSENT,
    ]


def rounded(value: float, error: float) -> str:
    """To the decimal place of the error's third digit."""
    if math.isnan(value):
        return _ABSENT
    if not (0 < error < math.inf and math.isfinite(value)):
        return f"{value:z.6g}"
    place = _exponent(error, _ERROR_DIGITS) - _ERROR_DIGITS + 1
    if -8 <= place <= 4 and abs(value) < 10.0 ** (place + 16):
        return f"{value:z.{max(-place, 0)}f}"
    digits = _exponent(value, 17) - place
    if digits < 0:  # it rounds to 0, or to one in that place
        value, digits = round(value, -place), 0
    return f"{value:.{min(digits, 16)}e}" if value else "0"


def _exponent(value: float, digits: int) -> int:
    return int(f"{value:.{digits - 1}e}".partition("e")[2])
