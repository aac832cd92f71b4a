"""`auto` and `anneal` beside the baseline on Curtois-Qu Instance1-19, in one run."""

import argparse
from statistics import fmean

import wardopt

from . import data
from .baseline import baseline
from .gap_plot import draw_gaps


def measure(number, known, arguments):
    path = data.nrp_file(number)
    instance, limits = wardopt.read(path), {"time_limit": arguments.seconds, "threads": 2}
    alone = {"time_limit": arguments.seconds / 6, "threads": 1}
    return {
        "baseline": [data.solved(instance, baseline, known, path=str(path), **limits)],
        "anneal": [data.solved(instance, "anneal", known, seed=s, **alone) for s in range(2)],
        "auto": [
            data.solved(instance, arguments.method, known, seed=seed, **limits)
            for seed in range(arguments.seeds)
        ],
    }


def mean_gap(results, known, value):
    values = [getattr(result, value) for result in results]
    return None if None in values else abs(fmean(values) / known - 1)


def percent(share):
    return None if share is None else f"{share:.2%}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, nargs="+", default=range(1, 20))
    parser.add_argument("--method", default="auto", help="to measure in place of auto")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--plot", help="where to save the picture")
    arguments = parser.parse_args()
    best_known, gaps, proven, never_worse = data.best_known(), {}, 0, True
    data.print_header(
        *("instance", "best known", "baseline", "anneal", arguments.method),
        *("its rosters", "its bound", "bound below", "proven", "s"),
    )
    for number in arguments.instances:
        known = best_known[f"Instance{number}"]
        runs = measure(number, known, arguments)
        ours, rival = runs["auto"], runs["baseline"][0].objective
        own = gaps[number] = {name: mean_gap(runs[name], known, "objective") for name in runs}
        own["bound"] = mean_gap(ours, known, "bound")
        proofs = sum(result.status == "optimal" for result in ours)
        proven += proofs == len(ours)
        never_worse &= all(r.feasible and (rival is None or r.objective <= rival) for r in ours)
        data.print_row(
            *(number, known, *(percent(own[name]) for name in runs)),
            ", ".join(dict.fromkeys(str(result.objective) for result in ours)),
            *(min(result.bound or 0 for result in ours), percent(own["bound"])),
            *(f"{proofs}/{len(ours)}", f"{fmean(result.seconds for result in ours):.1f}"),
        )
    columns = [[own[name] for own in gaps.values()] for name in (*runs, "bound")]
    *means, bound = (None if None in column else percent(fmean(column)) for column in columns)
    data.print_row("mean", "", *means, "", "", bound, proven, "")
    print(f"\nNever worse than the baseline: {never_worse}")
    if arguments.plot:
        draw_gaps(gaps, arguments.method, arguments.seconds).savefig(arguments.plot, dpi=110)


if __name__ == "__main__":
    main()
