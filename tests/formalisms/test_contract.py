"""What every formalism must do. To add one, add a `Case`."""

import functools
import math
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata

import attrs
import pytest

from deduce import LimitError, Limits
from deduce.formalisms.plugin import GROUP, formalisms, load_parser
from deduce.semirings import SEMIRINGS, Weights


@attrs.frozen
class Case:
    formalism: str
    grammar: str | None  # the file's text; None where the formalism has no grammars
    accepted: object
    derivations: list[tuple[str, list[float]]]  # all of them: the tree, and the weights it uses
    rejected: object
    options: dict = attrs.Factory(dict)


CASES = [
    Case(
        "cfg",
        "S -> A 'b' C [0.5] | S C [0.25] | 'a' 'b' [0.3]\nA -> 'a' [0.9]\nC -> 'c' [0.4]",
        "a b c",
        [("(S (A a) b (C c))", [0.5, 0.9, 0.4]), ("(S (S a b) (C c))", [0.25, 0.3, 0.4])],
        "c b a",
    ),
    Case(
        "lcfrs",
        "S(X b Y) -> A(X, Y) [0.5]\nS(Y b X) -> A(X, Y) [0.3]\nA(a, c) -> [0.2]\nA(c, a) -> [0.7]",
        "a b c",
        [("(S (A 0=a 2=c) 1=b)", [0.5, 0.2]), ("(S (A 0=a 2=c) 1=b)", [0.3, 0.7])],
        "a b a",
    ),
    Case(
        "scfg",
        "[S] ||| [X,1] b ||| d [X,1] ||| 0.5\n[X] ||| a ||| c ||| 0.2\n[S] ||| a b ||| d c ||| 0.3",
        ("a b", "d c"),
        [("(S 1=b | 0=d (X 0=a | 1=c))", [0.5, 0.2]), ("(S 0=a 1=b | 0=d 1=c)", [0.3])],
        ("a b", "c d"),
    ),
    Case(
        "slcfrs",
        "{0} b [X(0)] [S] ||| {0} d {1} [Y(0,1)] [S] ||| 0.5\n"
        "{0} b [X(0)] [S] ||| {1} d {0} [Y(0,1)] [S] ||| 0.3\n"
        "a [X] ||| c {,} c [Y] ||| 0.2",
        ("a b", "c d c"),
        [
            ("(S 1=b | 1=d (X/Y 0=a | 0=c 2=c))", [0.5, 0.2]),
            ("(S 1=b | 1=d (X/Y 0=a | 2=c 0=c))", [0.3, 0.2]),
        ],
        ("a b", "c c d"),
    ),
    Case(
        "aligner",
        None,
        ("a b", "b a", "0-1 1-0"),
        [
            ("(A (A (M 0=a | 1=a)) (A (M 1=b | 0=b)))", []),
            ("(A (M 0=a | 1=a) (A (M 1=b | 0=b)))", []),
            ("(A (M 1=b | 0=b) (A (M 0=a | 1=a)))", []),
        ],
        ("a b c d", "b d a c", "0-2 1-0 2-3 3-1"),
    ),
]


@pytest.fixture(scope="module", params=CASES, ids=lambda case: case.formalism)
def case(request):
    return request.param


@pytest.fixture(scope="module")
def path(case, tmp_path_factory):
    path = tmp_path_factory.mktemp("contract") / "grammar"
    path.write_text(case.grammar or "", encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def parser(case, path):
    if case.grammar is None:
        return formalisms()[case.formalism].load(**case.options)
    return load_parser(path, **case.options)


def test_every_built_in_formalism_has_a_case():
    points = metadata.distribution("deduce-mt").entry_points.select(group=GROUP)
    assert points.names == {case.formalism for case in CASES}


def test_only_its_own_formalism_recognises_a_grammar(case):
    lines = (case.grammar or "").splitlines()
    names = [name for name, formalism in formalisms().items() if formalism.recognises(lines)]
    assert names == ([case.formalism] if lines else [])


@pytest.mark.parametrize("semiring", SEMIRINGS.values(), ids=SEMIRINGS)
def test_the_value_is_the_sum_over_derivations_of_the_product_of_weights(case, parser, semiring):
    value = parser.parse(case.accepted).value(semiring)
    if semiring.name == "derivations":  # its values are the forest's own edges
        assert len(value) == len(case.derivations)
        return
    products = [
        functools.reduce(semiring.times, semiring.lift(Weights.of(weights)), semiring.one)
        for _, weights in case.derivations
    ]
    assert value == pytest.approx(semiring.read(functools.reduce(semiring.plus, products)))


@pytest.mark.parametrize("semiring", SEMIRINGS.values(), ids=SEMIRINGS)
def test_an_input_outside_the_language_has_the_value_zero(case, parser, semiring):
    parse = parser.parse(case.rejected)
    assert not parse
    assert parse.value(semiring) == semiring.read(semiring.zero)
    assert parse.trees(3) == []


def test_each_derivation_has_its_tree_and_the_best_comes_first(case, parser):
    parse = parser.parse(case.accepted)
    best = parse.forest.best(len(case.derivations) + 1)
    found = [(parser.show(parse.tree(one)), round(one.value, 12)) for one in best]
    expected = [(tree, round(math.prod(weights), 12)) for tree, weights in case.derivations]
    assert sorted(found) == sorted(expected)
    assert [value for _, value in found] == sorted((value for _, value in found), reverse=True)


def test_threads_share_a_parser(case, parser):
    with ThreadPoolExecutor(4) as pool:
        parses = pool.map(parser.parse, [case.accepted, case.rejected] * 8)
    assert [parse.value("count") for parse in parses] == [len(case.derivations), 0] * 8


def test_a_limit_stops_a_parse(case, parser):
    with pytest.raises(LimitError):
        parser.parse(case.accepted, Limits(items=1)).value("count")
