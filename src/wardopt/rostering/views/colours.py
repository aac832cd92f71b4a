"""The shifts' colours, the same in a picture and in a workbook."""

from colorsys import hls_to_rgb

from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.labels import plain_shifts, posts_of

_FEW = ("#80B1D3", "#FDB462", "#BEBADA", "#B3DE69", "#FB8072", "#8DD3C7", "#FCCDE5", "#FFFFB3")
"""From Brewer's Set3."""
MARK_COLOURS = {"leave": "#D9D9D9", "sick": "#F4B6B6"}
WEEKEND, HOLIDAY = "#E9EDF2", "#FBF0CF"
SHORT, OVER = "#F8C9C4", "#FDE6BD"
CHANGED = "#C00000"


def shift_colours(instance: RosterInstance) -> dict[str, str]:
    """A shift keeps its colour when a post is held in it."""
    posts, colours = posts_of(instance), plain_colours(instance)
    return {name: colours[posts[name].shift if name in posts else name] for name in instance.shifts}


def plain_colours(instance: RosterInstance) -> dict[str, str]:
    plain = plain_shifts(instance)
    return dict(zip(plain, _palette(len(plain)), strict=True))


def _palette(count: int) -> list[str]:
    """Light, so that a shift's name can be read on them."""
    if count <= len(_FEW):
        return list(_FEW[:count])
    shades = (hls_to_rgb(0.85 * at / count, 0.68 + 0.14 * (at % 2), 0.75) for at in range(count))
    return ["#" + "".join(f"{round(255 * part):02X}" for part in shade) for shade in shades]
