"""A roster as a picture: the grid, with hours and penalties beside it, and the cover below."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from wardopt.core.result import Result, Solution
from wardopt.rostering.instance import RosterInstance, date_of
from wardopt.rostering.labels import key_to
from wardopt.rostering.views import colours
from wardopt.rostering.views.grid import WEEKDAYS
from wardopt.rostering.views.pinup import PinUp
from wardopt.views.figures import caption, literal
from wardopt.views.wording import headline

_CELL_INCHES = 0.33
_LARGEST_GRID_INCHES = 24.0
_SMALLEST_LABELLED_INCHES = 0.2
_COVER_ROW_INCHES, _HOURS_COLUMN_INCHES = 0.18, 0.55
_LONGEST_NAME_IN_A_CELL = 3
_LONGEST_COVER_LABEL = 28


def draw_roster(instance: RosterInstance, result: Result) -> Figure:
    solution = result.solutions[0]
    pinup, nurses, days = PinUp(instance, solution.decision), len(instance.nurses), instance.days
    cell = min(_CELL_INCHES, _LARGEST_GRID_INCHES / max(nurses, days))
    is_roomy = cell >= _SMALLEST_LABELLED_INCHES
    hours = pinup.hours_columns() if is_roomy else {}
    widths = {"grid": max(cell * days, 4.5), "hours": _HOURS_COLUMN_INCHES * len(hours), "nurse": 1}
    heights = {
        "grid": max(cell * nurses, 1),
        "cover": _COVER_ROW_INCHES * len(pinup.cover),
        "day": 0.8,
    }
    widths, heights = (
        {name: size for name, size in sizes.items() if size} for sizes in (widths, heights)
    )
    figure = Figure(
        figsize=(sum(widths.values()) + 1.6, sum(heights.values()) + 1.8), layout="constrained"
    )
    axes = figure.subplot_mosaic(
        [[*widths], *([name, *"." * (len(widths) - 1)] for name in [*heights][1:])],
        width_ratios=[*widths.values()],
        height_ratios=[*heights.values()],
    )
    caption(figure, f"{instance.name}, {headline(result)}", instance.note)
    _grid(axes["grid"], pinup, is_roomy)
    _labels(axes["grid"], pinup, cell)
    if hours:
        _hours(axes["hours"], hours)
    if pinup.cover:
        _cover(axes["cover"], pinup, is_roomy)
    _penalties(axes["day"], axes["nurse"], solution)
    for name in heights:
        axes[name].set_xlim(-0.5, days - 0.5)
    for name in widths:
        axes[name].set_ylim(nurses - 0.5, -0.5)
    _legend(figure, pinup, widths["grid"], is_roomy)
    return figure


def _ground(pinup: PinUp, day: int) -> str:
    return pinup.shade(day) or "white"


def _write(axes: Axes, x: float, y: float, text: str, size: float, **look: str) -> None:
    """Inside the axes, so the layout needn't measure it, which would take most of the time."""
    look = {"ha": "center", "va": "center"} | look
    axes.text(x, y, literal(text), look, fontsize=size, in_layout=False)


def _grid(grid: Axes, pinup: PinUp, is_roomy: bool) -> None:
    instance, posts = pinup.instance, pinup.posts
    fills = colours.MARK_COLOURS | colours.shift_colours(instance)
    rgb = {word: to_rgb(colour) for word, colour in fills.items()}
    grounds = [to_rgb(_ground(pinup, day)) for day in range(instance.days)]
    words = [[pinup.word(nurse, day) for day in range(instance.days)] for nurse in instance.nurses]
    image = [[rgb.get(word or "", grounds[day]) for day, word in enumerate(row)] for row in words]
    grid.imshow(np.array(image), aspect="auto", interpolation="none")
    with_shifts = max(map(len, pinup.plain_shifts)) <= _LONGEST_NAME_IN_A_CELL
    for row, nurse in enumerate(instance.nurses):
        for day, word in enumerate(words[row]):
            if (nurse, day) in pinup.changed:
                corner = day - 0.44, row - 0.44
                grid.add_artist(
                    Rectangle(corner, 0.88, 0.88, fill=False, color=colours.CHANGED, lw=1.5)
                )
            if not word or not is_roomy:
                continue
            if pinup.roster[nurse][day] is None:
                _write(grid, day, row, word, 6, style="italic")
            elif word in posts:
                lines = [posts[word].shift] * with_shifts + [posts[word].mark]
                _write(grid, day, row, "\n".join(lines), 6.5, weight="bold")
            elif with_shifts:
                _write(grid, day, row, word, 7)


def _labels(grid: Axes, pinup: PinUp, cell: float) -> None:
    instance, is_roomy = pinup.instance, cell >= _SMALLEST_LABELLED_INCHES
    days = range(instance.days)
    weeks = [day for day in days if pinup.weekday(day) == pinup.first_of_the_week]
    ticks = days if is_roomy else weeks
    ticks = ticks[:: 1 + len(ticks) // 100]
    numbers = [day if (on := date_of(instance, day)) is None else on.day for day in ticks]
    labels = [f"{WEEKDAYS[pinup.weekday(day)]}\n{n}" for n, day in zip(numbers, ticks, strict=True)]
    grid.xaxis.tick_top()
    grid.set_xticks(ticks, labels, fontsize=7)
    for day, label in zip(ticks, grid.get_xticklabels(), strict=True):
        label.set_bbox({"facecolor": _ground(pinup, day), "edgecolor": "none", "pad": 2})
    if instance.start:
        grid.set_title(f"{instance.start} to {date_of(instance, days[-1])}", fontsize=8)
    rows = range(0, len(instance.nurses), max(1, round(0.1 / cell)))
    grid.set_yticks(
        rows, [literal(instance.nurses[row]) for row in rows], fontsize=8 if is_roomy else 5
    )
    grid.tick_params(length=0)
    if is_roomy:
        grid.hlines(np.arange(0.5, len(instance.nurses)), -0.5, instance.days, "0.8", lw=0.5)
    grid.vlines([day - 0.5 for day in weeks], -0.5, len(instance.nurses), "0.2", lw=0.8)


def _hours(axes: Axes, columns: dict[str, list[str]]) -> None:
    for at, column in enumerate(columns.values()):
        for row, text in enumerate(column):
            _write(axes, at + 0.3, row, text, 7, ha="right")
    axes.xaxis.tick_top()
    axes.set_xticks(range(len(columns)), [*columns], fontsize=7)
    axes.set(xlim=(-0.5, len(columns) - 0.5), yticks=[], frame_on=False)
    axes.tick_params(length=0)


def _cover(axes: Axes, pinup: PinUp, is_roomy: bool) -> None:
    grounds = [to_rgb(_ground(pinup, day)) for day in range(pinup.instance.days)]
    image = np.array([grounds] * len(pinup.cover))
    for row, line in enumerate(pinup.cover):
        for day, demand in line.by_day.items():
            staffing = demand.staffing
            if staffing.misses_a_limit:
                image[row, day] = to_rgb(colours.SHORT if staffing.short else colours.OVER)
            if is_roomy:
                _write(axes, day, row, staffing.text, 6)
    axes.imshow(image, aspect="auto", interpolation="none")
    labels = [literal(line.label[:_LONGEST_COVER_LABEL]) for line in pinup.cover]
    axes.set_yticks(range(len(labels)), labels, fontsize=7)
    axes.set_title("nurses there / needed", fontsize=7, loc="left", pad=2)
    axes.set_xticks([])
    axes.tick_params(length=0)


def _penalties(by_day: Axes, by_nurse: Axes, solution: Solution) -> None:
    days, nurses = solution.breakdown["day"], [*solution.breakdown["nurse"].values()]
    by_day.bar(range(len(days)), days, color="0.45")
    by_day.set(ylim=(0, max(1, *days)), xticks=[])
    by_day.set_ylabel("penalty", fontsize=8)
    by_nurse.barh(range(len(nurses)), nurses, color="0.45")
    by_nurse.set(xlim=(0, max(1, *nurses)), yticks=[])
    by_nurse.set_xlabel("penalty", fontsize=8)
    for axes, axis in ((by_day, by_day.yaxis), (by_nurse, by_nurse.xaxis)):
        axis.set_major_locator(MaxNLocator(3, integer=True))
        axis.set_tick_params(labelsize=7)
        axes.spines[["top", "right"]].set_visible(False)


def _legend(figure: Figure, pinup: PinUp, width: float, is_roomy: bool) -> None:
    """Of the shifts, and of whatever else the picture has."""
    days = range(pinup.instance.days)
    words = {word for (_, day), word in pinup.marks.words.items() if day in days}
    staffings = [demand.staffing for line in pinup.cover for demand in line.by_day.values()]
    fills = [*colours.plain_colours(pinup.instance).items()]
    fills += [(word, colour) for word, colour in colours.MARK_COLOURS.items() if word in words]
    fills += [("holiday", colours.HOLIDAY)] * bool(pinup.holidays)
    fills += [("too few", colours.SHORT)] * any(staffing.short for staffing in staffings)
    fills += [("too many", colours.OVER)] * any(staffing.over for staffing in staffings)
    patches = [Patch(facecolor=colour, edgecolor="0.5") for _, colour in fills]
    labels = [literal(label) for label, _ in fills]
    if pinup.changed:
        patches.append(Patch(facecolor="white", edgecolor=colours.CHANGED, lw=1.5))
        labels.append("changed")
    columns = max(1, int(width / (0.7 + 0.08 * max(map(len, labels)))))
    key = literal(key_to(pinup.posts)) if is_roomy else None
    figure.legend(
        patches, labels, loc="outside lower center", ncols=columns, frameon=False, title=key
    )
