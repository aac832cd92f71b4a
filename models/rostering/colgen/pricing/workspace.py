"""The arrays that a thread prices nurses in, large enough for any contract."""

import numpy as np

from .arrays import SIMD_WIDTH, Header, Labels, Network, Rules, Table


def new_table(rules: Rules) -> Table:
    header = [Header(*row) for row in rules.contracts.header.tolist()]
    _, days, choices = rules.contracts.rise.shape
    sizes, rises = rules.contracts.states.sum(axis=1), rules.contracts.rise.max(axis=(1, 2))
    cells = max(
        int(size) * (t.top_level + int(rise) + 1) * t.codes
        for t, size, rise in zip(header, sizes, rises, strict=True)
    )
    margin = 2 * (SIMD_WIDTH + max((t.codes for t in header), default=0))
    return Table(
        np.zeros(cells + margin),  # only the part in use is ever touched
        _new_network(days, int(sizes.max()), choices),
        np.empty(sizes.max(), np.int64),
        np.empty((days + 1, 2), np.int64),
        np.empty((days, 2), np.int64),
        np.empty((days, choices)),
        np.empty((days, choices), np.int32),
        np.empty(days, np.int32),
        np.empty(max((t.resources for t in header), default=0), np.int64),
        np.empty((days + 1, most_priced(rules), 3), np.int64),
    )


def _new_network(days: int, vertices: int, choices: int) -> Network:
    return Network(
        np.empty(days + 2, np.int64),
        np.empty((2, vertices), np.int32),
        np.empty((2, vertices), np.int32),
        np.empty(vertices + 1, np.uint32),
        np.empty(vertices * choices, np.uint32),
        np.empty(vertices * choices, np.int32),
        np.empty(vertices * choices, np.int64),
        np.empty(vertices * choices),
    )


def most_priced(rules: Rules) -> int:
    return int(rules.contracts.header[:, Header._fields.index("priced")].max(initial=0))


def new_labels(rules: Rules, widest: int) -> Labels:
    _, days, choices = rules.contracts.rise.shape
    return Labels(
        np.empty((2, widest, 3), np.int32),
        np.empty((2, widest)),
        np.empty((2, widest)),
        np.empty((2, widest, most_priced(rules)), np.int64),
        np.empty((days, widest), np.int32),
        np.empty(widest * choices),
        np.empty(widest * choices, np.int32),
        np.empty(2 * widest, np.int32),
        np.empty(widest, np.int32),
        np.empty(rules.contracts.states.max(), np.int32),
        np.empty((days, most_priced(rules)), np.int32),
        np.empty(days, np.int32),
        np.empty(days + 1),
        np.empty(choices),
    )
