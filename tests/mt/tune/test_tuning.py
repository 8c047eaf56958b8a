import random

import attrs
import numpy as np
import pytest
import sacrebleu

from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.rule import Category, Rule
from deduce.io.errors import InputError
from mt.decode.decoder import Decoder
from mt.lm import estimate
from mt.text.corpus import Text
from mt.tune import TuningSettings, tune
from mt.tune.devset import DevSet
from mt.tune.run import TuningRun
from mt.tune.tuning import iterate

START = {"LanguageModel": 0.1, "Fault": 0.3, "Noise": 1.0, "PassThrough": -50.0, "Unused": 0.5}
SETTINGS = TuningSettings(method="mira", k=10, iterations=10)


def decoder_of(seed):
    """Each letter translates as its capital, and in two wrong ways that have the feature Fault."""
    rng = random.Random(seed)
    rules = [
        Rule(Category(), (), ((a,),), ((b,),), {"Fault": b != a.upper(), "Noise": rng.random()})
        for a in "abcdefgh"
        for b in (a.upper(), f"{a}1", f"{a}2")
    ]
    lm = estimate(
        Text.of([rule.target[0][0] for rule in rng.choices(rules, k=9)] for _ in "abc"), 2
    )
    return Decoder([Grammar.of(rules)], START, lm)


@pytest.fixture(scope="module")
def task():
    rng = random.Random(0)
    sources = [rng.choices("abcdefgh", k=rng.randint(4, 7)) for _ in range(20)]
    return decoder_of(0), sources, [[[word.upper() for word in words]] for words in sources]


def translations(decoder, weights, sources):
    decoder = attrs.evolve(decoder, weights=weights)
    return [" ".join(map(str, decoder.translate(words))) for words in sources]


def stop(_weights):
    raise KeyboardInterrupt


@pytest.mark.parametrize("method", ["mert", "mira"])
def test_tuning_reaches_the_references_and_saves_each_better_weights(task, method):
    (decoder, sources, references), saved = task, []
    wanted = [" ".join(own[0]) for own in references]
    weights = tune(*task, attrs.evolve(SETTINGS, method=method), save=saved.append)
    assert translations(decoder, weights, sources) == wanted
    scores = [
        sacrebleu.corpus_bleu(translations(decoder, own, sources), [wanted]).score
        for own in [START, *saved]
    ]
    assert scores == sorted(set(scores))
    assert (saved[-1], weights["Unused"]) == (weights, 0.5)


@pytest.mark.parametrize("method", ["risk", "mert", "mira"])
def test_tuning_for_chrf_reaches_the_references(task, method):
    decoder, sources, references = task
    settings = attrs.evolve(SETTINGS, method=method, metric="chrf")
    weights = tune(decoder, sources * 2, references * 2, settings)
    assert translations(decoder, weights, sources) == [" ".join(own[0]) for own in references]


def test_the_kind_of_bayes_risk_follows_the_metric(task):
    decoder, *dev = task
    weights = START | {"Risk": -0.5}
    for metric, kept, gone in ("chrf", "CharacterRisk", "Risk"), ("bleu", "Risk", "CharacterRisk"):
        settings = attrs.evolve(SETTINGS, metric=metric, iterations=1)
        weights = tune(attrs.evolve(decoder, weights=weights), *dev, settings)
        assert weights[kept] < 0 and gone not in weights
    assert weights["Risk"] == pytest.approx(-0.5)


def test_chrf_is_chosen_only_where_many_sentences_show_a_low_bleu(task):
    decoder, sources, references = task
    good = attrs.evolve(decoder, weights=START | {"Fault": -9.0})
    near = [[[f"{word}s" for word in own[0]]] for own in references]
    assert DevSet(good, sources * 5, near * 5).with_metric(None).metric == "chrf"
    assert DevSet(good, sources * 5, near * 5).with_metric("bleu").metric == "bleu"
    assert DevSet(good, sources * 5, references * 5).with_metric(None).metric == "bleu"
    assert DevSet(good, sources, near).with_metric(None).metric == "bleu"


def test_minimum_risk_reaches_the_references_whether_or_not_parses_are_kept(task):
    decoder, sources, references = task
    settings = attrs.evolve(SETTINGS, method="risk")
    weights = tune(decoder, sources * 2, references * 2, settings)
    assert translations(decoder, weights, sources) == [" ".join(own[0]) for own in references]
    forgetful = DevSet(settings.limited(decoder), sources * 2, references * 2, memory=100_000)
    *_, (run,) = iterate(forgetful, [TuningRun.starting(START, settings)])
    assert run.best == weights
    assert 0 < len(forgetful._problems) < len(sources)


def test_lists_have_the_features_of_the_translations_and_sacrebleus_score(task):
    decoder = task[0]
    sources = [list("abcab"), [], ["a", "new", "b", "c"]]
    references = [["a1 B c1 a1", "a2 b1 c2 A b2 x"], ["x y", "x"], ["a1 new b1 c1", "a2 new"]]
    dev = DevSet(decoder, sources, [[line.split() for line in own] for own in references])
    lists = [own for (own,) in dev.lists([(START, 7)])]
    for words, found in zip(sources[::2], lists[::2], strict=True):
        expected = [
            [t.features.get(name, 0) for name in START] for t in decoder.translate(words, 7)
        ]
        assert found.features == pytest.approx(np.array(expected))
    expected = sacrebleu.corpus_bleu(
        translations(decoder, START, sources), list(zip(*references, strict=True)), tokenize="none"
    )
    assert TuningRun.starting(START, SETTINGS).advanced(lists).scores == pytest.approx(
        [expected.score]
    )


def test_the_seed_alone_decides_the_result(task):
    seeded = [attrs.evolve(SETTINGS, seed=seed) for seed in (1, 2)]
    *_, together = iterate(
        DevSet(*task), [TuningRun.starting(START, own) for own in seeded], jobs=2
    )
    assert [run.best for run in together] == [tune(*task, own, jobs=1) for own in seeded]
    assert together[0].best != together[1].best


def test_a_stopped_run_resumes_from_the_weights_that_it_saved(task, tmp_path):
    (decoder, *text), saved, steps = task, [], set()
    with pytest.raises(KeyboardInterrupt):
        tune(*task, SETTINGS, folder=tmp_path, save=lambda weights: stop(saved.append(weights)))
    decoder = attrs.evolve(decoder, weights=saved[0])
    resumed = tune(decoder, *text, SETTINGS, folder=tmp_path, progress=lambda s, *_: steps.add(s))
    assert resumed == tune(*task, SETTINGS)
    assert "tuning, pass 1" not in steps


def test_a_checkpoint_of_other_inputs_is_not_used(task, tmp_path):
    decoder, sources, references = task
    first = tune(*task, SETTINGS, folder=tmp_path)
    for changed in [
        (decoder, sources, [[[f"{word}1" for word in words]] for words in sources]),
        (attrs.evolve(decoder, grammars=decoder_of(1).grammars), sources, references),
        (attrs.evolve(decoder, lm=decoder_of(1).lm), sources, references),
        (attrs.evolve(decoder, weights=START | {"Noise": 2.0}), sources, references),
    ]:
        assert tune(*changed, SETTINGS, folder=tmp_path) == tune(*changed, SETTINGS) != first


def test_a_damaged_checkpoint_is_a_warning(task, tmp_path, caplog):
    expected = tune(*task, SETTINGS, folder=tmp_path)
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:200])
    assert tune(*task, SETTINGS, folder=tmp_path) == expected
    assert "damaged" in caplog.text


@pytest.mark.parametrize(
    ("sources", "references", "cause"),
    [
        ([["a"], ["b"]], [[["A"]]], "2 sources, but references for 1"),
        ([["a"]], [[]], "needs a reference"),
        ([["a"], []], [[[]], [["A"]]], "words on both sides"),
    ],
)
def test_a_bad_development_set_is_an_error(task, sources, references, cause):
    with pytest.raises(InputError, match=cause):
        tune(task[0], sources, references)
