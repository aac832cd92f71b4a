"""A roster as sheets: a grid to print, whose sums follow any edit, and its cover in full.

Every formula is saved with its present value, for the programs that don't calculate.
"""

from collections import Counter
from typing import Any

from xlsxwriter.utility import xl_range, xl_range_abs, xl_rowcol_to_cell

from wardopt.core.result import Result
from wardopt.formats.spreadsheets import HEADER, QUIET, Book
from wardopt.rostering.formats.codes import SICKNESS_SHEET
from wardopt.rostering.formats.roster_tables import ON_DUTY
from wardopt.rostering.instance import RosterInstance, date_of
from wardopt.rostering.views import colours
from wardopt.rostering.views.cover import Demanded
from wardopt.rostering.views.grid import WEEKDAYS
from wardopt.rostering.views.pinup import PinUp
from wardopt.views.wording import headline

_TOP = 3
"""The first nurse's row, from 0: below the title, the weekdays and the header."""
_CELL = {
    "align": "center",
    "border": 1,
    "border_color": "#D7DCE3",
    "num_format": "@",
    "shrink": True,
}
_CHANGED = {
    "bold": True,
    "font_color": colours.CHANGED,
    "border": 2,
    "border_color": colours.CHANGED,
}
_HOURS_SHEET = "hours"
_DAYS_A_PAGE, _ROWS_A_PAGE = 45, 80
"""Beyond these, one page would be too small to read."""
_A4 = 9
"""Excel's number for that paper."""
_DAY_WIDTH = 5
"""Characters. It holds "leave" or a date; a shift with a post is shrunk to fit."""
_MOST_IN_A_FORMULA = 500
"""Nurses. A formula lists who counts, and may have 8,192 characters."""


def write_roster_sheets(book: Book, instance: RosterInstance | None, result: Result) -> bool:
    """Without its instance, a roster shows its own nurses, days and shifts, if it has any."""
    roster = result.solutions[0].decision
    if instance is not None:
        pinup = PinUp(instance, roster)
        _GridSheet(book, pinup, is_outline=False).write(result)
        _cover_sheet(book, pinup)
        _hours_sheet(book, pinup)
        _sickness_sheet(book, pinup)
    elif shifts := sorted({shift for row in roster.values() for shift in row if shift}):
        days = max(map(len, roster.values()))
        outline = RosterInstance(days=days, nurses=[*roster], shifts=shifts)
        _GridSheet(book, PinUp(outline, roster), is_outline=True).write(result)
    return instance is not None or bool(shifts)


class _GridSheet:
    """The grid, with the hours to its right, the cover below, and the shifts' counts beyond."""

    def __init__(self, book: Book, pinup: PinUp, is_outline: bool) -> None:
        """An outline knows neither its weekdays, nor the shifts that nobody has."""
        self._book, self._pinup, self._is_outline = book, pinup, is_outline
        self._sheet, self._instance = book.workbook.add_worksheet("roster"), pinup.instance
        self._days, self._last_nurse = pinup.instance.days, _TOP + len(pinup.instance.nurses) - 1
        self._hours_titles = [*pinup.hours_columns()]
        self._total_column = self._days + len(self._hours_titles) + 1
        self._on_duty_row = self._last_nurse + 2
        self._key_row = self._on_duty_row + len(pinup.cover) + bool(pinup.cover or pinup.ward)
        self._shift_rows = {
            s: row for row, s in enumerate(pinup.instance.shifts, self._key_row + 1)
        }
        """Each begins with the shift's name, to which the formulas refer."""

    def write(self, result: Result) -> None:
        self._put(0, 0, f"{result.instance.name}, {headline(result)}", bold=True)
        self._labels()
        self._cells()
        self._hours()
        self._cover()
        self._counts()
        last = self._total_column + len(self._shift_rows) + 1
        self._put(_TOP - 1, last, "penalty", **HEADER)
        self._sheet.set_column(last, last, 9)
        for row, nurse in enumerate(self._instance.nurses, _TOP):
            self._put(row, last, result.solutions[0].breakdown["nurse"][nurse], **QUIET)
        self._page()

    def _put(self, row: int, column: int, value: Any, **look: Any) -> None:
        self._book.put(self._sheet, row, column, value, **look)

    def _formula(self, row: int, column: int, text: str, value: float, **look: Any) -> None:
        style = self._book.style(**{"align": "center"} | look)
        self._sheet.write_formula(row, column, f"={text}", style, value)

    def _ground(self, day: int) -> dict[str, str]:
        shade = None if self._is_outline else self._pinup.shade(day)
        return {"bg_color": shade} if shade else {}

    def _labels(self) -> None:
        instance, pinup = self._instance, self._pinup
        self._put(_TOP - 1, 0, "nurse", **HEADER)
        names = (*instance.nurses, *instance.shifts, ON_DUTY, *(line.label for line in pinup.cover))
        self._sheet.set_column(0, 0, min(max(map(len, names)), 40) + 2)
        width = min(max(_DAY_WIDTH, *map(len, pinup.plain_shifts)), 20) + 0.5
        self._sheet.set_column(1, self._total_column + len(instance.shifts), width)
        for day in range(self._days):
            look: dict[str, Any] = {"align": "center"} | self._ground(day)
            if not self._is_outline:
                self._put(_TOP - 2, day + 1, WEEKDAYS[pinup.weekday(day)], **look)
            look |= {"num_format": "d mmm", "font_size": 9} if instance.start else {}
            self._put(_TOP - 1, day + 1, date_of(instance, day) or day, **HEADER | look)

    def _cells(self) -> None:
        """Conditional formats give the colours, so that they follow an edit."""
        pinup, shift_colours = self._pinup, colours.shift_colours(self._instance)
        fills = colours.MARK_COLOURS | shift_colours
        for row, nurse in enumerate(self._instance.nurses, _TOP):
            self._put(row, 0, nurse)
            for day in range(self._days):
                word = pinup.word(nurse, day)
                look = _CELL | ({"bg_color": fills[word]} if word in fills else self._ground(day))
                self._put(
                    row, day + 1, word, **look | (_CHANGED if (nurse, day) in pinup.changed else {})
                )
        grid, corner = (_TOP, 1, self._last_nurse, self._days), xl_rowcol_to_cell(_TOP, 1)
        offer = {"validate": "list", "source": f"={self._names()}", "error_type": "warning"}
        self._sheet.data_validation(*grid, offer | {"show_error": not self._is_outline})
        for shift, row in self._shift_rows.items():
            self._colour(grid, f"EXACT({corner},$A${row + 1})", shift_colours[shift])
        for word, colour in colours.MARK_COLOURS.items():
            self._colour(grid, f'{corner}="{word}"', colour)
        for day in range(self._days):
            top, ground = (
                xl_rowcol_to_cell(_TOP, day + 1),
                self._ground(day).get("bg_color", "#FFFFFF"),
            )
            self._colour((_TOP, day + 1, self._last_nurse, day + 1), f'{top}=""', ground)

    def _colour(self, cells: tuple[int, int, int, int], test: str, colour: str) -> None:
        rule = {
            "type": "formula",
            "criteria": f"={test}",
            "format": self._book.style(bg_color=colour),
        }
        self._sheet.conditional_format(*cells, rule)

    def _names(self) -> str:
        return str(xl_range_abs(self._key_row + 1, 0, self._key_row + len(self._shift_rows), 0))

    def _hours(self) -> None:
        first, number = self._days + 1, {"num_format": "0.0", "align": "right"}
        for column, title in enumerate(self._hours_titles, first):
            self._put(_TOP - 1, column, title, align="right", **HEADER)
            self._sheet.set_column(column, column, 9)
        lengths = f"{_HOURS_SHEET}!{xl_range_abs(1, 1, len(self._shift_rows), self._days)}"
        for row, hours in enumerate(self._pinup.hours.values(), _TOP):
            taken = f"EXACT({xl_range(row, 1, row, self._days)},{self._names()})"
            self._formula(row, first, f"SUMPRODUCT({taken}*{lengths})", hours.worked, **number)
            if hours.owed is not None and hours.balance is not None:
                self._put(row, first + 1, hours.owed, **number)
                worked, owed = (xl_rowcol_to_cell(row, first + step) for step in (0, 1))
                balance = f"{worked}-{owed}" + f"{hours.carried:+}" * bool(hours.carried)
                signed = number | {"num_format": "+0.0;-0.0;0.0"}
                self._formula(row, first + 2, balance, hours.balance, **signed)

    def _cover(self) -> None:
        for row, line in enumerate(self._pinup.cover, self._on_duty_row + 1):
            is_live = len(self._instance.nurses) <= _MOST_IN_A_FORMULA
            is_live &= all(demand.shifts for demand in line.by_day.values())
            self._put(row, 0, line.label if is_live else f"{line.label} (as solved)")
            for day, demand in line.by_day.items():
                there, least, most = demand.staffing
                look = {"num_format": f'0"/{least}"' if least else "0"} | self._ground(day)
                if is_live:
                    self._formula(row, day + 1, self._heads(demand), there, **look)
                else:
                    self._put(row, day + 1, there, align="center", **look)
                cell, place = xl_rowcol_to_cell(row, day + 1), (row, day + 1, row, day + 1)
                if least:
                    self._colour(place, f"{cell}<{least}", colours.SHORT)
                if most is not None:
                    self._colour(place, f"{cell}>{most}", colours.OVER)
        key = "Cover is nurses there / needed. " * bool(self._pinup.cover)
        key += "Holidays are yellow. " * bool(self._pinup.holidays)
        key += "A red frame marks a change." * bool(self._pinup.changed)
        if self._key_row > self._on_duty_row:
            self._put(self._key_row, 0, key.strip(), **QUIET)

    def _heads(self, demand: Demanded) -> str:
        """COUNTIF would read a name such as <b> or * as a condition."""
        cells = xl_range(_TOP, demand.day + 1, self._last_nurse, demand.day + 1)
        tests = "+".join(
            f"EXACT({cells},$A${self._shift_rows[s] + 1})" for s in demand.shifts or ()
        )
        counts = ";".join(str(int(nurse in demand.team)) for nurse in self._instance.nurses)
        return f"SUMPRODUCT(({tests})*{{{counts}}})"

    def _counts(self) -> None:
        """Of each shift: by nurse to the right, and by day below."""
        roster, right = self._pinup.roster, self._total_column
        self._put(_TOP - 1, right, "total", align="center", **HEADER)
        self._put(self._on_duty_row, 0, ON_DUTY, **HEADER)
        for step, (shift, colour) in enumerate(colours.shift_colours(self._instance).items(), 1):
            self._put(
                _TOP - 1, right + step, shift, align="center", **HEADER | {"bg_color": colour}
            )
            self._put(self._shift_rows[shift], 0, shift, bg_color=colour)

        def tally(
            cells: str, taken: Any, total: tuple[int, int], places: list[tuple[int, int]]
        ) -> None:
            counts, parts = Counter(taken), xl_range(*places[0], *places[-1])
            self._formula(*total, f"SUM({parts})", counts.total() - counts[None], bold=True)
            for place, (shift, row) in zip(places, self._shift_rows.items(), strict=True):
                self._formula(*place, f"SUMPRODUCT(--EXACT({cells},$A${row + 1}))", counts[shift])

        for row, nurse in enumerate(self._instance.nurses, _TOP):
            places = [(row, right + step + 1) for step in range(len(self._shift_rows))]
            tally(xl_range(row, 1, row, self._days), roster[nurse], (row, right), places)
        for column, taken in enumerate(zip(*roster.values(), strict=True), 1):
            places = [(row, column) for row in self._shift_rows.values()]
            cells = xl_range(_TOP, column, self._last_nurse, column)
            tally(cells, taken, (self._on_duty_row, column), places)

    def _page(self) -> None:
        sheet = self._sheet
        sheet.freeze_panes(_TOP, 1)
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.set_margins(left=0.4, right=0.4, top=0.4, bottom=0.4)
        sheet.repeat_rows(_TOP - 2, _TOP - 1)
        sheet.repeat_columns(0)
        sheet.fit_to_pages(1 + self._days // _DAYS_A_PAGE, 1 + self._key_row // _ROWS_A_PAGE)
        if self._pinup.ward:  # its hours and cover say more than the counts of shifts
            sheet.print_area(0, 0, self._key_row, self._total_column - 1)


def _cover_sheet(book: Book, pinup: PinUp) -> None:
    titles = ["day", "rule", "shifts", ON_DUTY, "min", "max", "short", "over"]
    rows = (
        [date_of(pinup.instance, day) or day, name, label, *staffing, staffing.short, staffing.over]
        for name, label, day, staffing, *_ in sorted(pinup.demands, key=lambda demand: demand.day)
    )
    cover = book.table("cover", titles, rows)
    alarm = {
        "type": "cell",
        "criteria": ">",
        "value": 0,
        "format": book.style(bg_color=colours.SHORT),
    }
    cover.conditional_format(1, 6, max(cover.dim_rowmax, 1), 7, alarm)


def _hours_sheet(book: Book, pinup: PinUp) -> None:
    """Each shift's paid hours on each day, which differ when the clocks change."""
    if (ward := pinup.ward) is not None:
        rows = (
            [shift, *(ward.paid_minutes(day, ward.duty_called[shift]) / 60 for day in ward.period)]
            for shift in pinup.instance.shifts
        )
        book.table(
            _HOURS_SHEET, ["shift", *(date_of(pinup.instance, day) for day in ward.period)], rows
        )


def _sickness_sheet(book: Book, pinup: PinUp) -> None:
    rows = [
        [nurse, date_of(pinup.instance, day), shift or "off"]
        for (nurse, day), shift in pinup.marks.rostered.items()
        if day in range(pinup.instance.days)
    ]
    if rows:
        book.table(SICKNESS_SHEET, ["nurse", "date", "credited with"], rows)
