"""A file as a tree of named values that know their place, whether it was XML, JSON or text.

A format that comes in several forms is then checked, and understood, in one place.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar
from xml.etree import ElementTree
from xml.parsers import expat

from wardopt.io.errors import Faults, InputError, Location, unknown
from wardopt.io.names import as_typed
from wardopt.io.source import PathArgument, Source
from wardopt.io.writing import write_text

Value = TypeVar("Value")

Shape = Mapping[str, "Shape"]
"""The children that a node may have, each with its own shape. A value's shape is empty."""
OWN_VALUE = ""
"""The key in the shape of a node that has a value as well as children, such as attributes."""

_ABOUT_XML = re.compile(r"xmlns(:.*)?|xml:.*|.*:(schemaLocation|noNamespaceSchemaLocation)")
_FLAGS = {"1": True, "true": True, "0": False, "false": False}


@dataclass
class Node:
    """An element, an attribute, a key or a field. Each member of a list is a node of its own."""

    source: Source
    place: int | Location
    """Its line, or the way to it in JSON."""
    name: str
    text: str = ""
    children: list["Node"] = field(default_factory=list)

    def add(self, name: str, text: str = "", line: int | None = None) -> "Node":
        self.children.append(child := Node(self.source, line or self.place, name, text))
        return child

    def add_fields(self, names: Iterable[str], words: Iterable[str]) -> "Node":
        for name, word in zip(names, words, strict=True):
            self.add(name, word)
        return self

    @property
    def line(self) -> int:
        return self.place if isinstance(self.place, int) else self.source.line_of(self.place)

    def error(self, cause: str) -> InputError:
        return self.source.error(self.line, cause)

    def only(self, *names: str) -> "Node":
        """Refuses any other child, since a misspelt rule would else vanish unseen."""
        for child in self.children:
            if child.name not in names:
                raise child.error(f"in {self.name}: {unknown('entry', child.name, names)}")
        return self

    def shaped(self, shape: Shape) -> "Node":
        """Refuses whatever has no place in the shape, at any depth: nothing would read it."""
        names = [name for name in shape if name != OWN_VALUE]
        if self.text and names and OWN_VALUE not in shape:
            raise self.error(f"{self.name} holds {', '.join(names)}, not {self.text!r:.40}")
        if self.children and not names:
            extra = self.children[0]
            raise extra.error(f"{self.name} is a plain value, and can't have {extra.name!r}")
        with Faults() as faults:
            for child in self.only(*names).children:
                with faults.caught():
                    child.shaped(shape[child.name])
        return self

    def all(self, name: str) -> list["Node"]:
        return [child for child in self.children if child.name == name]

    def get(self, name: str) -> "Node | None":
        if len(found := self.all(name)) > 1:
            raise found[1].error(f"{name} appears twice in {self.name}")
        return found[0] if found else None

    def __getitem__(self, name: str) -> "Node":
        if (child := self.get(name)) is None:
            raise self.error(f"{self.name} lacks {name}")
        return child

    def listed(self, holder: str, name: str) -> list["Node"]:
        """The members of a child that holds a list, and may be left out."""
        child = self.get(holder)
        return [] if child is None else child.only(name).children

    def number(self, digits: int = 9) -> int:
        """A whole number from 0 to 10 to the power of `digits`."""
        if not re.fullmatch(r"\+?[0-9]{1,20}", self.text) or int(self.text) > 10**digits:
            cause = f"must be a whole number from 0 to 10^{digits}, not {self.text!r:.40}"
            raise self.error(f"{self.name} {cause}")
        return int(self.text)

    def flag(self) -> bool:
        if self.text.lower() not in _FLAGS:
            raise self.error(f"{self.name} must be 1, 0, true or false, not {self.text!r:.40}")
        return _FLAGS[self.text.lower()]

    def date(self) -> date:
        try:
            return date.fromisoformat(self.text)
        except ValueError:
            cause = f"must be a date such as 2010-01-28, not {self.text!r:.40}"
            raise self.error(f"{self.name} {cause}") from None

    def among(self, kind: str, names: Collection[str]) -> str:
        if self.text not in names:
            raise self.error(unknown(kind, self.text, names))
        return self.text

    def look_up(self, kind: str, values: Mapping[str, Value]) -> Value:
        return values[self.among(kind, values)]


def plain(*names: str) -> dict[str, Shape]:
    """The shape of a node whose children are values."""
    return {name: {} for name in names}


def by_key(nodes: Iterable[Node], key: str | None, kind: str) -> dict[str, Node]:
    """Each node under the text of its child `key`, or else under its own."""
    found: dict[str, Node] = {}
    for node in nodes:
        name = node.text if key is None else node[key].text
        if not name or not name.isprintable():
            raise node.error(f"a {kind} needs a name, without control characters")
        if found.setdefault(name, node) is not node:
            raise node.error(f"the {kind} {name!r} appears twice")
    return found


def xml_root(source: Source) -> str | None:
    """The name of the first element, if the file looks like XML."""
    text = re.sub(r"<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^<>]*>?", "", source.text[:10_000], flags=re.S)
    found = re.match(r"\s*(?:<!.*?\]>\s*)?<([\w:]+)", text, re.S)
    return found[1] if found else None


def from_xml(source: Source) -> Node:
    """Attributes are children too, but for those that only name a schema or a namespace."""
    parser, path = expat.ParserCreate(), [Node(source, 1, "the file")]
    text = source.text.lstrip()
    skipped = source.text.count("\n", 0, len(source.text) - len(text))

    def begin(name: str, attributes: dict[str, str]) -> None:
        path.append(path[-1].add(name, line=skipped + parser.CurrentLineNumber))
        for key, value in attributes.items():
            if not _ABOUT_XML.fullmatch(key):
                path[-1].add(key, value.strip())

    def end(_: str) -> None:
        node = path.pop()
        node.text = node.text.strip()

    def characters(more: str) -> None:
        path[-1].text += more

    def refuse(*_: object) -> None:
        raise source.error(skipped + parser.CurrentLineNumber, "a DOCTYPE is not read; remove it")

    parser.StartElementHandler, parser.EndElementHandler = begin, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, refuse
    parser.buffer_text = True
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = f"not valid XML, or cut short: {expat.ErrorString(error.code)}"
        raise source.error(skipped + error.lineno, cause) from None
    return path[0].children[0]


def write_xml(path: PathArgument, root: ElementTree.Element) -> None:
    """Indented, in UTF-8."""
    ElementTree.indent(root)
    body = ElementTree.tostring(root, encoding="unicode")
    write_text(path, f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n')


def from_json(source: Source) -> Node:
    def fill(node: Node, at: Location, value: Any) -> Node:
        if not isinstance(value, dict):
            node.text = as_typed(str(value))
            return node
        for key, held in value.items():
            is_list = isinstance(held, list)
            for position, member in enumerate(held if is_list else [held]):
                place = (*at, key, position) if is_list else (*at, key)
                node.children.append(fill(Node(source, place, key), place, member))
        return node

    try:
        return fill(Node(source, (), "the file"), (), source.json())
    except RecursionError:
        raise source.error(1, "JSON with too deep nesting") from None
