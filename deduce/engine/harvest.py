"""From a finished run to the forest of a query."""

import attrs
import numpy as np

from deduce.engine.chart import keys_of
from deduce.engine.forest import Forest, Items, Work, sort_key
from deduce.engine.records import Axioms, group
from deduce.engine.run import Run
from deduce.engine.terms import Terms
from deduce.hypergraph.order import arrange
from deduce.kernels.ragged import take_rows
from deduce.notation.syntax import Atom, Constant, Term
from deduce.semirings import Weights


def harvest(run: Run, query: Atom) -> Forest:
    """Return what the items that match the query are derived from."""
    program, database, agenda = run.program, run.database, run.agenda
    keys = {name: keys_of(run.relations[name].rows) for name in (*program.derived, *program.inputs)}
    matches = matching(keys[query.relation], query, database.terms)
    roots = run.relations[query.relation].nodes.array()[matches]
    if query.relation in program.derived:  # a search leaves items that it met but did not take
        roots = roots[agenda.taken.array()[roots] != 0]
    counts = run.tally()
    counts.is_used[-1 - roots[roots < 0]] = True
    used = np.flatnonzero(counts.is_used)
    node_of_fact = np.zeros(database.node_count, np.int32)
    node_of_fact[used] = len(agenda.taken) + np.arange(len(used))
    roots[roots < 0] = node_of_fact[-1 - roots[roots < 0]]

    relations = np.concatenate([agenda.relations.array(), np.zeros(len(used), np.int32)])
    rows = np.concatenate([agenda.rows.array(), np.zeros(len(used), np.int32)])
    heads, weights, labels = [np.zeros(0, np.int32)], [Weights.ones(len(program.rules))], {}
    for number, name in enumerate(keys):
        if not (given := database.given[name]):
            continue
        if name in program.derived:  # its facts are its first rows
            own_rows = np.arange(len(given))
            nodes = run.relations[name].nodes.array()[own_rows]
        else:
            own_rows = np.flatnonzero(counts.is_used[given.first : given.first + len(given)])
            nodes = node_of_fact[given.first + own_rows]
            relations[nodes], rows[nodes] = number, own_rows
        starts, facts = take_rows(given.facts_of_row, own_rows)
        labels[name] = sum(map(len, weights)) + np.arange(len(facts)), facts
        heads.append(np.repeat(nodes, np.diff(starts)))
        weights.append(given.weights.take(facts))

    edges = group(agenda, program, counts, Axioms(np.concatenate(heads), used, node_of_fact))
    items = Items(program, database.terms, keys, relations, rows, labels, run.show)
    roots = np.array(sorted(roots.tolist(), key=lambda root: sort_key(items[root])), np.int32)
    graph, old = arrange(*edges, Weights.join(weights), roots)
    items = attrs.evolve(items, relations=relations[old], rows=rows[old])
    work = map(Work, program.rules, counts.items.tolist(), counts.edges.tolist())
    return Forest(attrs.evolve(graph, names=items), items, tuple(work))


def matching(keys: np.ndarray, query: Atom, terms: Terms) -> np.ndarray:
    """Return which rows of codes match the query."""
    matches = np.ones(len(keys), bool)
    first_column: dict[Term, int] = {}
    for column, term in enumerate(query.arguments):
        if isinstance(term, Constant):
            matches &= keys[:, column] == terms.encode(term.value)
        else:
            matches &= keys[:, column] == keys[:, first_column.setdefault(term, column)]
    return matches
