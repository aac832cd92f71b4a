import sys
from typing import NamedTuple

import pytest

from wardopt.cli import main


class Done(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capfd, monkeypatch, tiny):
    """Runs the command in this process, in a folder that holds tiny.json."""
    tiny.save("tiny.json")

    def run(line):
        monkeypatch.setattr(sys, "argv", ["wardopt", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return Done(int(ended.value.code or 0), *capfd.readouterr())

    return run
