"""A roster in the terminal."""

from typing import NamedTuple

from rich.cells import cell_len
from rich.text import Text

from wardopt.core.result import Solution
from wardopt.io.dates import spoken
from wardopt.rostering.instance import RosterInstance, date_of
from wardopt.rostering.labels import key_to
from wardopt.rostering.views.cover import Demanded
from wardopt.rostering.views.pinup import PinUp
from wardopt.rostering.ward.marks import LEAVE, SICK

WEEKDAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")

_COLOURS = ("cyan", "yellow", "magenta", "green", "blue", "red")
_MARK_STYLES = {LEAVE: "italic", SICK: "italic red"}
_SHADE = "on grey19"
_MOST_CELLS = 6000
_WIDEST_COVER_LABEL = 24

Word = tuple[str, str]
"""A cell's text and style."""


class _Column(NamedTuple):
    """Two words for the header, one for each nurse, and one for each line of cover."""

    words: list[Word]
    gap: int = 1
    shade: str = ""

    @property
    def width(self) -> int:
        return self.gap + max(cell_len(text) for text, _ in self.words)


def roster_grid(instance: RosterInstance, solution: Solution, width: int) -> Text:
    """A row a nurse, in blocks of whole weeks that fit the width. The hours follow the last."""
    if len(instance.nurses) * instance.days > _MOST_CELLS:
        return Text("The roster is too large to print; --out roster.csv saves it.", "dim")
    pinup = PinUp(instance, solution.decision)
    labels = [*instance.nurses, *(line.label[:_WIDEST_COVER_LABEL] for line in pinup.cover)]
    margin = max(map(cell_len, (*labels, "day")))
    days = [_day_column(pinup, day) for day in range(instance.days)]
    weeks = [(first, days[first : first + 7]) for first in range(0, instance.days, 7)]
    hours = [
        _Column([("", ""), (title, "bold"), *((text, "") for text in column)], gap=2)
        for title, column in pinup.hours_columns().items()
    ]
    blocks: list[tuple[int | None, list[_Column]]] = []
    for first, columns in [*weeks, (None, hours)] if hours else weeks:
        if blocks and margin + sum(column.width for column in blocks[-1][1] + columns) <= width:
            blocks[-1][1].extend(columns)
        else:
            blocks.append((first, columns))
    lines: list[Text] = []
    for first, columns in blocks:
        heads = ["", ""] if first is None else [_month(instance, first), ""]
        lines += [Text()] * bool(lines)
        for row, label in enumerate([*heads, *labels]):
            if any(row < len(column.words) and column.words[row][0] for column in columns):
                lines.append(_line(label + " " * (margin - cell_len(label)), columns, row))
    lines += [Text(key, "dim")] if (key := _key(pinup)) else []
    return Text("\n", no_wrap=True, overflow="ignore").join(lines)


def _month(instance: RosterInstance, day: int) -> str:
    return "day" if (on := date_of(instance, day)) is None else spoken(on).split()[2][:3]


def _day_column(pinup: PinUp, day: int) -> _Column:
    instance, weekday = pinup.instance, pinup.weekday(day)
    number = str(day if (on := date_of(instance, day)) is None else on.day)
    posts, shifts = pinup.posts, pinup.plain_shifts

    def cell(nurse: str) -> Word:
        word = pinup.word(nurse, day)
        if word is None or pinup.roster[nurse][day] is None:
            text, style = word or ".", _MARK_STYLES.get(word or "", "dim")
        else:
            held = posts.get(word)
            colour = _COLOURS[shifts.index(held.shift if held else word) % len(_COLOURS)]
            text, style = (
                (f"{held.shift}/{held.mark}", f"bold {colour}") if held else (word, colour)
            )
        return (f"*{text}", f"{style} reverse") if (nurse, day) in pinup.changed else (text, style)

    words = [
        (f"({number})" if day in pinup.holidays else number, "dim"),
        (WEEKDAYS[weekday], "bold"),
    ]
    words += map(cell, instance.nurses)
    words += (_staffing(line.by_day.get(day)) for line in pinup.cover)
    is_shaded = pinup.shade(day) is not None
    return _Column(words, 1 + (weekday == pinup.first_of_the_week), _SHADE * is_shaded)


def _staffing(demand: Demanded | None) -> Word:
    if demand is None:
        return "", ""
    text = demand.staffing.text
    return (f"!{text}", "bold red") if demand.staffing.misses_a_limit else (text, "dim")


def _line(label: str, columns: list[_Column], row: int) -> Text:
    line = Text(label)
    for column in (column for column in columns if row < len(column.words)):
        text, style = column.words[row]
        padding = " " * (column.width - column.gap - cell_len(text))
        line.append(" " * column.gap).append(padding, column.shade)
        line.append(text, f"{style} {column.shade}".strip())
    line.rstrip()
    return line


def _key(pinup: PinUp) -> str:
    demands = (demand.staffing for line in pinup.cover for demand in line.by_day.values())
    sentences = {
        "Cover is nurses there / needed.": bool(pinup.cover),
        "! misses a limit.": any(staffing.misses_a_limit for staffing in demands),
        "* is changed.": bool(pinup.changed),
        "A holiday is in brackets.": bool(pinup.holidays),
        key_to(pinup.posts): True,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies).strip()
