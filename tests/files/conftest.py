import openpyxl
import pytest

import wardopt
from wardopt.core.problems import problem_named

PROBLEMS = ["rostering", "beds", "admissions"]


def template(problem):
    return wardopt.read(problem_named(problem).template)


def edit(path, **sheets):
    """Set cells as someone would in a spreadsheet: edit("a.xlsx", staff={"A3": "Ana"})."""
    book = openpyxl.load_workbook(path)
    for name, cells in sheets.items():
        sheet = book[name] if name in book else book.create_sheet(name)
        for cell, value in cells.items():
            sheet[cell] = value
    book.save(path)


def faults(read, *arguments, **settings):
    with pytest.raises(wardopt.InputError) as caught:
        read(*arguments, **settings)
    return str(caught.value).splitlines()


@pytest.fixture
def ward():
    return template("rostering")
