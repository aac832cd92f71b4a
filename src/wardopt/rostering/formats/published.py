"""A roster that has been worked or pinned up, with the leave and sickness that its cells show."""

from os import PathLike
from pathlib import Path
from typing import Any

from wardopt.formats.decisions import decision_from
from wardopt.formats.forms.reading import settings_sheet
from wardopt.formats.workbooks import Sheet, open_source
from wardopt.rostering.formats.roster_tables import read_marked_roster
from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.roster import Roster
from wardopt.rostering.ward.marks import Marks


def read_published(instance: RosterInstance, given: Any) -> tuple[Roster, Marks]:
    """`given` is a roster, a result or a file. The marks are those that the instance lacks."""
    if isinstance(given, str | PathLike) and Path(given).suffix.lower() in (".csv", ".xlsx"):
        source = open_source(given)
        if not (isinstance(source, Sheet) and source is settings_sheet(source.book)):
            return read_marked_roster(instance, source)
    return decision_from(instance, given), Marks()
