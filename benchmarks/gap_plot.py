"""The README's picture: each instance's rosters and bound, as distances from the best known."""

from matplotlib.figure import Figure


def draw_gaps(gaps, method, seconds):
    figure = Figure(figsize=(8, 3.9), layout="constrained")
    axes = figure.subplots()
    series = (
        ("baseline", 1, "hand-written CP-SAT model: roster", {"marker": "s", "color": "#D55E00"}),
        ("auto", 1, f"wardopt {method}: roster", {"marker": "o", "color": "#0072B2"}),
        ("bound", -1, f"wardopt {method}: proven bound", {"marker": "_", "color": "k", "s": 170}),
    )
    for name, sign, label, style in series:
        found = {number: own[name] for number, own in gaps.items() if own[name] is not None}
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
