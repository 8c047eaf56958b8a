"""Systems with shared facts: reweighted, replaced, pickled, searched and printed."""

import math
import pickle

import numpy as np
import pytest

from deduce import BestFirst, Dense, InputError, System
from deduce.engine import forest as forest_module
from deduce.engine.storage import lookups
from deduce.hypergraph import Hypergraph
from deduce.semirings import Semiring

pytestmark = pytest.mark.usefixtures("uncompiled")

PATHS = System("at(Y) += at(X) * edge(X, Y). at(0). goal += at(X) for stop(X).")
MODEL = PATHS.with_facts({"edge": [(0, 1, 0.5), (1, 2, 0.5), (0, 2, 0.125), (2, 0, 0)], "stop": 2})


def is_even(number):
    return number % 2 == 0


@pytest.fixture
def sorts(monkeypatch):
    """The number of facts in each index that is built."""
    built, sort = [], lookups._sort_by_slot
    monkeypatch.setattr(lookups, "_sort_by_slot", lambda *a: (built.append(len(a[0])), sort(*a)))
    return built


def test_new_weights_keep_the_indexes_and_leave_the_old_system_alone(sorts):
    model = PATHS.with_facts({"edge": [(0, 1), (1, 2), (0, 2), (2, 3)], "stop": 2})
    assert model.run().value("inside") == pytest.approx(2)
    assert 4 in sorts
    sorts.clear()
    weights = [0.5, 0.25, 0.75, 1]
    for new in (
        model.with_weights({"edge": weights}),
        model.with_weights({"edge": np.log(weights)}, log=True),
    ):
        assert new.run().value("inside") == pytest.approx(0.875)
    assert model.with_facts({"stop": 1}, replace=True).run().value("inside") == pytest.approx(1)
    assert model.run().value("inside") == pytest.approx(2)
    assert 4 not in sorts


def test_an_array_takes_new_weights_in_its_shape():
    model = System("goal += w(I, I).").with_facts({"w": Dense(np.eye(2))})
    assert model.with_weights({"w": [[1, 2], [3, 4]]}).run().value("real") == 5


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"edge": [1, 2]}, r"shape \(4,\), not \(2,\)"),
        ({"edge": [1, 2, 3, math.nan]}, "NaN"),
        ({"edges": [1]}, "did you mean edge"),
    ],
)
def test_weights_that_do_not_fit_are_refused(weights, message):
    with pytest.raises(InputError, match=message):
        MODEL.with_weights(weights)


def test_a_system_that_has_run_can_be_pickled_with_its_facts_and_functions():
    system = System('goal += w(N, "a") * v(N) for is_even(N).', {"is_even": is_even})
    model = system.with_facts({"w": [(0, "a", 3), (1, "a", 5), (2, "b", 7)], "v": Dense([2, 1, 1])})
    assert model.run().value("real") == 6
    copy = pickle.loads(pickle.dumps(model))
    assert copy.run({"w": [(2, "a", 1)]}).value("real") == 7


def test_a_square_array_of_floats_is_a_warning_that_names_dense(caplog):
    System("goal += arc(I, J).").run({"arc": np.ones((3, 3))})
    assert "deduce.Dense" in caplog.text


def test_a_later_search_does_nothing_for_shared_facts_that_it_never_uses(sorts, monkeypatch):
    edges = np.c_[np.arange(1000), np.arange(1000) + 1, np.full(1000, 0.5)]
    model, strategy = PATHS.with_facts({"edge": edges}), BestFirst("viterbi")
    model.run({"stop": 3}, strategy=strategy).value()
    sorts.clear()
    lifted, lift = [], Semiring.lift
    monkeypatch.setattr(Semiring, "lift", lambda s, w: (lifted.append(len(w)), lift(s, w))[1])
    assert model.run({"stop": 2}, strategy=strategy).value() == 0.25
    assert max(lifted + sorts) < 10


def test_a_system_its_work_and_its_items_print_for_people_and_notebooks():
    system = System('goal += tag("<b>") * 0.5.').with_facts({"tag": ["<b>", "<i>"]})
    forest = system.run()
    assert repr(system) == 'goal += tag("<b>") * 0.5.\n% facts: 2 of tag'
    assert repr(forest.work).split()[:6] == ["items", "edges", "rule", "1", "1", "goal"]
    assert 'tag("<b>")\n' in repr(forest.items)
    for shown in system, forest.work, forest.items:
        assert "&lt;b&gt;" in shown._repr_html_()
        assert "<b>" not in shown._repr_html_()


def test_a_notebook_does_not_derive_a_large_forest_just_to_show_it(monkeypatch):
    monkeypatch.setattr(forest_module, "_MOST_TO_DRAW", 50)
    monkeypatch.setattr(Hypergraph, "_repr_svg_", lambda graph: f"{graph.edge_count} edges")
    system = System("goal += w(_, _).")
    assert system.run({"w": Dense(np.ones((2, 2)))})._repr_svg_() == "8 edges"
    assert system.run({"w": Dense(np.ones((20, 20)))})._repr_svg_() is None


@pytest.mark.parametrize("rules", ["goal += w(I) * v(I).", "a(f(I)) += w(I) * v(I). goal += a(_)."])
def test_an_array_that_joins_earlier_facts_keeps_its_costs_of_zero(rules):
    model = System(f"w(0) += 5. {rules}").with_facts({"w": Dense([0.0, 2.0, math.inf])})
    forest, batch = model.run({"v": range(3)}), model.run_batch({"v": [range(3), [1]]})
    assert (forest.value("count"), forest.value("tropical")) == (2, 0)
    assert [best.value for best in forest.best(9, "tropical")] == [0, 2, 5]
    assert forest.marginals("w", "tropical").tolist() == [1, 0, 0]
    assert batch.value("tropical").tolist() == [0, 2]
    assert batch.marginals("w", "tropical").tolist() == [1, 1, 0]
