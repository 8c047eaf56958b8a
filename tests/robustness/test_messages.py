import json


def test_a_variable_that_occurs_once_is_a_warning(run, folder):
    (folder / "typo").write_text("a(Left) += b(Left, Right) * b(Rihgt, _end) * b(Left, _).\n")
    first, second = run("deduce explain typo").err.splitlines()
    assert first.startswith("warning: typo:1:20: Right occurs only once")
    assert second.endswith("did you mean Right?")
    assert run("deduce run paths.dy").err == ""


def test_the_semiring_of_derivations_prints_trees(run, folder):
    (folder / "grammar").write_text("S -> S S | 'a'\n")
    (folder / "input").write_text("a a a\n")
    printed = {
        "parse grammar input": {"(S (S a) (S (S a) (S a)))", "(S (S (S a) (S a)) (S a))"},
        "forest forest.json": {"(Zürich Straße (Köln) (Köln))"},
        "run paths.dy": {'(goal (path("Köln", "Zürich") (edge("Köln", "Zürich"))))'},
    }
    for line, trees in printed.items():
        record = json.loads(run(f"deduce {line} --semiring derivations --json").out)
        assert set(record["value"]) == trees


def test_an_empty_file_of_weights_is_a_warning(run, folder):
    (folder / "weights").write_text("")
    assert (
        "no weights"
        in run("deduce-mt decode --grammar grammar.hiero --weights weights text.de").err
    )


def test_half_a_surrogate_pair_in_json_is_refused_and_a_whole_one_is_read(run, folder):
    path = folder / "forest.json"
    text = path.read_text("utf-8")
    path.write_text(text.replace("Zürich", "\\ud83d\\ude00"), "utf-8")
    assert run("deduce forest forest.json").out == "😀\t0.0625\n"
    path.write_text(text.replace("Zürich", "\\ud83d"), "utf-8")
    assert "surrogate" in run("deduce forest forest.json --draw forest.dot", status=2).err
