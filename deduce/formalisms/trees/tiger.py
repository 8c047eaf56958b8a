"""TIGER XML, in which each sentence is a graph of words and phrases."""

import logging
import re
import unicodedata
from collections.abc import Iterable, Iterator
from xml.parsers import expat

from deduce.formalisms.trees.parents import TreebankNode, assemble
from deduce.formalisms.trees.tree import Tree
from deduce.io.errors import InputError

log = logging.getLogger(__name__)

_WORDS, _TAGS = ("word", "form"), ("pos", "tag", "pt", "cat")  # corpora name their own attributes
_VIRTUAL_ROOTS = "VROOT", "ROOT"
_NO_LABEL = "--"
_OTHER_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)[\w.-]+;")


class ForeignXml(InputError):
    """The document is XML of some other kind."""


def read_tiger(lines: Iterable[str], name: str) -> Iterator[tuple[int, Tree]]:
    """Yield each tree with its line. What has no parent, as punctuation often has not, is ROOT's.

    Edge labels and secondary edges are lost. No entity may be declared, and no other file is read.
    """
    reader, skipped = _Reader(name), 0
    try:
        for number, line in enumerate(lines, 1):
            if number == skipped + 1 and not (line := line.lstrip()):  # before the declaration
                reader.offset = skipped = number
                continue
            reader.parser.Parse(line + "\n")
            if reader.has_doctype and (entity := _OTHER_ENTITY.search(line)):
                # It might be declared in another file, so expat would drop it without a word.
                raise InputError(f"the entity {entity[0]} is not one of XML itself", None, number)
            yield from reader.take()
        reader.parser.Parse("", True)
        yield from reader.take()
    except expat.ExpatError as error:
        cause = f"malformed XML: {expat.ErrorString(error.code)}"
        raise InputError(cause, None, error.lineno + skipped) from None


class _Reader:
    """Collects the nodes of a sentence while expat goes through it."""

    def __init__(self, name: str) -> None:
        self.parser, self.offset = expat.ParserCreate("utf-8"), 0
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.EntityDeclHandler = self._refuse_entity
        self.parser.StartDoctypeDeclHandler = self._note_doctype
        self.has_doctype = False
        self._name, self._has_begun, self._first_line = name, False, 0
        self._nodes: dict[str, TreebankNode] = {}
        self._parents: dict[str, tuple[str, int]] = {}  # with the line of the edge
        self._phrase: str | None = None
        self._trees: list[tuple[int, Tree]] = []

    def take(self) -> list[tuple[int, Tree]]:
        """Return the trees that have ended since the last call."""
        trees, self._trees = self._trees, []
        return trees

    @property
    def _line(self) -> int:
        return self.parser.CurrentLineNumber + self.offset

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not self._has_begun and tag not in ("corpus", "subcorpus", "body", "s"):
            raise ForeignXml(f"expected the <corpus> of TIGER XML, found <{tag}>", None, self._line)
        self._has_begun = True
        if tag == "s":
            self._nodes, self._parents, self._first_line = {}, {}, self._line
        elif tag == "t":
            self._add(attributes, _first(attributes, _TAGS), self._required(attributes, *_WORDS))
        elif tag == "nt":
            self._phrase = self._add(attributes, _first(attributes, ["cat"]), None)
        elif tag == "edge" and self._phrase is not None:
            child = self._required(attributes, "idref").removeprefix("#")
            if self._parents.setdefault(child, (self._phrase, self._line))[0] != self._phrase:
                cause = f"{child} has a second parent; only a <secedge> may give it one"
                raise InputError(cause, None, self._line)
        elif tag == "subcorpus" and "external" in attributes:
            cause = f"the subcorpus {attributes['external']} is not read; name that file too"
            log.warning("%s", InputError(cause, self._name, self._line))

    def _add(self, attributes: dict[str, str], label: str | None, word: str | None) -> str:
        if (name := self._required(attributes, "id", "xml:id")) in self._nodes:
            raise InputError(f"a second node has the id {name}", None, self._line)
        self._nodes[name] = TreebankNode(name, None, label or _NO_LABEL, word, self._line)
        return name

    def _end(self, tag: str) -> None:
        if (tag := tag.rpartition(":")[2]) == "nt":
            self._phrase = None
        elif tag == "s":
            self._trees.append((self._first_line, self._tree()))

    def _tree(self) -> Tree:
        for child, (parent, line) in self._parents.items():
            if child not in self._nodes or parent not in self._nodes:
                raise InputError(f"this sentence has no node {child}", None, line)
            self._nodes[child] = self._nodes[child]._replace(parent=parent)
        nodes = self._nodes.values()
        virtual = {n.name for n in nodes if not (n.parent or n.word) and n.label in _VIRTUAL_ROOTS}
        kept = (node for node in nodes if node.name not in virtual)
        return assemble([n._replace(parent=None) if n.parent in virtual else n for n in kept])

    def _required(self, attributes: dict[str, str], *names: str) -> str:
        if (value := _first(attributes, names)) is None:
            raise InputError(f"the attribute {names[0]} is missing or empty", None, self._line)
        return value

    def _refuse_entity(self, name: str, *_: object) -> None:
        cause = f"the entity {name} is declared here, but only those of XML itself are read"
        raise InputError(cause, None, self._line)

    def _note_doctype(self, *_: object) -> None:
        self.has_doctype = True


def _first(attributes: dict[str, str], names: Iterable[str]) -> str | None:
    values = (attributes[name] for name in names if attributes.get(name, "").strip(" "))
    return next((unicodedata.normalize("NFC", value) for value in values), None)
