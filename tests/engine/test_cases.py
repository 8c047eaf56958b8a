"""Deduction systems from the literature, which lie beside the real data with their values."""

import ast
import shlex

import pytest

from deduce import System
from tests.engine.oracle import assert_agrees

NAMES = [
    *("arc_hybrid", "bar_hillel", "dynapi_newton", "dynapi_path", "eisner_n3", "goodman_earley"),
    *("kallmeyer_lcfrs", "lopez_phrase", "souffle_negation", "souffle_points_to"),
    *("ssp_ccg", "ssp_tag", "ssp_top_down"),
]
COMPILED = {"goodman_earley", "lopez_phrase", "ssp_top_down", "dynapi_path"}  # one of each form


@pytest.fixture(params=NAMES)
def case(request, data):
    """The folder, the semiring, the query and the expected value."""
    folder = data.parent / "cases" / "programs" / request.param
    if not folder.is_dir():
        pytest.skip(f"needs the program in {folder}")
    options, expected = (folder / "expected").read_text("utf-8").splitlines()
    _, _, semiring, _, query = shlex.split(options)
    return folder, semiring, query, ast.literal_eval(expected)


@pytest.mark.parametrize("transform", [True, False], ids=["transformed", "as written"])
def test_each_program_gives_its_expected_value(case, transform, monkeypatch):
    folder, semiring, query, expected = case
    is_compiled = transform and folder.name in COMPILED
    monkeypatch.setenv("DEDUCE_COMPILE", "always" if is_compiled else "never")
    system = System.read(folder / "program.dyna", transform=transform)
    forest = system.with_file(folder / "facts.dyna").run(query=query)
    if isinstance(expected, list):
        assert [item.arguments for item in forest.values(semiring)] == expected
    else:
        assert forest.value(semiring) == pytest.approx(expected, rel=1e-12)


@pytest.mark.usefixtures("uncompiled")
def test_each_question_gets_the_interpreters_answer(case):
    folder, _, query, _ = case
    text = "\n".join((folder / name).read_text("utf-8") for name in ("program.dyna", "facts.dyna"))
    questions = ["values count", "values inside", "total entropy", "best viterbi", "best tropical"]
    assert assert_agrees(System(text), {}, query, questions, demanded=range(10))
