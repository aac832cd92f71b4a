"""The time and memory of both commands from-log, on a synthetic log of a million rows."""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from . import data


def write_log(path, rows):
    """Ten years of 40 departments, to the second. One row in three is followed by a transfer."""
    rng, first, patient, now = random.Random(0), datetime(2015, 1, 1), 0, None
    with path.open("w") as file:
        file.write("patient,admitted,discharged,department,type,sex,age\n")
        for _ in range(rows):
            if now is None or rng.random() > 1 / 3:
                patient, now = patient + 1, first + timedelta(seconds=rng.randrange(3650 * 86400))
            start, now = now, now + timedelta(seconds=int(rng.expovariate(1 / 300_000)))
            kind = rng.choice(["elective", "emergency"])
            file.write(f"P{patient:09},{start},{now},Ward {rng.randrange(40)},{kind},F,61\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    with tempfile.TemporaryDirectory() as folder:
        write_log(log := Path(folder, "log.csv"), parser.parse_args().rows)
        data.print_header("command", "s", "peak GB")
        for problem, out in (("admissions", "unit"), ("beds", "hospital.csv")):
            words = ["-m", "wardopt", problem, "from-log", log, "--out", Path(folder, out)]
            began, quiet = time.perf_counter(), subprocess.DEVNULL
            child = subprocess.Popen([sys.executable, *words], stdout=quiet, stderr=quiet)
            _, child.returncode, usage = os.wait4(child.pid, 0)
            assert child.returncode == 0
            seconds = time.perf_counter() - began
            data.print_row(problem, f"{seconds:.1f}", f"{usage.ru_maxrss / 1e6:.2f}")


if __name__ == "__main__":
    main()
