"""What pictures and sentences take from a ward: its week, and its posts."""

from typing import NamedTuple

from wardopt.rostering.instance import RosterInstance
from wardopt.rostering.ward.stated import stated_ward

CHANGE, CHANGE_NOTE = "change", "keeps what the published roster gave her"
"""The name and the note of the cells by which a re-rostering holds on to the published roster."""

_LONGEST_WHOLE_POST, _SHORTEST_MARK = 4, 3
"""Letters. A longer name is shortened, so that a week still fits a terminal."""


class Week(NamedTuple):
    """Weekdays count from Monday as 0."""

    first: int
    weekend: frozenset[int]


class Held(NamedTuple):
    """A shift in which a post is held."""

    shift: str
    post: str
    mark: str
    """Its name, or enough first letters to read it by, and to tell it from the others."""


def week_of(instance: RosterInstance) -> Week:
    stated = stated_ward(instance)
    return Week(0, frozenset([5, 6])) if stated is None else Week(*stated.file.week())


def posts_of(instance: RosterInstance) -> dict[str, Held]:
    """By their names among the instance's shifts, such as "N/charge"."""
    shifts, posts = _shifts_and_posts(instance)

    def mark(post: str) -> str:
        is_long = len(post) > _LONGEST_WHOLE_POST
        starts = (post[:length] for length in range(_SHORTEST_MARK, len(post) if is_long else 0))
        return next((s for s in starts if sum(own.startswith(s) for own in posts) == 1), post)

    held = {f"{shift}/{post}": Held(shift, post, mark(post)) for shift in shifts for post in posts}
    return {name: held[name] for name in instance.shifts if name in held and name not in shifts}


def plain_shifts(instance: RosterInstance) -> list[str]:
    """Without their posts."""
    posts = posts_of(instance)
    return [
        *dict.fromkeys(posts[name].shift if name in posts else name for name in instance.shifts)
    ]


def _shifts_and_posts(instance: RosterInstance) -> tuple[list[str], list[str]]:
    """Without a ward file, they show in the names if every shift comes with every post."""
    if (stated := stated_ward(instance)) is not None:
        return [own.name for own in stated.file.shift], [own.name for own in stated.file.post]
    parts = [name.split("/") for name in instance.shifts]
    if any(len(own) != 2 or not all(own) for own in parts):
        return [], []
    shifts, posts = ([*dict.fromkeys(names)] for names in zip(*parts, strict=True))
    return (shifts, posts) if len(parts) == len(shifts) * len(posts) else ([], [])


def key_to(posts: dict[str, Held]) -> str:
    """Empty if no post's name is shortened."""
    marks = dict.fromkeys(f"{h.mark} is {h.post}" for h in posts.values() if h.mark != h.post)
    return f"Posts: {', '.join(marks)}." if marks else ""
