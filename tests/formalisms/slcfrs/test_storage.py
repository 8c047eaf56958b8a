import json

import attrs
import numpy as np
import pytest

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.rule import Category, Rule, Variable
from deduce.formalisms.slcfrs.storage import (
    check_grammar,
    grammar_writer,
    load_grammar,
    save_grammar,
)
from deduce.hypergraph.templates import GAP, variable
from deduce.io.errors import InputError
from deduce.kernels.ragged import Ragged, row

X, WIDE = Category(), Category("A", "B", 2, 2)
A0, A1, B0 = Variable(0, 0), Variable(0, 1), Variable(1, 0)
RULES = [
    Rule(X, (WIDE, X), ((A0, "ä", A1, B0),), ((B0, A1, "|||", A0),), {"p": -0.5}, ((0, 0),)),
    Rule(WIDE, (), (("a",), ("b",)), (("x", "y"), ()), {"q": 2.0}, ((0, 1), (1, 0))),
    Rule(WIDE, (), (("a",), ("b",)), (("y",), ("x",))),
]


@pytest.mark.parametrize("rules", [RULES, RULES[2:], []])
def test_a_saved_grammar_loads_with_the_same_rules(rules, tmp_path):
    save_grammar(Grammar.of(rules), tmp_path / "grammar")
    loaded = load_grammar(tmp_path / "grammar")
    check_grammar(loaded)
    assert list(loaded) == rules


def test_saving_replaces_a_grammar_and_no_other_folder(tmp_path):
    save_grammar(Grammar.of(RULES), tmp_path / "grammar")
    save_grammar(Grammar.of(RULES[:1]), tmp_path / "grammar")
    with pytest.raises(InputError, match="holds other files"):
        save_grammar(Grammar.of(RULES), tmp_path)
    assert list(load_grammar(tmp_path / "grammar")) == RULES[:1]
    assert [path.name for path in tmp_path.iterdir()] == ["grammar"]


def test_a_stopped_writer_leaves_the_last_grammar(tmp_path):
    save_grammar(Grammar.of(RULES), tmp_path / "grammar")
    other = Grammar.of(RULES[:1])
    with pytest.raises(KeyboardInterrupt), grammar_writer(tmp_path / "grammar", other) as append:
        append(other)
        raise KeyboardInterrupt
    assert list(load_grammar(tmp_path / "grammar")) == RULES


def test_any_file_cut_short_is_an_error_that_names_it(tmp_path):
    save_grammar(Grammar.of(RULES), tmp_path)
    for path in list(tmp_path.iterdir()):
        whole = path.read_bytes()
        path.write_bytes(whole[:-1])
        with pytest.raises(InputError, match=path.name):
            load_grammar(tmp_path)
        path.write_bytes(whole)


def test_an_array_of_another_size_is_an_error(tmp_path):
    save_grammar(Grammar.of(RULES), tmp_path)
    for path in tmp_path.glob("*.npy"):
        whole = np.load(path)
        for size in (0, -1):
            np.save(path, whole[:size])
            with pytest.raises(InputError, match="sizes"):
                load_grammar(tmp_path)
        np.save(path, whole)


def test_another_version_is_an_error(tmp_path):
    save_grammar(Grammar.of(RULES), tmp_path)
    (tmp_path / "grammar.json").write_text(json.dumps({"version": 99}))
    with pytest.raises(InputError, match="format 99"):
        load_grammar(tmp_path)


def is_sound(grammar):
    """Whether the arrays spell rules that `Rule` accepts, in order."""
    sources = [row(grammar.sources, bundle).tolist() for bundle in range(2)]
    try:
        return bool(list(grammar)) and sources == sorted(sources)
    except (InputError, IndexError):
        return False


@pytest.mark.parametrize("name", ["sources", "signatures", "targets", "links"])
def test_the_check_passes_a_changed_value_just_when_the_rules_stay_sound(name):
    grammar = Grammar.of(RULES)
    starts, values = getattr(grammar, name)
    variables = [variable(child, block) for child in range(3) for block in range(3)]
    for place in range(len(values)):
        for value in (*range(5), GAP, *variables):
            changed = values.copy()
            changed[place] = value
            damaged = attrs.evolve(grammar, **{name: Ragged(starts, changed)})
            if is_sound(damaged) and (name != "signatures" or value >= 0):
                check_grammar(damaged)
            else:
                with pytest.raises(InputError, match="damaged"):
                    check_grammar(damaged)


@pytest.mark.parametrize(
    "change",
    [
        {"first_rule": np.array([0, 4, 3])},
        {"first_rule": np.array([0, 0, 3])},
        {"features": np.full((3, 2), np.nan, np.float32)},
    ],
)
def test_the_check_refuses_bad_bundles_and_features(change):
    with pytest.raises(InputError, match="damaged"):
        check_grammar(attrs.evolve(Grammar.of(RULES), **change))
