import json
import math
import os
import subprocess
import sys

import pytest

PATHS = """
path(X) += source(X).
path(Y) += path(X) * edge(X, Y).
goal    += path(X) for sink(X).
"""


@pytest.fixture
def run(command, tmp_path):
    (tmp_path / "paths.dl").write_text(PATHS)
    (tmp_path / "ends.dl").write_text('source("a"). sink("c").')
    (tmp_path / "edge.tsv").write_text("a\tb\t0.5\nb\tc\t0.5\na\tc\t0.125\n")
    return lambda *arguments, **options: command("deduce", *arguments, cwd=tmp_path, **options)


def records(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_run_prints_values_and_derivations_and_a_saved_forest_gives_the_same(run):
    options = "--semiring", "inside", "-k", 1, "--json"
    done = run("run", "paths.dl", "ends.dl", "edge.tsv", *options, "--save", "forest", "--stats")
    tree = (
        '(goal (path("c") (path("b") (path("a") (source("a"))) (edge("a", "b"))) (edge("b", "c"))))'
    )
    best = {"value": pytest.approx(0.25), "log": pytest.approx(math.log(0.25)), "tree": tree}
    total = {"value": pytest.approx(0.375), "log": pytest.approx(math.log(0.375))}
    assert records(done) == [{"item": "goal", **total, "derivations": [best]}]
    assert done.stderr.split("\n")[2].split()[:3] == ["2", "3", "path(Y)"]
    assert run("forest", "forest", *options).stdout == done.stdout


def test_an_infinite_count_is_inf_and_a_divergent_sum_is_an_error(run, tmp_path):
    (tmp_path / "loop.txt").write_text("b\tb\t1\n")
    arguments = "run", "paths.dl", "ends.dl", "edge.tsv", "edge=loop.txt", "--json", "--semiring"
    assert records(run(*arguments, "count")) == [{"item": "goal", "value": "inf", "log": None}]
    assert 'cycle through path("b")' in run(*arguments, "inside", status=2).stderr


def test_an_input_without_facts_is_a_warning_with_the_nearest_name(run, tmp_path):
    (tmp_path / "typo.dl").write_text('egde("a", "c").')
    done = run("run", "paths.dl", "ends.dl", "typo.dl", "--json", "-k", 2)
    assert records(done) == [{"item": "goal", "value": 0, "log": None, "derivations": []}]
    assert "edge has no facts and no rules; did you mean egde?" in done.stderr


def test_functions_and_a_heuristic_come_from_a_python_file(run, tmp_path):
    (tmp_path / "p.dl").write_text("n(1). n(next_of(X)) += n(X) * 2.")
    (tmp_path / "f.py").write_text("def next_of(n): return 3 * n\ndef heuristic_n(n): return 0")
    arguments = "run", "p.dl", "--functions", "f.py", "--query", "n(27)", "--best-first"
    assert run(*arguments, "--semiring", "tropical").stdout == "n(27)\t6\n"
    assert "unsound for count" in run(*arguments, "--semiring", "count", status=2).stderr


def test_the_kernel_of_a_file_of_functions_is_cached_until_the_file_changes(run, tmp_path):
    (tmp_path / "p.dl").write_text("n(1). n(2). n(3). goal += n(X) for is_small(X).")
    env = os.environ | {"DEDUCE_COMPILE": "always", "DEDUCE_CACHE": str(tmp_path / "cache")}
    arguments, entries = ("run", "p.dl", "--functions", "f.py", "--semiring", "boolean"), []
    for most, printed in (1, "true"), (1, "true"), (0, "false"):
        (tmp_path / "f.py").write_text(f"MOST = {most}\ndef is_small(n): return n <= MOST")
        assert run(*arguments, env=env).stdout == f"goal\t{printed}\n"
        entries.append({path.stat().st_ino for path in (tmp_path / "cache").iterdir()})
    assert entries[0] == entries[1] < entries[2]


def test_why_prints_a_derivation_or_what_is_missing(run):
    arguments = "why", "paths.dl", "ends.dl", "edge.tsv"
    assert '\n      edge("b", "c")  % a fact\n' in run(*arguments).stdout
    (record,) = records(run(*arguments, "--query", 'path("d")', "--json"))
    assert (record["derived"], record["tree"]) == (False, None)
    assert record["why"].endswith('there is no edge(X, "d")')


def test_errors_name_the_file_the_line_and_the_column(run, tmp_path):
    (tmp_path / "bad.dl").write_text("\n  a(X) += b(Y).")
    assert run("explain", "bad.dl", status=2).stderr.startswith("error: bad.dl:2:5: X is unbound")
    assert "absent.dl: cannot read" in run("run", "absent.dl", status=2).stderr


def test_explain_prints_the_plan_and_the_source(run):
    printed = run("explain", "paths.dl").stdout
    assert "for each edge(X, Y) by argument 1" in printed
    assert "def run(frame):" in printed


@pytest.mark.parametrize("package", ["deduce", "mt"])
def test_the_command_line_loads_without_numpy_or_numba(package):
    check = f"import sys, {package}.cli; print(sorted({{'numpy', 'numba'}} & sys.modules.keys()))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "[]\n"
