"""SchedulingPeriod XML 3.0: the real wards of Burke and Curtois's collection, and their rosters.

`instance.py` checks a `.ros` file against the elements that we know, and lowers it to the five
primitives. `ward.py` reads what it declares, `contracts.py` each nurse's rules, and `covers.py` the
demand. `solution.py` reads and writes `.roster` files.
"""
