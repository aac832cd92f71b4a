"""What a study costs: its time beside a bare loop, and its coordinator's memory."""

import argparse
import multiprocessing
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

import wardopt

from . import data

WORKERS = 2
LARGE_STUDY = """
methods = [{{ method = "quick.py:rotate", grid = {{ step = [1, 2] }} }}]
seeds = 10

[[instances]]
generate = "admissions"
count = {}
"""
QUICK_METHOD = """
def rotate(instance, seed, step: int = 1):
    plan = {}
    for position, category in enumerate(instance.electives):
        days = [(seed + step * (position + n)) % 5 for n in range(round(category.per_cycle))]
        plan[category.name] = [days.count(day) for day in range(instance.days)]
    return plan
"""


def solve_one(path):
    instance = wardopt.read(path, case=data.folder() / "nsplib" / "Cases" / "1.gen")
    return wardopt.solve(instance, "auto", time_limit=30, threads=1).objective


def run_command(text, folder):
    """The seconds and the peak gigabytes of `wardopt study`, from its start to its report."""
    (folder / "study.toml").write_text(text)
    command = [sys.executable, "-m", "wardopt", "study", "study.toml", "--out", "out", "--quiet"]
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [*command, "--workers", str(WORKERS)], cwd=folder, stdout=subprocess.DEVNULL
    )
    while process.poll() is None:
        with suppress(OSError, StopIteration):  # the kernel's own high-water mark misses no peak
            lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
            peak = int(next(line for line in lines if line.startswith("VmHWM")).split()[1]) * 1024
        time.sleep(0.1)
    if process.returncode:
        sys.exit(f"the study ended with status {process.returncode}")
    return time.perf_counter() - began, peak / 1e9


def overhead(folder, every):
    library = data.folder().resolve() / "nsplib"
    rows = data.rows("nsplib/N25-case1-optima.csv")[::every]
    optima = [int(row["optimum"]) for row in rows]
    paths = [library / "N25" / f"{row['instance']}.nsp" for row in rows]
    solve_one(paths[0])  # compiling is not what is measured

    def bare_loop():
        began = time.perf_counter()
        with multiprocessing.get_context("spawn").Pool(WORKERS) as pool:
            assert pool.map(solve_one, paths, chunksize=20) == optima
        return time.perf_counter() - began

    before = bare_loop()
    seconds, _ = run_command(
        f"instances = [{{ path = '{library}/N25/*.nsp', every = {every} }}]\n"
        f"case = '{library}/Cases/1.gen'\nmethods = ['auto']\ntime_limit = 30\n",
        folder,
    )
    runs = wardopt.Study.load(folder / "out").runs
    assert (runs["objective"].tolist(), set(runs["status"])) == (optima, {"optimal"})
    after = bare_loop()  # a shared machine's speed drifts, so the study stands between two loops
    ratio = seconds / min(before, after)
    data.print_header(
        "instances", "loop before, s", "study, s", "loop after, s", "study / quicker loop"
    )
    data.print_row(
        f"{len(rows):,}", *(f"{s:.0f}" for s in (before, seconds, after)), f"{ratio:.2f}"
    )


def memory(folder, every):
    """Runs of a millisecond keep the coordinator as busy as it can be."""
    (folder / "quick.py").write_text(QUICK_METHOD)
    seconds, peak = run_command(LARGE_STUDY.format(5000 // every), folder)
    runs = wardopt.Study.load(folder / "out").runs
    assert "error" not in set(runs["status"])
    store = (folder / "out" / "study.sqlite").stat().st_size / 1e9
    data.print_header("runs", "s", "coordinator, GB", "store, GB")
    data.print_row(f"{len(runs):,}", f"{seconds:.0f}", f"{peak:.2f}", f"{store:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["overhead", "memory"])
    parser.add_argument("--every", type=int, default=1, help="take every so many instances")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        {"overhead": overhead, "memory": memory}[arguments.part](Path(folder), arguments.every)


if __name__ == "__main__":
    main()
