"""The five wards of Buyukozkan and Sarucan: violations by rule, beside their Tables 6 and 7."""

import argparse
from collections import Counter

import wardopt

from . import data

# For each ward, rules 1 to 15 in the paper's rosters, and in the hospital's.
PUBLISHED = {
    "plastic-surgery": ("0 0 0 0 0 0 0 0 0 0 0 0 6 4 12", "0 0 2 0 0 1 0 0 0 0 39 0 6 4 31"),
    "obstetrics": ("0 0 0 0 0 0 0 0 1 0 3 0 5 1 15", "0 0 1 0 0 0 0 0 3 0 33 0 8 3 21"),
    "paediatrics": ("0 0 0 0 0 0 0 0 0 0 0 2 4 4 16", "0 0 3 0 0 0 0 0 0 0 24 4 4 3 20"),
    "eye": ("0 0 0 0 0 0 1 1 0 2 15 3 9 6 23", "0 0 2 0 3 3 0 0 4 4 60 3 11 7 33"),
    "oncology": ("0 0 0 0 0 0 0 0 0 0 21 4 11 5 34", "0 0 1 0 2 2 0 0 0 0 83 4 15 6 35"),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20)
    seconds = parser.parse_args().seconds
    runs = {
        "auto": ("auto", {"time_limit": 3 * seconds}),
        "abc, by week": ("abc", {"window": 7, "iterations": 1200}),
        "anneal": ("anneal", {"time_limit": seconds / 2}),
        "cpsat": ("cpsat", {"time_limit": seconds}),
        "anneal, tiers": ("anneal", {"time_limit": seconds / 2, "tiers": True}),
        "cpsat, tiers": ("cpsat", {"time_limit": seconds, "tiers": True}),
    }
    data.print_header("ward", "roster", *map(str, range(1, 16)), "hard", "penalty", "bound", "s")
    for name, published in PUBLISHED.items():
        ward = wardopt.read(name)
        for source, text in zip(("paper", "hospital"), published, strict=True):
            counts = list(map(int, text.split()))
            data.print_row(name, source, *counts, sum(counts[:10]), None, None, None)
        for label, (method, settings) in runs.items():
            result = wardopt.solve(ward, method, **settings)
            violations = wardopt.evaluate(ward, result).violations
            by_rule = Counter(int(found.rule.split()[0]) for found in violations)
            counts = [by_rule[number] for number in range(1, 16)]
            hard = f"{sum(counts[:10])}{'*' * ('proven' in result.message.partition(';')[0])}"
            scores = result.objective, result.bound, f"{result.seconds:.1f}"
            data.print_row(name, label, *counts, hard, *scores)


if __name__ == "__main__":
    main()
