"""Models that have the features Context and ClassModel."""

import random

import attrs
import pytest

import mt


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    """The first word decides how `bank` is translated, from further off than a rule can see."""
    folder, rng, sources, targets = tmp_path_factory.mktemp("corpus"), random.Random(0), [], []
    for topic, sense in [("river", "shore"), ("money", "lender")] * 600:
        others = [f"w{word}" for word in rng.sample(range(400), 6)]
        sources.append(" ".join([topic, *others, "bank\n"]))
        targets.append(" ".join([topic, *others, f"{sense}\n"]).upper())
    for name, lines in ("s", sources), ("t", targets):
        (folder / name).write_text("".join(lines), "utf-8")
    return folder / "s", folder / "t"


def trained(corpus, folder, **settings):
    return mt.train(*corpus, folder, mt.Settings(tokenized=True, lm_order=2, **settings), jobs=1)


def test_the_same_rule_scores_differently_in_two_places_of_a_line(corpus, tmp_path):
    model = trained(corpus, tmp_path)
    filler = " ".join(f"w{word}" for word in range(6))
    line = f"river {filler} bank {filler} {filler} money {filler} bank"
    (best,) = model.translate(line)
    assert [word for word in best.words if word in ("SHORE", "LENDER")] == ["SHORE", "LENDER"]
    weights, classes = model.decoder.weights, model.decoder.stateful["ClassModel"]
    assert best.score == pytest.approx(sum(weights[n] * v for n, v in best.features.items()))
    assert best.features["ClassModel"] == pytest.approx(classes.score(best.words))

    blind = attrs.evolve(model.decoder, weights={**weights, "Context": 0, "ClassModel": 0})
    assert blind.translate(line)[0].words != best.words


def test_without_context_a_model_has_neither_feature(corpus, tmp_path):
    model = trained(corpus, tmp_path, context=False)
    assert not {"Context", "ClassModel"} & model.decoder.weights.keys()
    assert not [*tmp_path.glob("context-*"), *tmp_path.glob("classes-*")]
