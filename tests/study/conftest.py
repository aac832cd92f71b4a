import tempfile
from pathlib import Path

import pytest

METHODS = '''
import ctypes, os, time
from pathlib import Path

from wardopt import Answer

BEST = {"Ana": [None, "D", None], "Bo": ["D", None, None]}
WORSE = {"Ana": ["D", None, None], "Bo": [None, "D", None]}


def logged(instance, seed, log, seconds=0.0):
    """Writes down when it ran, where, and on which cores."""
    began = time.time()
    with open(log, "a") as file:
        print("began", seed, os.getpid(), os.getppid(), file=file)
    time.sleep(seconds)
    with open(log, "a") as file:
        print("ended", seed, began, time.time(), len(os.sched_getaffinity(0)), file=file)
    return WORSE if seed % 2 else BEST


def faulty(instance, seed):
    if Path("mended").exists():
        return BEST
    if seed == 1:
        raise ValueError("out of ideas")
    if seed == 2:
        ctypes.string_at(0)
    if seed == 3:
        os._exit(7)
    if seed == 4:
        ctypes.PyDLL(None).sleep(600)  # holds the interpreter's lock, as compiled code may
    if seed == 5:
        hoard = []
        while len(hoard) < 40:
            hoard.append(b"x" * 20_000_000)
        time.sleep(600)
    print("this must not reach the channel")
    return BEST


def quick_then_slow(instance, seed):
    while seed >= 20 and not Path("go").exists():
        time.sleep(0.05)
    return BEST


def ends_its_worker(instance, seed):
    if seed == 1:
        os.kill(os.getppid(), 9)
        time.sleep(600)
    return BEST


def boastful(instance):
    return Answer(WORSE, optimal=True)


def best(instance):
    return BEST
'''


@pytest.fixture(autouse=True)
def own_cores(tmp_path_factory, monkeypatch):
    """Tests run side by side, and would otherwise queue for the machine's core locks."""
    folder = str(tmp_path_factory.mktemp("locks"))
    monkeypatch.setenv("TMPDIR", folder)
    monkeypatch.setattr(tempfile, "tempdir", folder)


@pytest.fixture
def methods(tiny):
    tiny.save("tiny.json")
    Path("mine.py").write_text(METHODS)


def logged(path="log", word="ended"):
    lines = Path(path).read_text().splitlines() if Path(path).exists() else []
    return [[float(cell) for cell in line.split()[1:]] for line in lines if line.startswith(word)]
