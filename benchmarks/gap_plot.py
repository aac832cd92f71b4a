"""The README's picture: each instance's rosters and bound, as distances from the best known."""

import argparse

from matplotlib.figure import Figure

import wardopt


def draw_gaps(gaps, method, seconds):
    figure = Figure(figsize=(8, 3.9), layout="constrained")
    axes = figure.subplots()
    series = (
        ("baseline", 1, "hand-written CP-SAT model: roster", {"marker": "s", "color": "#D55E00"}),
        ("auto", 1, f"wardopt {method}: roster", {"marker": "o", "color": "#0072B2"}),
        ("bound", -1, f"wardopt {method}: proven bound", {"marker": "_", "color": "k", "s": 170}),
    )
    for name, sign, label, style in series:
        found = {number: own[name] for number, own in gaps.items()}
        axes.scatter(
            list(found), [100 * sign * gap for gap in found.values()], label=label, **style
        )
    axes.set_yscale("symlog", linthresh=1)
    ticks = [-10, -1, 0, 1, 10, 100, 1000]
    axes.set_yticks(ticks, [f"{tick:+}%" if tick else "0" for tick in ticks])
    axes.set_xticks(list(gaps))
    axes.set(xlabel="Curtois-Qu instance", ylabel="from the best known (log beyond 1%)")
    axes.set_title(f"After at most {seconds:g} s on two cores", loc="left")
    axes.grid(axis="y", color="0.9")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper left")
    return figure


def gaps_of(study):
    known = study.published.set_index("instance")["best_known"]
    groups = study.runs.groupby(["instance", "method"])[["objective", "bound"]]
    means = groups.agg(lambda values: values.mean(skipna=False))
    return {
        int(name.removeprefix("Instance")): {
            "baseline": means["objective"][name, "baseline"] / value - 1,
            "auto": means["objective"][name, "auto"] / value - 1,
            "bound": 1 - means["bound"][name, "auto"] / value,
        }
        for name, value in known.items()
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", help="the folder of studies/quality/curtois.toml")
    parser.add_argument("picture")
    arguments = parser.parse_args()
    study = wardopt.Study.load(arguments.study)
    seconds = study.result("Instance1", "auto").limits.time_limit
    draw_gaps(gaps_of(study), "auto", seconds).savefig(arguments.picture, dpi=110)


if __name__ == "__main__":
    main()
