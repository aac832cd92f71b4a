"""Where the public benchmark files are, and their reference values."""

import csv
import os
import sys
from pathlib import Path


def folder() -> Path:
    if not os.environ.get("WARDOPT_BENCHMARKS"):
        sys.exit("Set WARDOPT_BENCHMARKS to the benchmark folder; see docs/benchmarks.md.")
    return Path(os.environ["WARDOPT_BENCHMARKS"])


def rows(name: str) -> list[dict[str, str]]:
    with (folder() / name).open(newline="") as file:
        return list(csv.DictReader(file))


def nrp_file(number: int) -> Path:
    return folder() / "nrp" / f"Instance{number}.txt"


def best_known() -> dict[str, int]:
    return {row["instance"]: int(row["best_known"]) for row in rows("nrp/best-known.csv")}


def print_row(*cells: object) -> None:
    """A row of a Markdown table, printed as soon as it is measured."""
    print(
        "| " + " | ".join("-" if cell is None else str(cell) for cell in cells) + " |", flush=True
    )


def print_header(*cells: str) -> None:
    print_row(*cells)
    print("|---" + "|--:" * (len(cells) - 1) + "|")
