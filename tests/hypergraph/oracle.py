"""Random hypergraphs, and their derivations by brute force.

A graph is a list of edges between the nodes 0 to NODES - 1, with the root last. A derivation is
the tuple of its edges' places in that list, which are their labels, in preorder.
"""

import itertools
import math

from hypothesis import strategies as st

from deduce.hypergraph import Edge, from_edges

NODES = 5
ROOT = NODES - 1


@st.composite
def edge_lists(draw, weights=(0.0, 0.25, 0.5, 0.5, 0.7, 1.0, 3.0, None), cyclic=False):
    """Edges in any order, with ties, zero weights, repeated tails and nodes with no edge."""
    random = draw(st.randoms(use_true_random=True))
    edges = []
    for head in range(NODES):
        below = range(NODES if cyclic else head)
        for _ in range(random.choice([0, 2, 2, 2, 3, 3])):
            arity = random.choice([0, 1, 1, 2, 2, 3]) if below else 0
            edges.append(Edge(head, random.choices(below, k=arity), random.choice(weights)))
    random.shuffle(edges)
    return edges


def acyclic(**options):
    return edge_lists(**options).filter(lambda edges: max(counts(edges)) <= 500)


def build(edges):
    return from_edges(edges, roots=[ROOT], nodes=range(NODES))


def by_name(graph, values):
    """The nodes' values in the order of the edge list's numbers."""
    return [values[graph.find(node)] for node in range(NODES)]


def labels(derivation):
    return tuple(derivation.graph.labels[derivation.edges].tolist())


def derivations(edges, node=ROOT):
    return [
        sum(parts, (label,))
        for label, edge in enumerate(edges)
        if edge.head == node
        for parts in itertools.product(*(derivations(edges, tail) for tail in edge.tails))
    ]


def weight(edges, derivation):
    return math.prod(1 if edges[n].weight is None else edges[n].weight for n in derivation)


def cost(edges, derivation):
    return sum(edges[label].weight or 0 for label in derivation)


def counts(edges):
    return iterate([edge._replace(weight=1) for edge in edges], NODES)


def iterate(edges, rounds):
    """The total weight of each node's derivations up to a height."""
    values = [0] * NODES
    for _ in range(rounds):
        terms = [weight([e], [0]) * math.prod(values[tail] for tail in e.tails) for e in edges]
        values = [
            sum(term for term, edge in zip(terms, edges, strict=True) if edge.head == node)
            for node in range(NODES)
        ]
    return values


def cheapest(edges, combine, bound):
    """The root's least cost for each key, up to a bound; `combine` makes keys from the tails'."""
    found = [{} for _ in range(NODES)]
    while True:
        before = [dict(costs) for costs in found]
        for label, edge in enumerate(edges):
            partial = [((), edge.weight)]
            for tail in edge.tails:
                partial = [
                    ((*keys, key), total + more)
                    for keys, total in partial
                    for key, more in found[tail].items()
                    if total + more <= bound
                ]
            for keys, total in partial:
                key = combine(label, keys)
                if total <= min(bound, found[edge.head].get(key, math.inf)):
                    found[edge.head][key] = total
        if found == before:
            return found[ROOT]


def shifted(edges, potential=(7, -3, 11, 2, 0)):
    """Costs of either sign, under which each derivation of the root costs the same as before."""
    return [
        e._replace(weight=e.weight + potential[e.head] - sum(potential[t] for t in e.tails))
        for e in edges
    ]
