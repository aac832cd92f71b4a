"""Compiled, incremental evaluation of rosters, for any local search.

A move changes a few cells, so only the rules that read those cells are weighed again. There are
three kinds of rule here:

- a *cell's* cost is looked up;
- runs and banned sequences are *automata*, which are read again from the first changed day until
  they are back in their old state;
- every other rule is a *tally*: a sum with limits, which each cell or match adds to.

`compiling.py` turns an instance into the arrays of `arrays.py`. `evaluation.py` and `tallies.py`
weigh a move on them, for our own heuristics. `as_stated.py`, `scorer.py`, `roster.py` and
`in_numba.py` make the public `IncrementalRoster` of the same kernels, and `screen.py` uses that to
sift a user's reports.
"""
