"""A plan as a picture: rooms, theatres and the nurses' workload above one axis of days.

Every row has a fixed height and every day a fixed width, so the figure grows with the hospital and
its labels stay legible. Only past `_LARGEST_INCHES` is it squeezed, and then the labels are left
out. Day d spans d to d + 1 on the axis.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from wardopt.core.instance import Decision
from wardopt.integrated.evaluator import Stay, Timetable, evaluate
from wardopt.integrated.instance import IntegratedInstance, Occupant
from wardopt.views.figures import caption, legend_below, literal

# In inches. A row takes a label of `_LABEL_POINTS`, and a day one such as "480/600".
_ROW_INCHES, _DAY_INCHES = 0.18, 0.52
_WORKLOAD_INCHES, _MARGIN_INCHES = 1.5, 1.9
_NARROWEST_INCHES, _LARGEST_INCHES = 9, 40
_LABEL_POINTS = 7
_LETTERS_A_DAY = 8
_THEATRE_ROWS = 1.4
"""A theatre's height, in rows."""
_MOST_DAY_LABELS = 60

# Blue and orange stay apart for the colour-blind. Red is kept for what is over a limit.
_PATIENT = {"A": "#9ecae9", "B": "#ffc685"}
_OCCUPANT = {"A": "#dcebf7", "B": "#ffead1"}
_USED, _FREE, _OVER, _LINE = "#a5d6a0", "0.92", "#d62728", "0.45"


def draw_plan(hospital: IntegratedInstance, plan: Decision, title: str) -> Figure:
    """The `plan` for `hospital` under a `title`: beds, theatres, and the workload of each shift."""
    timetable = Timetable(hospital, plan)
    beds = _beds_by_room(timetable)
    rows = [sum(map(len, beds.values())), _THEATRE_ROWS * len(hospital.operating_theaters)]
    heights = [*(_ROW_INCHES * count for count in rows), _WORKLOAD_INCHES]
    figure, (rooms, theatres, workload), has_labels = _panels(hospital, heights)
    handles = _draw_rooms(rooms, timetable, beds, has_labels)
    handles |= _mark_broken_rooms(rooms, hospital, plan, beds)
    _draw_theatres(theatres, timetable, has_labels)
    handles |= _draw_workload(workload, timetable)
    legend_below(figure, handles)
    caption(figure, title, hospital.note)
    return figure


def draw_nurses(hospital: IntegratedInstance, plan: Decision, title: str) -> Figure:
    """Each nurse's workload in each shift of the `plan` for `hospital`, under a `title`."""
    timetable = Timetable(hospital, plan)
    names = [nurse.id for nurse in hospital.nurses]
    figure, (axes,), has_labels = _panels(hospital, [_ROW_INCHES * len(names)])
    row_of, width = {name: row for row, name in enumerate(names)}, 1 / len(hospital.shift_types)
    boxes = []
    for nurse, duty, load in timetable.duties():
        left, is_over = timetable.period(duty.day, duty.shift) * width, load > duty.max_load
        colour = _OVER if is_over else _USED if load else _FREE
        boxes.append(Rectangle((left, row_of[nurse]), width, 1, fc=colour, ec="white"))
        if has_labels and load:
            ink = "white" if is_over else "black"
            _label(axes, left + width / 2, row_of[nurse] + 0.5, str(load), ink)
    _add(axes, boxes)
    _name_rows(axes, names, [1] * len(names))
    _heading(axes, f"Each nurse's workload, by shift: {', '.join(hospital.shift_types)}")
    colours = {"on duty, with no work": _FREE, "within the limit": _USED, "above it": _OVER}
    legend_below(figure, {label: Patch(color=colour) for label, colour in colours.items()})
    caption(figure, title, hospital.note)
    return figure


def _panels(
    hospital: IntegratedInstance, heights: Sequence[float]
) -> tuple[Figure, list[Axes], bool]:
    """A figure with panels of these heights, and whether there is room for labels in them."""
    width = max(_DAY_INCHES * hospital.days + 1, _NARROWEST_INCHES)
    height = sum(heights) + _MARGIN_INCHES + 0.4 * (len(heights) - 1)
    size = min(width, _LARGEST_INCHES), min(height, _LARGEST_INCHES)
    figure = Figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    panels = [figure.add_subplot(grid[position]) for position in range(len(heights))]
    days = range(0, hospital.days, 1 + hospital.days // _MOST_DAY_LABELS)
    for axes in panels:
        axes.set_xlim(0, hospital.days)
        axes.set_xticks([day + 0.5 for day in days], [str(day) for day in days])
        axes.set_xticks(days, minor=True)
        axes.grid(axis="x", which="minor", color="0.88")
        axes.set_axisbelow(True)
        axes.tick_params(which="both", length=0, labelsize=8)
    panels[0].tick_params(labeltop=True)
    panels[-1].set_xlabel("day")
    return figure, panels, max(width, height) <= _LARGEST_INCHES


def _beds_by_room(timetable: Timetable) -> dict[str, list[list[Stay]]]:
    """Each stay gets the first bed that is free. An overfull room gets more than it has."""
    beds: dict[str, list[list[Stay]]] = {
        room.id: [[] for _ in range(max(room.capacity, 1))] for room in timetable.hospital.rooms
    }
    for stay in sorted(timetable.stays, key=lambda stay: stay.days.start):
        for bed in beds[stay.room]:
            if not bed or bed[-1].days.stop <= stay.days.start:
                bed.append(stay)
                break
        else:
            beds[stay.room].append([stay])
    return beds


def _draw_rooms(
    axes: Axes, timetable: Timetable, beds: dict[str, list[list[Stay]]], has_labels: bool
) -> dict[str, Any]:
    bars = []
    for row, bed in enumerate(bed for of_a_room in beds.values() for bed in of_a_room):
        for person, _, days in bed:
            colour = (_OCCUPANT if isinstance(person, Occupant) else _PATIENT)[person.gender]
            corner, length = (days.start + 0.04, row + 0.1), len(days) - 0.08
            bars.append(Rectangle(corner, length, 0.8, fc=colour, ec=_LINE, linewidth=0.4))
            if has_labels:
                name = _shortened(person.id, _LETTERS_A_DAY * len(days))
                _label(axes, days.start + len(days) / 2, row + 0.5, name)
    _add(axes, bars)
    _name_rows(axes, [*beds], [len(of_a_room) for of_a_room in beds.values()])
    admitted = f"{len(timetable.admissions):,} of {len(timetable.hospital.patients):,}"
    _heading(axes, f"Rooms, with a row for each bed: {admitted} patients are admitted")
    return {
        f"{kind}, gender {gender}": Patch(fc=colour, ec=_LINE, linewidth=0.4)
        for kind, colours in (("patient", _PATIENT), ("occupant", _OCCUPANT))
        for gender, colour in colours.items()
    }


def _mark_broken_rooms(
    axes: Axes, hospital: IntegratedInstance, plan: Decision, beds: dict[str, list[list[Stay]]]
) -> dict[str, Any]:
    """A red frame goes round each day on which a room breaks a hard rule."""
    tops, top = {}, 0
    for room, of_a_room in beds.items():
        tops[room], top = top, top + len(of_a_room)
    broken = {
        (str(found.where["room"]), int(found.where["day"]))
        for found in evaluate(hospital, plan).violations
        if found.hard and "room" in found.where
    }
    frames = [
        Rectangle((day, tops[room]), 1, len(beds[room]), fc="none", ec=_OVER, linewidth=1.5)
        for room, day in sorted(broken)
    ]
    _add(axes, frames)
    return {"breaks a hard rule": Patch(fc="none", ec=_OVER)} if broken else {}


def _draw_theatres(axes: Axes, timetable: Timetable, has_labels: bool) -> None:
    theatres, boxes = timetable.hospital.operating_theaters, []
    for row, theatre in enumerate(theatres):
        for day, available in enumerate(theatre.availability):
            used, corner = timetable.theatre_minutes[theatre.id, day], (day + 0.04, row + 0.1)
            if available:
                boxes.append(Rectangle(corner, 0.92, 0.8, fc=_FREE, ec="none"))
            if used:
                is_over, share = used > available, used / max(used, available)
                colour = _OVER if is_over else _USED
                boxes.append(Rectangle(corner, 0.92 * share, 0.8, fc=colour, ec="none"))
                if has_labels:
                    ink = "white" if is_over else "black"
                    _label(axes, day + 0.5, row + 0.5, f"{used}/{available}", ink)
    _add(axes, boxes)
    _name_rows(axes, [theatre.id for theatre in theatres], [1] * len(theatres))
    _heading(axes, "Theatres: minutes used, of those available; blank if shut")


def _draw_workload(axes: Axes, timetable: Timetable) -> dict[str, Any]:
    """One nurse may be above the limit while the shift as a whole has room, so that shows apart."""
    hospital = timetable.hospital
    limit, within, excess = Counter[int](), Counter[int](), Counter[int]()
    for _, duty, load in timetable.duties():
        period = timetable.period(duty.day, duty.shift)
        limit[period] += duty.max_load
        within[period] += min(load, duty.max_load)
        excess[period] += max(load - duty.max_load, 0)
    periods, width = timetable.periods(range(hospital.days)), 1 / len(hospital.shift_types)
    bars = []
    for period in periods:
        left, borne = (period + 0.1) * width, within[period]
        bars.append(Rectangle((left, 0), 0.8 * width, limit[period], fc=_FREE, ec="none"))
        bars.append(Rectangle((left, 0), 0.8 * width, borne, fc=_USED, ec="none"))
        bars.append(Rectangle((left, borne), 0.8 * width, excess[period], fc=_OVER, ec="none"))
    _add(axes, bars)
    highest = max(max(limit[period], within[period] + excess[period]) for period in periods)
    axes.set_ylim(0, 1.05 * max(highest, 1))
    _heading(axes, f"The nurses' workload, by shift: {', '.join(hospital.shift_types)}")
    colours = {"available": _FREE, "used": _USED, "above a limit": _OVER}
    return {label: Patch(color=colour) for label, colour in colours.items()}


def _name_rows(axes: Axes, names: Sequence[str], heights: Sequence[int]) -> None:
    """From the top down, with a line between one name's rows and the next's."""
    tops = [0]
    for height in heights:
        tops.append(tops[-1] + height)
    middles = [top + height / 2 for top, height in zip(tops, heights, strict=False)]
    axes.set_yticks(middles, [literal(_shortened(name, 2 * _LETTERS_A_DAY)) for name in names])
    axes.hlines(tops[1:-1], *axes.get_xlim(), color="0.15", linewidth=0.9)
    axes.set_ylim(tops[-1], 0)


def _add(axes: Axes, boxes: Sequence[Rectangle]) -> None:
    """As one collection, which draws many times quicker than a patch each."""
    if boxes:
        axes.add_collection(PatchCollection(boxes, match_original=True), autolim=False)


def _label(axes: Axes, x: float, y: float, text: str, ink: str = "black") -> None:
    style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "color": ink}
    axes.text(x, y, literal(text), fontsize=_LABEL_POINTS, in_layout=False, **style)


def _heading(axes: Axes, text: str) -> None:
    axes.set_title(literal(text), loc="left", fontsize=10)


def _shortened(name: str, letters: int) -> str:
    return name if len(name) <= letters else f"{name[: letters - 1]}…"
