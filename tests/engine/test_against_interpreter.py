"""The compiler is held to the reference interpreter, edge for edge."""

import random
import re
from collections import Counter

import pytest

from deduce import InputError, Integers, Item, Span, System
from deduce.engine.interpreter import interpret
from deduce.transform.demand import needs_demand
from tests.engine import oracle

INPUTS = {"e": 2, "u": 1, "t": 3}
DERIVED = {"p": 2, "q": 1, "r": 0}
VALUES = [0, 1, 2, 3, "a"]


def compiled_edges(system, facts):
    edges = Counter()
    for relation in system.program.derived:
        wildcards = ", ".join("_" * system.program.arities[relation])
        forest = system.run(facts, f"{relation}({wildcards})")
        graph = forest.graph
        for head in graph.roots:
            for edge in range(graph.first_edge[head], graph.first_edge[head + 1]):
                if graph.labels[edge] < len(system.program.rules):
                    tails = tuple(forest.items[tail] for tail in graph.tails_of(edge))
                    edges[forest.items[head], graph.labels[edge], tails] += 1
    return edges


def assert_agrees(system, facts):
    items = [Item(name, row) for name, rows in facts.items() for row in rows]
    expected = Counter(interpret(system.program, items))
    assert compiled_edges(system, facts) == expected
    return expected.total()


def random_rule(rng):
    def term():
        variable = rng.choice("XYZ")
        other = [f"{variable} + 1", f"2 - {variable}", "1", '"a"', "_"]
        return variable if rng.random() < 0.8 else rng.choice(other)

    def atom(arities, argument=term):
        name = rng.choice(list(arities))
        return f"{name}({', '.join(argument() for _ in range(arities[name]))})"

    def result():  # all within a finite set, so that every program ends
        a, b = rng.choice("XYZ"), rng.choice("XYZ")
        return rng.choice(
            [a, a, a, a, "0", f"({a} + {b}) mod 4", f"{a} * {b} mod 3", f"{a} // {b}"]
        )

    def condition():
        a, b = rng.sample("XYZ", 2)
        options = [f"{a} < {b}", f"{a} != {b}", f"{a} == ({b} + 1) mod 4", f"{a} == {b}"]
        options += [atom(DERIVED), f"not {atom(DERIVED)}", f"0 <= {a}, {a} < 3"]
        return rng.choice([*options, atom(INPUTS), atom(INPUTS), f"not {atom(INPUTS)}"])

    antecedents = [atom(rng.choice([INPUTS, DERIVED, DERIVED])) for _ in range(rng.randint(1, 3))]
    conditions = [condition() for _ in range(rng.choice([0, 0, 1, 2]))]
    falling = re.findall(r"(\w) \+ 1[,)](?! mod)", " ".join([*antecedents, *conditions]))
    conditions += [f"{variable} > -3" for variable in falling]  # or it could fall without end
    restriction = f" for {', '.join(conditions)}" if conditions else ""
    return f"{atom(DERIVED, result)} += {' * '.join(antecedents)}{restriction}."


def random_system(rng):
    rules = ["p(X, Y) += e(X, Y).", "q(X) += u(X).", "r for t(X, X, _)."]
    while len(rules) < 9:
        try:
            system = System("\n".join([*rules, rule := random_rule(rng)]))
        except InputError:  # an unbound variable, or a cycle through a negation
            continue
        rules += [] if needs_demand(system.program) else [rule]
    return System("\n".join(rules))


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("seed", range(20))
def test_random_programs_give_the_interpreters_edges(seed):
    rng = random.Random(seed)
    system, total = random_system(rng), 0
    for _ in range(6):
        # A string among integers makes a domain too wide for a dense grid.
        values = VALUES[: rng.choice([3, 4, 5])]
        facts = {
            name: [tuple(rng.choices(values, k=arity)) for _ in range(rng.randint(0, 5))]
            for name, arity in (INPUTS | {"p": 2}).items()
        }
        facts["u"] = [(value,) for value in values[:2]]
        total += assert_agrees(system, facts)
    assert total > 20


def weighted_facts(rng):
    return {
        name: [(*rng.choices(range(4), k=arity), rng.choice([0, 0.1, 0.2, 0.05])) for _ in range(4)]
        for name, arity in (INPUTS | {"p": 2}).items()
    }


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("seed", range(20, 40))
def test_random_programs_give_the_interpreters_values(seed):
    rng = random.Random(seed)
    system, queries = random_system(rng), ("p(_, _)", "p(1, _)", "q(_)", "r")
    questions = [question for question in oracle.QUESTIONS if "real" not in question]
    assert sum(oracle.assert_agrees(system, weighted_facts(rng), q, questions) for q in queries)


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("seed", range(40, 44))
def test_the_compiled_agenda_gives_them_too(seed):
    rng = random.Random(seed)
    question = ["graph", "values viterbi"][seed % 2]
    assert oracle.assert_agrees(random_system(rng), weighted_facts(rng), "p(_, _)", [question])


def test_an_item_that_fills_several_antecedents_makes_each_edge_once():
    system = System("a(X) += u(X). b(X, Y, Z) += a(X) * a(Y) * a(Z). c(X) += a(X) * a(X).")
    assert assert_agrees(system, {"u": [(0,), (1,)]}) == 2 + 8 + 2


def test_the_hierarchical_aligner_runs_on_spans_of_any_length():
    system = System("""
        unit(S, T) += link(S, T).
        a(S, T) += unit(S, T) for blocks(S) <= 2, blocks(T) <= 1.
        a(S, T) += a(S1, T1) * a(S2, T2) for disjoint(S1, S2), boundary(S1, 0) < boundary(S2, 0),
            S == union(S1, S2), T == union(T1, T2), blocks(S) <= 2, blocks(T) <= 1.
        goal(size(S)) += a(S, union(span(0, 100), {100}, span(90, N))) for length(N).
    """)
    links = [({0, 300}, range(100)), ({1}, {101}), (range(2, 300), {100}), ({301}, {102})]
    facts = {"link": [tuple(map(frozenset, link)) for link in links], "length": [(103,)]}
    assert_agrees(system, facts)
    assert list(system.run(facts, "goal(_)").values("boolean")) == [Item("goal", (302,))]


def test_earley_gives_the_interpreters_edges():
    system = System("""
        wanted("S", 0).
        wanted(B, J) for symbol(_, _, B), word(_, J).
        item(R, 0, J, J) += rule(R, A) * wanted(A, J).
        item(R, D + 1, I, J + 1) += item(R, D, I, J) * word(W, J) for symbol(R, D, W).
        item(R, D + 1, I, K) += item(R, D, I, J) * phrase(B, J, K) for symbol(R, D, B).
        phrase(A, I, J) += item(R, D, I, J) for rule(R, A), not symbol(R, D, _).
    """)
    rules = [("S", "S", "S"), ("S", "a"), ("S", "(", "S", ")"), ("S",)]
    facts = {
        "rule": [(r, rule[0]) for r, rule in enumerate(rules)],
        "symbol": [(r, d, s) for r, rule in enumerate(rules) for d, s in enumerate(rule[1:])],
        "word": [(word, i) for i, word in enumerate("(a)a")],
    }
    assert assert_agrees(system, facts) > 40


def test_functions_take_integers_strings_spans_and_tuples():
    def is_plural(word: str):
        return word.endswith("s") and word != "äs"

    def spread(span: Span, *steps: Integers):
        return span[-1] - span[0] + sum([step.sum() for step in steps])

    system = System(
        "a(W, spread(S, T, T)) += f(W, S, T) for is_plural(W), not odd(size(S)).",
        {"is_plural": is_plural, "spread": spread, "odd": lambda n: n % 2},
    )
    spans = frozenset({1, 5}), frozenset({2})
    facts = {"f": [(w, s, (1, 2)) for w in ("cats", "äs", "cat", "😀s", 7) for s in spans]}
    assert assert_agrees(system, facts) == 2


def test_a_rule_may_have_more_antecedents_than_python_nests_loops():
    chain = " * ".join(f"e(X{n}, X{n + 1}, _)" for n in range(22))
    system = System(f"s(X) += u(X). far(X22) += s(X0) * {chain}.")
    assert assert_agrees(system, {"u": [(0,)], "e": [(0, 1, 0), (1, 0, 0), (1, 2, 0)]}) == 3
