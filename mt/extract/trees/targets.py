"""The trees of a target text, read in step with its sentences."""

import itertools
import logging
from collections.abc import Iterator

import attrs
import numpy as np

from deduce.formalisms.trees.brackets import ROOT
from deduce.formalisms.trees.dependencies import Dependencies
from deduce.formalisms.trees.lifting import Projectivity
from deduce.formalisms.trees.tree import Tree
from deduce.formalisms.trees.treebank import Entry, parse_lines, read_entries
from deduce.io.errors import FilePath, InputError
from deduce.io.text import display_name, read_lines
from deduce.io.vocabulary import Vocabulary
from deduce.kernels.ragged import Ragged, starts_of, take_rows
from mt.extract.trees.labels import joined
from mt.extract.trees.matching import match_letters, match_words
from mt.extract.trees.nodes import CONTINUED, END, LABEL, START, WIDTH, node_row
from mt.text.corpus import Text

log = logging.getLogger(__name__)

_EMPTY = Tree(ROOT, [])
_LEAST_SHARE = 0.03  # of the rare words, for a label to be given to unknown ones


@attrs.frozen(eq=False)
class TargetTrees:
    """A row of `nodes` for each sentence, which is empty if it has no parse."""

    labels: Vocabulary
    nodes: Ragged

    @classmethod
    def read(cls, path: FilePath, text: Text, lifts: bool, is_raw: bool = False) -> "TargetTrees":
        """Return the trees of a text, and log what they are like.

        With `lifts`, dependency trees are made projective. The words of a text that was raw
        may be split and cased otherwise than those of its trees.
        """
        name, labels, totals = display_name(path), Vocabulary(), Projectivity()
        match, rows = match_letters if is_raw else match_words, []
        for number, (words, (line, found)) in enumerate(_in_step(path, text), 1):
            leaves = found.words() if isinstance(found, Tree) else list(found.words)
            tokens = () if isinstance(found, Tree) else found.multiword_tokens
            try:
                covers = match(leaves, tokens, words) if leaves else []
            except InputError as error:
                raise InputError(f"sentence {number}: {error.cause}", name, line) from None
            if isinstance(found, Dependencies):
                lifted = totals.add(found) if leaves else found
                found = (lifted if lifts else found).tree()
            rows.append(np.array(node_row(found, covers, labels), np.int32))
        lengths = np.array([len(nodes) for nodes in rows])
        _report_empty(name, (lengths == 0) & (text.lengths > 0), bool(lengths.any()))
        if totals.sentences:
            log.info("%s: %s%s", name, totals, f"; {totals.round_trip()}" if lifts else "")
        return cls(labels, Ragged(starts_of(lengths), np.concatenate(rows)))

    def take(self, numbers: np.ndarray) -> "TargetTrees":
        """Return the trees of the numbered sentences."""
        return attrs.evolve(self, nodes=take_rows(self.nodes, numbers))

    def rare_labels(self, text: Text) -> dict[str, float]:
        """Return the shares of the labels that are common for the rarest words, as phrases."""
        nodes, (first_word, words) = self.nodes.values.reshape(-1, WIDTH), text.sentences
        positions = (
            np.repeat(first_word[:-1], np.diff(self.nodes.starts) // WIDTH) + nodes[:, START]
        )
        is_block = nodes[:, LABEL] == CONTINUED
        is_alone = (nodes[:, END] - nodes[:, START] == 1) & ~is_block & ~np.roll(is_block, -1)
        positions, highest = np.unique(positions[is_alone], return_index=True)
        if not len(positions):
            return {}
        frequencies = np.bincount(words)[words[positions]]
        rare = nodes[is_alone, LABEL][highest][frequencies == frequencies.min()]
        shares = np.bincount(rare) / len(rare)
        kept = np.flatnonzero(shares >= min(_LEAST_SHARE, shares.max()))
        return {joined([self.labels[label]]): float(shares[label]) for label in kept.tolist()}


def _in_step(path: FilePath, text: Text) -> Iterator[tuple[list[str], Entry]]:
    """Yield each sentence with its tree. A blank one has an empty parse, or none at all."""
    entries = _entries(path, len(text))
    waiting = next(entries, None)
    for number, words in enumerate(text, 1):
        if not words and (waiting is None or not _is_empty(waiting[1])):
            yield words, (0, _EMPTY)
        elif waiting is None:
            cause = f"the trees end before sentence {number} of {len(text)}"
            raise InputError(cause, display_name(path))
        else:
            yield words, waiting
            waiting = next(entries, None)
    for line, found in itertools.chain(filter(None, [waiting]), entries):
        if not _is_empty(found):
            cause = f"this tree has no sentence: the target has only {len(text)}"
            raise InputError(cause, display_name(path), line)


def _is_empty(found: Tree | Dependencies) -> bool:
    return not (found.words() if isinstance(found, Tree) else found.words)


def _entries(path: FilePath, sentences: int) -> Iterator[Entry]:
    """In a file of brackets with a line for each sentence, a blank line is an empty parse."""
    lines, name = read_lines(path), display_name(path)
    first = list(itertools.islice(lines, sentences + 1))
    if len(first) == sentences and all(line.lstrip()[:1] in ("(", "") for line in first):
        return enumerate((tree or _EMPTY for tree in parse_lines(first, name)), 1)
    return read_entries(itertools.chain(first, lines), name)


def _report_empty(name: str, is_empty: np.ndarray, has_trees: bool) -> None:
    if not has_trees:
        raise InputError("every parse is empty", name)
    if count := is_empty.sum():
        message = "%s: skipped %d of %d pairs, first pair %d: an empty parse"
        log.warning(message, name, count, len(is_empty), is_empty.argmax() + 1)
