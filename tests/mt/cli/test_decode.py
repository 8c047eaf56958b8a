"""cdec's own system tests, through the command."""

import json

import pytest


@pytest.fixture
def decode(command, data):
    def run(name, *options):
        folder = data / "cdec-tests" / name
        grammars = [part for path in folder.glob(f"{name}.scfg*") for part in ("--grammar", path)]
        fixed = "--input-format", "cdec", "--no-pass-through", "--max-span", 10
        arguments = *grammars, "--weights", folder / "weights", folder / "input.txt"
        return command("deduce-mt", "decode", *arguments, *fixed, *options).stdout.splitlines()

    return run


@pytest.mark.parametrize("name", ["australia", "lattice", "multigram"])
def test_path_counts_equal_cdecs(name, decode, data):
    gold = (data / "cdec-tests" / name / "gold.statistics").read_text().splitlines()
    records = list(map(json.loads, decode(name, "--json")))
    for own, theirs in ("paths", "-lm_paths"), ("reference_paths", "constr_paths"):
        expected = [float(line.split()[1]) for line in gold if line.startswith(theirs)]
        assert [r[own] for r in records if own in r] == pytest.approx(expected, rel=2e-6)


def test_a_lattices_k_best_have_cdecs_features_and_scores(decode, data):
    def table(lines):
        found = {}
        for number, words, features, score in (line.split(" ||| ") for line in lines):
            for name, value in (pair.split("=") for pair in [*features.split(), f"total={score}"]):
                found[number, words, name] = float(value)
        return found

    gold = (data / "cdec-tests" / "lattice" / "gold.stdout").read_text().splitlines()
    assert table(decode("lattice", "-k", 1000)) == pytest.approx(table(gold), rel=1e-5)
