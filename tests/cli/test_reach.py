import json
import subprocess
import sys

import pytest

FILES = {
    "source": "a b\na b c d\n\nne veux pas\na b c d e\n",
    "target": "b a\nb d a c\n\nwant not\na\n",
    "links": "0-1 1-0\n0-2 1?0 2p3 3-1\n\n0-1 2-1 1-0\n0-0\n",
}


@pytest.fixture
def reach(tmp_path):
    def reach(*options, **files):
        for name, text in (FILES | files).items():
            (tmp_path / name).write_text(text)
        command = [sys.executable, "-c", "from deduce.cli import main; main()", "reach", *FILES]
        return subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, text=True)

    return reach


def verdicts(run):
    return [json.loads(line)["reachable"] for line in run.stdout.splitlines()]


def test_json_has_one_verdict_a_pair_and_the_table_goes_elsewhere(reach):
    run = reach("--json", "--max-length", "4", "--witness", "--least-fanout", "--configurations")
    assert verdicts(run) == [True, False, False, True, None]
    record = json.loads(run.stdout.splitlines()[1])
    assert (record["line"], record["least_fanouts"]) == (2, [[1, 2], [2, 1]])
    assert [found["kind"] for found in record["configurations"]] == ["inside-out"]
    rows = [line.split() for line in run.stderr.splitlines()]
    assert ["reachable", "at", "1,1", "2", "50.00"] in rows
    assert ["inside-out", "1", "25.00", "1"] in rows


def test_possible_links_count_unless_sure_only(reach):
    assert verdicts(reach("--json", "--sure-only", "--normal-form"))[1:4] == [True, False, False]


def test_a_pair_that_meets_a_limit_is_skipped_with_a_warning(reach):
    run = reach("--fanout", "2,2", "--max-items", "20")
    assert (run.returncode, run.stdout.splitlines()[:2]) == (0, ["1\treachable", "2\tskipped"])
    assert "line 2 is skipped" in run.stderr


@pytest.mark.parametrize(
    ("options", "files", "message"),
    [
        (["--fanout", "2"], {}, "--fanout takes two numbers"),
        ([], {"links": "0-0\n"}, "source has 5, target has 5, links has 1"),
        ([], {"links": "\n0:0\n\n\n\n"}, "links:2: expected a link"),
        ([], {"links": "1-1 2-2\n\n\n\n\n"}, "counting from 1"),
    ],
)
def test_bad_input_is_named_before_any_work(reach, options, files, message):
    run = reach(*options, **files)
    assert (run.returncode, run.stdout) == (2, "")
    assert message in run.stderr
