import pytest
from hypothesis import given
from hypothesis import strategies as st

from deduce.formalisms.trees.dependencies import Dependencies
from deduce.formalisms.trees.lifting import Projectivity, lift, lower, lower_phrases, non_projective
from deduce.formalisms.trees.treebank import read_dependencies


def sentence(heads, relations=None):
    words = tuple(f"w{n}" for n in range(1, len(heads) + 1))
    return Dependencies(words, words, tuple(heads), tuple(relations or words))


def ancestors(heads, word):
    return [0] if word == 0 else [word, *ancestors(heads, heads[word - 1])]


def offending(heads):
    """The paper's definition."""
    return {
        word
        for word, head in enumerate(heads, 1)
        if any(head not in ancestors(heads, n) for n in range(min(word, head) + 1, max(word, head)))
    }


@st.composite
def head_columns(draw):
    order = [0, *draw(st.permutations(range(1, draw(st.integers(2, 10)))))]
    heads = {word: draw(st.sampled_from(order[:n])) for n, word in enumerate(order) if n}
    return [heads[word] for word in sorted(heads)]


def test_the_vote_of_figure_1_is_lifted_over_the_bracket():
    # sprawie obligacji ( głosowanie ): the arcs that the paper's text names
    given_tree = sentence([0, 1, 1, 2, 1], ["ROOT", "MWE", "PAR", "MWE", "PAR"])
    lifted = lift(given_tree)
    assert non_projective(given_tree.heads) == [4]
    assert lifted == sentence([0, 1, 1, 1, 1], ["ROOT", "MWE↓", "PAR", "MWE↑", "PAR"])
    assert lower(lifted) == given_tree


@given(head_columns())
def test_lifting_makes_any_tree_projective_by_moving_arcs_to_ancestors(heads):
    lifted = lift(sentence(heads))
    assert set(non_projective(heads)) == offending(heads)
    assert not offending(lifted.heads)
    for word, (old, new) in enumerate(zip(heads, lifted.heads, strict=True)):
        assert new in ancestors(heads, old)
        assert ("↑" in lifted.relations[word]) == (new != old)
    assert lower(lifted).relations == sentence(heads).relations
    assert lower_phrases(lifted.tree()) == lower(lifted).tree()
    if len(offending(heads)) == sum("↑" in relation for relation in lifted.relations) == 1:
        assert lower(lifted) == sentence(heads)


@pytest.mark.parametrize("language", ["en", "de", "pl", "ru"])
def test_every_tree_of_pud_becomes_projective_and_nearly_all_arcs_come_back(data, language):
    totals, trees = Projectivity(), list(read_dependencies(data / f"pud/{language}.conllu"))
    assert not any(offending(totals.add(tree).heads) for tree in trees)
    assert totals.non_projective_arcs == sum(len(offending(tree.heads)) for tree in trees) > 0
    assert totals.restored_arcs >= 0.95 * totals.lifted_arcs


def test_the_command_changes_only_heads_and_relations(command, data, tmp_path):
    original, lifted = data / "pud/pl.conllu", tmp_path / "lifted"
    done = command("deduce", "trees", original, "--lift", "--format", "conll")
    assert "lowering restores" in done.stderr
    assert "↑" in done.stdout
    lifted.write_text(done.stdout, encoding="utf-8")
    done = command("deduce", "trees", lifted, "--lower", "--format", "conll")
    assert done.stdout == original.read_text("utf-8")


def test_phrases_cannot_be_lifted(command):
    done = command("deduce", "trees", "-", "--lift", input="(S a)", status=2)
    assert "standard input:1: expected dependencies" in done.stderr
