"""Detects dates whose day and month have changed places, as a spreadsheet may leave them."""

from datetime import date

import numpy as np

from wardopt.io.source import Source
from wardopt.logs.rows import Rows
from wardopt.logs.stamps import DAY, date_of

_FEW_REVERSED = 0.02
_LIKELY_STAY = 45
"""Days. Swapping gives almost any row some stay of months, which mends nothing."""


def refuse_swapped_dates(source: Source, rows: Rows) -> None:
    firsts, lasts = rows.start.seconds // DAY, rows.end.seconds // DAY
    reversed_rows = np.flatnonzero((lasts < firsts) & ~rows.end.is_empty)
    if len(reversed_rows) <= _FEW_REVERSED * len(firsts):
        return
    pairs = [(date_of(firsts[row]), date_of(lasts[row])) for row in reversed_rows[:10_000]]
    mended = [at for at, pair in enumerate(pairs) if _can_be_mended(*pair)]
    if 2 * len(mended) > len(pairs):
        lines = rows.line[reversed_rows[mended[:5]]].tolist()
        raise source.error(
            lines[0],
            f"{len(reversed_rows):,} rows end before they begin, such as {pairs[mended[0]][0]} to "
            f"{pairs[mended[0]][1]} here, and swapping day and month mends most (lines "
            f"{', '.join(map(str, lines))}). So the dates mix day-first and month-first; export "
            "them again, as year-month-day",
        )


def _can_be_mended(first: date, last: date) -> bool:
    return any(
        0 <= (end - start).days <= _LIKELY_STAY for start in _both(first) for end in _both(last)
    )


def _both(day: date) -> list[date]:
    return [day, date(day.year, day.day, day.month)] if day.day <= 12 else [day]
