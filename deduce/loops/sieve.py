"""Takes a branch that the processor cannot guess out of a loop.

for r in rows:                          for r in rows:
    if test(r): ...                         hits[found] = r;  found += test(r)
                                        for r in hits[:found]: ...
"""

from deduce.loops.names import ChartSource, Namer
from deduce.loops.tree import Block, Body, For, Form, If, Let, Load, Note, Set, minus


def sieve(names: Namer, body: Body) -> Body:
    """Return the statements with the first erratic test that directly follows a loop sieved."""
    for start, loop in enumerate(body):
        if not isinstance(loop, For) or loop.is_ordered:
            continue
        stop = start + 1
        while stop < len(body) and _only_names(body[stop]):
            stop += 1
        if stop < len(body) and isinstance(test := body[stop], If) and test.is_erratic:
            lets = [statement for statement in body[start:stop] if isinstance(statement, Let)]
            hits = names.member(ChartSource(), None, "hits")
            found, hit = names.local("found"), names.local("hit")
            counting = Set(found, Form("{} + ({})", found, test.test))
            sifting = Block(loop, *lets, Set(Load(hits, found), loop.name), counting)
            survivors = For(hit, (0,), (minus(found, 1),)), Let(loop.name, Load(hits, hit))
            return [*body[:start], Let(found, 0), sifting, *survivors, *lets, *body[stop + 1 :]]
    return body


def _only_names(statement: object) -> bool:
    return isinstance(statement, Let | Note) or (
        isinstance(statement, If) and statement.is_shortcut
    )
