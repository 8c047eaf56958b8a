"""Models of target trees, from training to output. The sentences and trees are model-written."""

import json
import math
import shutil

import attrs
import kenlm
import numpy as np
import pytest

import mt
from deduce import InputError
from deduce.formalisms.lattice import Lattice
from deduce.formalisms.slcfrs.formats import read_grammar
from deduce.formalisms.trees.brackets import parse_tree
from deduce.formalisms.trees.treebank import read_dependencies
from mt.decode.syntax import target_tree
from mt.extract import Constraints
from mt.extract.trees.stored import CorpusTrees
from mt.lm import write_arpa

CORPUS = [
    (
        "that concludes the debate",
        "(S (A damit) (V ist) (NP (D die) (N Aussprache)) (P geschlossen))",
        "0-0 1-1 1-4 2-2 3-3",
    ),
    ("the vote", "(NP (D die) (N Abstimmung))", "0-0 1-1"),
    ("we know Kim", "(S (A wir) (V kennen) (NP (E Kim)))", "0-0 1-1 2-2"),
    ("sorry !", "(S (A es) (V tut) (P leid) (Z !))", "0-0 0-1 0-2 1-3"),
    ("not parsed", "", "0-0"),
]


def written(folder, **texts):
    for name, lines in texts.items():
        (folder / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return [folder / name for name in texts]


def options_for(files):
    names = "--source", "--target", "--target-trees", "--alignment"
    return [part for pair in zip(names, files, strict=True) for part in pair]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    source, trees, links = zip(*CORPUS, strict=True)
    target = [" ".join(parse_tree(tree).words()) if tree else "nichts" for tree in trees]
    folder = tmp_path_factory.mktemp("corpus")
    return written(folder, source=source, target=target, trees=trees, links=links)


@pytest.fixture(scope="module")
def model(files, command):
    options, folder = options_for(files), files[0].with_name("model")
    done = command("deduce-mt", "train", *options, "--kind=mbot", "--tokenized", "--model", folder)
    assert "skipped 1 of 5 pairs, first pair 5: an empty parse" in done.stderr
    return mt.Model.load(folder)


def rules_of(model, lines):
    """The rules that some lines get, without their features."""
    grammars = (model.decoder.grammars[0].for_input(Lattice.of(line.split())) for line in lines)
    return {attrs.evolve(rule, features={}) for grammar in grammars for rule in grammar}


def test_extract_prints_the_rules_that_the_model_finds(files, model, command, tmp_path):
    done = command("deduce-mt", "extract", *options_for(files), "--kind", "mbot")
    (tmp_path / "rules").write_text(done.stdout, encoding="utf-8")
    printed = {attrs.evolve(rule, features={}) for rule in read_grammar(tmp_path / "rules")}
    assert printed == rules_of(model, (source for source, _, _ in CORPUS))


def test_a_labelled_rule_names_its_pair_and_no_pair_can_be_added(model):
    (best,) = model.translate("concludes the vote")
    assert {own.line for node in best.derivation for own in model.origins(node.rule)} == {1, 2}
    with pytest.raises(InputError, match="a model of target trees takes no more pairs"):
        model.add("the end", "das Ende")


@pytest.mark.parametrize("name", ["nodes", "categories"])
@pytest.mark.parametrize("place", [0, 2])
def test_stored_trees_that_do_not_fit_their_sentences_are_refused(model, name, place):
    trees = CorpusTrees.load(folder := model.folder / model.manifest.stages["trees"].folder)
    trees.check(lengths := np.array([5, 2, 3, 4, 1]), folder)
    rows = getattr(trees, name)
    values = rows.values.copy()
    values[place] = 99 if place else -2
    with pytest.raises(InputError, match="damaged"):
        attrs.evolve(trees, **{name: rows._replace(values=values)}).check(lengths, folder)


def test_a_phrase_goes_between_the_fragments_of_another(model):
    (best,) = model.translate("concludes the vote")
    tree = str(target_tree(best)).replace("(N Abstimmung)", "Abstimmung")  # of one rule or two
    assert tree == "(ROOT (V ist) (NP die Abstimmung) (P geschlossen))"


def test_an_unknown_word_fills_a_place_under_the_label_of_rare_words(model):
    trees = [str(target_tree(found)) for found in model.translate("concludes Sam", k=5)]
    assert "(ROOT (V ist) (NP Sam) (P geschlossen))" in trees


def test_glue_joins_any_fragments_and_each_but_the_first_costs_a_hundredfold(model):
    (best,) = model.translate("sorry sorry")
    assert str(best) == "es tut leid es tut leid"
    assert best.features["GapPenalty"] == pytest.approx(2 * math.log(100 ** (1 - 3)))


def test_the_language_model_feature_is_kenlms_with_three_fragments(model, tmp_path):
    with (tmp_path / "arpa").open("w", encoding="utf-8") as stream:
        write_arpa(model.decoder.lm, stream)
    oracle, seen = kenlm.Model(str(tmp_path / "arpa")), 0
    for line in "that concludes the vote sorry", "sorry we know Sam concludes Kim":
        for found in model.translate(line, k=50):
            expected = oracle.score(str(found))
            assert found.features["LanguageModel"] == pytest.approx(expected, abs=1e-4)
            seen += any(len(node.target) >= 3 for node in found.derivation)
    assert seen > 20


def test_translate_prints_trees_and_analyze_the_use_of_rules(model, command):
    options = "--model", model.folder
    lines = "concludes the vote\n\nsorry\n"
    done = command("deduce-mt", "translate", *options, "--tree", input=lines)
    assert done.stdout.split("\n")[1:] == ["", "(ROOT (A es) (V tut) (P leid))", ""]
    done = command("deduce-mt", "translate", *options, "--tree", "--json", input=lines)
    records = list(map(json.loads, done.stdout.splitlines()))
    assert parse_tree(records[0]["tree"]).words() == records[0]["translation"].split()
    nodes = [n for r in records for n in r["derivation"] if "<g" not in n["rule"]]
    discontiguous = [bool(node["children"]) for node in nodes if len(node["target"]) > 1]
    report = command("deduce-mt", "analyze", *options, input=lines).stdout
    counts = discontiguous.count(False), discontiguous.count(True), len(discontiguous)
    assert ["discontiguous", *map(str, counts)] in map(str.split, report.splitlines())


@pytest.mark.parametrize("kind", ["mbot", "slcfrs"])
def test_a_crossing_dependency_comes_out_as_crossing_branches(tmp_path, kind):
    arcs = [("darüber", 3, "obl"), ("muss", 0, "root"), ("nachgedacht", 2, "xcomp")]
    trees = [f"{n}\t{w}\t_\tT\t_\t_\t{h}\t{r}\t_\t_" for n, (w, h, r) in enumerate(arcs, 1)]
    texts = {"s": ["must consider it"], "t": ["darüber muss nachgedacht"], "a": ["0-1 1-2 2-0"]}
    source, target, links, trees = written(tmp_path, **texts, trees=trees)
    settings = mt.Settings(
        kind=kind, tokenized=True, constraints=Constraints(1, 3, source_symbols=2)
    )
    model = mt.train(source, target, tmp_path / "m", settings, target_trees=trees, alignment=links)
    (best,) = model.translate("must consider it")
    obl = "(obl 0=darüber)" if kind == "mbot" else "0=darüber"
    assert str(target_tree(best)) == f"(ROOT (xcomp {obl} 2=nachgedacht) 1=muss)"
    assert ("(obl↑" in str(target_tree(best, lowers=False))) == (kind == "mbot")


@pytest.mark.parametrize("kind", ["mbot", "slcfrs"])
def test_raw_text_trains_with_the_trees_of_a_treebank(data, tmp_path, kind):
    def texts(language):
        lines = (data / f"pud/{language}.conllu").read_text("utf-8").splitlines()
        return [line.removeprefix("# text = ") for line in lines if line.startswith("# text = ")]

    trees = [tree.conll() for tree in read_dependencies(data / "pud/de.conllu")][:100]
    source, target, trees = written(tmp_path, s=texts("en")[:100], t=texts("de")[:100], p=trees)
    settings = mt.Settings(kind=kind, source_language="en", target_language="de", max_length=25)
    model = mt.train(source, target, tmp_path / "m", settings, target_trees=trees, jobs=1)
    for line in texts("en")[100:105]:
        (best,) = model.translate(line)
        assert target_tree(best).words() == list(best.words)
    rules = rules_of(model, texts("en")[:10])
    assert {rule.target for rule in rules if rule.lhs.target == "det"} >= {(("die",),), (("der",),)}


@pytest.mark.parametrize(
    ("kind", "has_trees", "message"),
    [("mbot", False, "needs the argument target_trees"), ("hiero", True, "uses no trees")],
)
def test_a_kind_and_its_trees_must_go_together(files, tmp_path, kind, has_trees, message):
    settings, trees = mt.Settings(kind=kind), files[2] if has_trees else None
    with pytest.raises(InputError, match=message):
        mt.train(*files[:2], tmp_path / "m", settings, target_trees=trees)
    assert not (tmp_path / "m").exists()


def test_a_manifest_with_damaged_labels_is_refused(model, tmp_path):
    path = shutil.copytree(model.folder, tmp_path / "m") / "manifest.json"
    manifest = json.loads(path.read_text("utf-8"))
    manifest["settings"]["unknown_labels"]["NP"] = 0
    path.write_text(json.dumps(manifest), encoding="utf-8")
    with pytest.raises(InputError, match=r"manifest\.json: damaged"):
        mt.Model.load(path.parent)


def test_mbot_has_no_source_gaps():
    with pytest.raises(InputError, match="no source gaps: give the fan-outs 1 and K"):
        mt.Settings(kind="mbot", constraints=Constraints(2, 2))
