"""Reading, evaluating and reporting at the usual size and at ten times that."""

import random
import tempfile
import time
import tracemalloc
from contextlib import chdir
from pathlib import Path

import wardopt
from wardopt.core.problems import problem_named

from . import data

REPEATS = 3


def ward(nurses, days):
    """The starter ward's rules, with more staff, leave and requests."""
    text = problem_named("rostering").template.read_text().replace("days = 14", f"days = {days}")
    numbers = range(nurses - 6)
    staff = (
        f'{{ name = "n{n}", contract = "full", leave = "2027-03-{1 + n % 28:02}" }},'
        for n in numbers
    )
    wishes = (f'{{ nurses = "n{n}", days = "Wed", want = "off", weight = 3 }},' for n in numbers)
    text = text.replace("nurse = [", "nurse = [" + "\n".join(staff))
    Path("ward.toml").write_text(text.replace("request = [", "request = [" + "\n".join(wishes)))
    instance, rng = wardopt.read("ward.toml"), random.Random(0)
    choices = [None, None, *instance.shifts]
    return instance, {nurse: rng.choices(choices, k=days) for nurse in instance.nurses}


def hospital(departments):
    instance = wardopt.beds.generate(departments, 33 * departments)
    return instance, instance.today


def unit(categories):
    instance = wardopt.admissions.generate(categories, 28, 4)
    return instance, {own.name: [own.per_cycle / 28] * 28 for own in instance.electives}


def cost(step):
    """The least seconds, and the peak megabytes that Python allocates."""
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        step()
        times.append(time.perf_counter() - began)
    tracemalloc.start()
    step()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 1e6


def costs(instance, decision):
    for suffix in ("toml", "xlsx"):
        instance.save(f"instance.{suffix}")
    result = wardopt.solve(instance, lambda instance: decision)
    steps = {
        "read TOML": lambda: wardopt.read("instance.toml"),
        "read xlsx": lambda: wardopt.read("instance.xlsx"),
        "evaluate": lambda: wardopt.evaluate(instance, decision),
        "write xlsx": lambda: result.save("result.xlsx", instance),
        "draw": lambda: wardopt.plot(instance, result, "picture.png"),
    }
    return {name: cost(step) for name, step in steps.items()}


def main():
    sizes = {
        "30 to 300 nurses, 28 days": (ward, (30, 28), (300, 28)),
        "28 to 280 days, 30 nurses": (ward, (30, 28), (30, 280)),
        "18 to 180 departments": (hospital, (18,), (180,)),
        "30 to 300 categories": (unit, (30,), (300,)),
    }
    for position, (label, (make, *pair)) in enumerate(sizes.items()):
        usual, large = (costs(*make(*size)) for size in pair)
        if not position:
            data.print_header("size", *usual)
        cells = (
            f"{s:.2g} s ({s / usual[name][0]:.1f}), {mb:.2g} MB ({mb / usual[name][1]:.1f})"
            for name, (s, mb) in large.items()
        )
        data.print_row(label, *cells)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        main()
