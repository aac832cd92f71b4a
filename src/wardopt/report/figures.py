"""What all figures share. They are drawn without pyplot, so they need no screen."""

from pathlib import Path
from typing import TYPE_CHECKING

from wardopt.errors import InputError
from wardopt.source import PathArgument
from wardopt.writing import atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".pdf", ".svg")


def literal(text: str) -> str:
    """Users' text, kept from being typeset as mathematics."""
    return text.replace("$", r"\$")


def save_figure(figure: "Figure", path: PathArgument | None) -> "Figure":
    if path is not None:
        if Path(path).suffix.lower() not in PICTURE_SUFFIXES:
            raise InputError(f"{path}: a picture's name ends in {', '.join(PICTURE_SUFFIXES)}")
        with atomically(path) as scratch:
            figure.savefig(scratch, dpi=130)
    return figure
