"""Which of a log's type codes are emergencies."""

import difflib
from collections.abc import Mapping, Sequence

from wardopt.io.source import Source
from wardopt.logs.findings import Findings, NeedsFlagsError

_PLANNED = ("elective", "planned")
_UNPLANNED = ("emergency", "urgent", "acute", "non-elective", "unplanned")
_YES, _NO = ("yes", "y", "true", "1"), ("no", "n", "false", "0")
_MOST_CODES = 60
"""A column with more holds something else, which may be identifiers."""


def is_a_type(word: str) -> bool:
    return _plain(word) in (*_PLANNED, *_UNPLANNED)


def emergency_codes(
    source: Source,
    title: str,
    first_lines: Mapping[str, int],
    elective: Sequence[str] | None,
    findings: Findings,
) -> set[str]:
    """`first_lines` has each code in the column called `title`."""
    if elective is not None:
        wanted, found = {*map(_plain, elective)} - {""}, {*map(_plain, first_lines)}
        for code in (code for code in elective if _plain(code) in wanted - found):
            findings.announce(1, "type", f"no admission has the planned type {code.strip()!r}")
        return {code for code in first_lines if _plain(code) not in wanted}
    meanings = dict.fromkeys(_PLANNED, False) | dict.fromkeys(_UNPLANNED, True)
    if (asked := _plain(title)) in ("emergency", "elective"):
        meanings |= dict.fromkeys(_YES, meanings[asked]) | dict.fromkeys(_NO, not meanings[asked])
    if not (strange := [code for code in first_lines if _plain(code) not in meanings]):
        return {code for code in first_lines if meanings[_plain(code)]}
    line = min(first_lines[code] for code in strange)
    if len(first_lines) > _MOST_CODES:
        cause = f"{title!r} has {len(first_lines):,} different values; name the types' column"
        raise source.error(line, f"{cause} with --column type=HEADER")
    cause = f"unknown type{'s' * (len(strange) > 1)} {', '.join(map(repr, strange))}"
    if len(strange) == 1 and (close := difflib.get_close_matches(_plain(strange[0]), meanings, 1)):
        cause += f"; did you mean {close[0]!r}? If not"
    else:
        cause += ". To read them"
    planned = [code for code in first_lines if meanings.get(_plain(code)) is False]
    cause += ", name the planned types, and the rest are emergencies"
    raise NeedsFlagsError(
        f"{source.place(line)}: {cause}", ["--elective", ",".join(planned) or "A,B"]
    )


def _plain(code: str) -> str:
    return " ".join(code.casefold().split())
