"""What all figures share. They are drawn without pyplot, so they need no screen."""

from pathlib import Path
from typing import TYPE_CHECKING

from wardopt.errors import InputError
from wardopt.source import PathArgument
from wardopt.writing import atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".pdf", ".svg")


def literal(text: str) -> str:
    """Users' text, kept from being typeset as mathematics."""
    return text.replace("$", r"\$")


def caption(figure: "Figure", title: str, note: str) -> None:
    figure.suptitle(literal(f"{title}\n{note}".strip()), fontsize=11)


def tidy(axes: "Axes") -> None:
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def save_figure(figure: "Figure", path: PathArgument | None) -> "Figure":
    if path is not None:
        if Path(path).suffix.lower() not in PICTURE_SUFFIXES:
            raise InputError(f"{path}: a picture's name ends in {', '.join(PICTURE_SUFFIXES)}")
        with atomically(path) as scratch:
            figure.savefig(scratch, dpi=130)
    return figure
