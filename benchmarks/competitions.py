"""`auto` beside a textbook CP-SAT model on INRC-I and INRC-II, and online on INRC-II."""

import argparse
from statistics import mean

import wardopt

from . import data, inrc_baseline

SETS = {
    "sprint": ("inrc1", ("sprint",), 10),
    "medium-long": ("inrc1", ("medium", "long"), 60),
    "4-weeks": ("inrc2", ("w4_",), 60),
    "8-weeks": ("inrc2", ("w8_",), 60),
}
"""The folder, what the names hold, and the seconds."""
SECONDS_A_WEEK = 30


def rows_of(name):
    """Each row of best-known.csv, and whether it is in the third that tuning used."""
    folder, marks, _ = SETS[name]
    rows = [
        r for r in data.rows(f"{folder}/best-known.csv") if not r["instance"].startswith("n005")
    ]
    own = [row for row in rows if any(mark in row["instance"] for mark in marks)]
    tuned = (rows if folder == "inrc1" else own)[::3]
    return [(row, row in tuned) for row in own]


def read(name):
    if name[0] != "n":
        return wardopt.read(data.folder() / "inrc1" / "xml" / f"{name}.xml")
    scenario = name.partition("_")[0]
    return wardopt.read(data.folder() / "inrc2" / scenario / f"Sc-{scenario}.txt", run=name)


def below(bound, best):
    return 100 * (1 - (bound or 0) / best)


def above(value, best):
    return None if value is None else 100 * (value / best - 1)


def whole_horizon(row, seconds, seed, with_baseline):
    instance, best = read(row["instance"]), int(row["best_known"])
    limits = {"time_limit": seconds, "threads": 2, "seed": seed}
    result = data.solved(instance, "auto", best, **limits)
    figures = {
        "roster": result.objective,
        "bound": result.bound,
        "above, %": above(result.objective, best),
        "bound below, %": below(result.bound, best),
        "at best": result.objective <= best,
        "proven": result.status == "optimal",
        "first, s": next(point.seconds for point in result.trace if point.objective is not None),
        "s": result.seconds,
        "baseline above, %": None,
        "its bound below, %": None,
    }
    if with_baseline:
        model = inrc_baseline.second if instance.start is None else inrc_baseline.first
        plain = data.solved(instance, model, best, **limits)
        figures["baseline above, %"] = above(plain.objective, best)
        figures["its bound below, %"] = below(plain.bound, best)
    return figures


def online(row, seconds, seed, with_baseline):
    instance, best = read(row["instance"]), int(row["best_known"])
    limits = {"time_limit": seconds * instance.days // 7, "threads": 2, "seed": seed}
    result = data.solved(instance, "auto", online=True, **limits)
    return {
        "roster": result.objective,
        "best multi-stage": int(row["best_multistage"]),
        "above, %": above(result.objective, best),
        "multi-stage above, %": above(int(row["best_multistage"]), best),
        "feasible": result.feasible,
    }


def shown(value):
    return f"{value:.2f}" if isinstance(value, float) else value


def summary(values):
    """A count of the true ones, or else the mean of those that there are."""
    if isinstance(values[0], bool):
        return f"{sum(values)}/{len(values)}"
    found = [value for value in values if value is not None]
    lacking = f" ({len(values) - len(found)} without)" * (len(found) < len(values))
    return f"{mean(found):.2f}{lacking}" if found else None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("--online", action="store_true", help="INRC-II's own protocol")
    parser.add_argument("--seconds", type=float, help="for each run or, online, each week")
    parser.add_argument("--only", choices=["tuned", "held-out"])
    parser.add_argument("--every", type=int, default=1, help="take every so many instances")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-baseline", action="store_true")
    parser.add_argument("--baseline-every", type=int, default=1, help="so many instances")
    arguments = parser.parse_args()
    seconds = arguments.seconds or (SECONDS_A_WEEK if arguments.online else SETS[arguments.set][2])
    rows = [
        (row, "tuned" if is_tuned else "held-out")
        for row, is_tuned in rows_of(arguments.set)
        if row.get("best_multistage") or not arguments.online
    ]
    measure, parts = online if arguments.online else whole_horizon, {}
    chosen = [own for own in rows if arguments.only in (None, own[1])][:: arguments.every]
    for position, (row, part) in enumerate(chosen):
        with_baseline = not (arguments.no_baseline or position % arguments.baseline_every)
        figures = measure(row, seconds, arguments.seed, with_baseline)
        if not parts:
            data.print_header("instance", "part", "best known", *figures)
        parts.setdefault(part, []).append(figures)
        data.print_row(row["instance"], part, row["best_known"], *map(shown, figures.values()))
    for part, runs in parts.items():
        columns = zip(*(figures.values() for figures in runs), strict=True)
        data.print_row(f"all {len(runs)}", part, None, *map(summary, columns))


if __name__ == "__main__":
    main()
