"""The expression graph of a declared model: the kinds of node into which all words are turned.

Nodes are numbered. The variables come first, and every other node comes after its children, so one
pass in order works out all values. A choice's own value is the position of what is chosen.

| Kind | Its value |
|---|---|
| `sum` | `constant`, plus each of `numbers` times its child |
| `product` | the product of its two children |
| `max` | the largest of its children |
| `at most 0` | 1 if its child is at most 0, and otherwise 0 |
| `table` | the one of `numbers` whose key is its child's value, or 0 if there is no such key |

Those five are *basic*, and can say anything. But "the nurse of the room that she is in" would take
a node for each room and each nurse. The *compact* kinds say it in one, by an index that is itself
to be decided. Searches work on them as they are, and exact methods get them from `spelling.py`.

| Kind | Its value |
|---|---|
| `array` | its children's values, for elements to share |
| `element` | a cell of its first child, an array of the shape `keys`. The others are its indices. |
| | If one is out of range, it is `constant`. |
| `tally` | for each key, the sum of the `numbers` that have it. Its children are the parts of |
| | the first number's key, then those of the second's, and so on. |
| `total` | what its child, a tally, has for the key `keys` |
| `distinct` | how many different values its children have |

Numbers are whole, or exact fractions, so that 0.1 + 0.2 is 0.3.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from fractions import Fraction
from typing import Annotated, Any, Literal, NamedTuple, assert_never, cast, get_args

from pydantic import BeforeValidator, GetCoreSchemaHandler, StrictInt, WrapValidator


def _written_out(number: Any) -> Any:
    """`Fraction` itself would also take 1/0, and an exponent that fills the memory."""
    if isinstance(number, Fraction) or re.fullmatch(r"-?\d{1,400}/[1-9]\d{0,399}", str(number)):
        return number
    raise ValueError('expected a whole number, or a fraction such as "1/3"')


Exact = StrictInt | Annotated[Fraction, BeforeValidator(_written_out)]
BasicKind = Literal["sum", "product", "max", "at most 0", "table"]
CompactKind = Literal["array", "element", "tally", "total", "distinct"]
Kind = BasicKind | CompactKind
COMPACT_KINDS = frozenset(get_args(CompactKind))

LARGEST = 2**53
"""No node's value may be able to pass this, beyond which doubles skip whole numbers."""
_FINEST_GRID = 10**9
"""Values that have no common denominator up to this count as real."""
MOST_VALUES = 100_000
"""That an expression may have for them to be listed, as an index or in `count_distinct`."""
NODES_BETWEEN_LOOKS = 2048
_WIDE_NODE = 256
"""A node with so many numbers, such as a long table, is enough work for a look by itself."""

WATCH: ContextVar[Callable[[], None]] = ContextVar("watch", default=lambda: None)
"""Called after so many nodes, while a graph is built or checked. See `builder.watching`."""


class Node(NamedTuple):
    """One step of a computation. The module says what each kind does with its fields."""

    kind: Kind
    children: tuple[int, ...]
    numbers: tuple[Exact, ...] = ()
    constant: Exact = 0
    keys: tuple[int, ...] = ()

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> Any:
        """The fields are checked in a file's nodes. The builder's are too many to copy."""
        unless_built = WrapValidator(lambda raw, check: raw if type(raw) is cls else check(raw))
        return unless_built.__get_pydantic_core_schema__(source, handler)


class Span(NamedTuple):
    """The values that a node can take, or some more."""

    low: Exact
    high: Exact
    denominator: int
    """Each value times this is whole. It is 0 for a real value."""

    @property
    def is_whole(self) -> bool:
        return self.denominator == 1

    @property
    def is_binary(self) -> bool:
        return self.is_whole and self.low >= 0 and self.high <= 1

    @property
    def size(self) -> Exact:
        """The furthest that it can be from 0."""
        return max(-self.low, self.high)


_BINARY = Span(0, 1, 1)
"""Most nodes are conditions. They share this one, by which they are known at once."""


def span_of(node: Node, spans: Sequence[Span]) -> Span:
    """From its children's, by interval arithmetic. `spans` are those of all earlier nodes."""
    kind, children, numbers, constant, keys = node
    if len(spans) % NODES_BETWEEN_LOOKS == 0 or len(numbers) >= _WIDE_NODE:
        WATCH.get()()
    match kind:
        case "sum":
            if constant == 1 and numbers == (-1,) and spans[children[0]] is _BINARY:
                return _BINARY
            low = high = constant
            denominators = {constant.denominator}
            for number, child in zip(numbers, children, strict=True):
                least, most, denominator = spans[child]
                low += number * (least if number > 0 else most)
                high += number * (most if number > 0 else least)
                denominators.add(number.denominator * denominator)
            return _span(low, high, denominators)
        case "max":
            for child in children:
                if spans[child] is not _BINARY:
                    lows, highs, grids = zip(*map(spans.__getitem__, children), strict=True)
                    return _span(max(lows), max(highs), grids)
            return _BINARY
        case "table":
            low, high, _ = spans[children[0]]
            is_total = len(keys) > high - low and sum(low <= k <= high for k in keys) > high - low
            values = {*numbers} if is_total else {*numbers, 0}
            if values == {0, 1}:
                return _BINARY
            return _span(min(values), max(values), [value.denominator for value in values])
        case "at most 0":
            return _BINARY
        case "product":
            left, right = spans[children[0]], spans[children[1]]
            corners = [a * b for a in left[:2] for b in right[:2]]
            low = max(min(corners), 0) if children[0] == children[1] else min(corners)
            return _span(low, max(corners), [left.denominator * right.denominator])
        case "array":
            lows, highs, grids = zip(*{*map(spans.__getitem__, children)}, strict=True)
            return _span(min(lows), max(highs), grids)
        case "element":
            cells, indices = spans[children[0]], map(spans.__getitem__, children[1:])
            if all(0 <= i.low <= i.high < size for i, size in zip(indices, keys, strict=True)):
                return cells
            return _span(min(cells.low, constant), max(cells.high, constant), [cells.denominator])
        case "tally":
            low, high = sum(n for n in numbers if n < 0), sum(n for n in numbers if n > 0)
            return _span(low, high, {number.denominator for number in numbers})
        case "total":
            return spans[children[0]]
        case "distinct":
            return _span(1, len(children), [1])
        case _:
            assert_never(kind)


def size_of(number: Exact) -> Exact:
    """As `abs`, of which mypy can't tell that it is exact too."""
    return number if number >= 0 else -number


def basic_kind(node: Node) -> BasicKind:
    """For what takes only a graph that has been spelt out."""
    assert node.kind not in COMPACT_KINDS
    return cast(BasicKind, node.kind)


def members_of_tally(tally: Node) -> Iterator[tuple[tuple[int, ...], Exact]]:
    """Each of its numbers, after the nodes that are the parts of that one's key."""
    width = len(tally.children) // len(tally.numbers)
    for member, number in enumerate(tally.numbers):
        yield tally.children[member * width : (member + 1) * width], number


def position_in(shape: Sequence[int], indices: Sequence[int]) -> int | None:
    """Of a cell among an array's children, or None if an index is out of range."""
    position = 0
    for size, index in zip(shape, indices, strict=True):
        if not 0 <= index < size:
            return None
        position = position * size + index
    return position


def _span(low: Exact, high: Exact, denominators: Iterable[int]) -> Span:
    denominator = math.lcm(*denominators)
    span = Span(low, high, denominator if denominator <= _FINEST_GRID else 0)
    return _BINARY if span == _BINARY else span
