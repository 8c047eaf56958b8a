import gzip
import json
import subprocess

import pytest

from deduce import InputError, LimitError, Limits, System, limited
from deduce.formalisms.plugin import load_parser

# Starting takes about a second and 1 GB of addresses, and a cold cache some seconds more.
CAPS = """
import os, resource
os.environ |= {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
"""
DECODE = "deduce-mt decode --grammar grammar.hiero --weights weights"
BATCHES = [
    "deduce parse grammar.cfg batch",
    "deduce parse grammar.lcfrs batch",
    "deduce biparse grammar.hiero text.de batch",
    "deduce biparse grammar.hiero batch text.en",
    "deduce-mt translate --model tokenized-1 batch",
    "deduce-mt translate --model raw-1 batch",
    f"{DECODE} batch",
    f"{DECODE} --input-format cdec batch",
]
BAD_LINES = {
    "a " * 10_001: "a sentence of 10,001 words is beyond the limit of 10,000 words",
    "a" * 30_001: "batch:2: this line is beyond the limit of 30,000 characters",
    "a\0": "batch:2: not text",
}


@pytest.fixture
def capped(folder, process):
    def run(line, status=2):
        done = subprocess.run(process(line, CAPS), capture_output=True, encoding="utf-8")
        assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
        return done

    return run


@pytest.mark.parametrize("line", BATCHES)
def test_a_bad_line_fails_alone(line, run, folder):
    first, _, third = (
        (folder / ("text.en" if "de batch" in line else "text.de")).read_text("utf-8").splitlines()
    )
    (folder / "batch").write_text(f"{first}\n\n{third}\n", "utf-8")
    expected = run(line).out
    for bad, cause in BAD_LINES.items():
        (folder / "batch").write_text(f"{first}\n{bad}\n{third}\n", "utf-8")
        done = run(f"{line} --max-line 30000", status=2)
        assert done.out == expected and cause in done.err
    records = map(json.loads, run(f"{line} --json", status=2).out.splitlines())
    assert [(r["line"], "error" in r) for r in records] == [(1, False), (2, True), (3, False)]


@pytest.mark.parametrize(
    ("line", "bad", "cause"),
    [
        ("deduce parse grammar.cfg batch --input-format plf-log", "((('a',1e300,1),),)", "large"),
        ("deduce biparse grammar.hiero batch batch --source-format plf", "(((a", "bad PLF"),
        (f"{DECODE} --input-format cdec batch", "((('a',1,7),),)", "beyond the last node"),
        (f"{DECODE} --input-format cdec batch", '<seg grammar="gone"> a', "gone: cannot read"),
    ],
)
def test_a_malformed_line_fails_alone(line, bad, cause, run, folder):
    (folder / "batch").write_text(f"\n{bad}\n\n")
    done = run(line, status=2)
    assert done.out == "\n\n\n" and "batch:2: " in done.err and cause in done.err


def test_a_long_pair_is_skipped_by_reach_and_refused_by_score(run):
    done = run("deduce reach text.de text.en text.links --max-words 2 --json")
    assert [json.loads(line)["reachable"] for line in done.out.splitlines()] == [None, True, True]
    for command in "score text.en", "compare text.en text.en":
        done = run(f"deduce-mt {command} --reference text.en --max-words 2", status=2)
        assert "text.en:1: a sentence of 3 words" in done.err


@pytest.mark.parametrize("limit", ["items", "edges"])
@pytest.mark.parametrize(
    "line",
    ["deduce run paths.dy facts.dy -k 2", "deduce-mt translate --model raw-1 text.de --jobs 2"],
)
def test_both_commands_limit_the_chart_and_0_lifts_the_limit(line, limit, run):
    assert f"--max-{limit}" in run(f"{line} --max-{limit} 1", status=2).err
    assert run(f"{line} --max-{limit} 0").out == run(line).out


def test_a_limit_holds_within_its_block_only(folder):
    parser = load_parser("grammar.cfg")
    with limited(words=2), limited(items=7):
        assert Limits() == Limits(items=7, edges=100_000_000)
        with pytest.raises(LimitError, match="3 words is beyond the limit of 2"):
            parser.parse("Jörg hört Bären")
    assert parser.parse("Jörg hört Bären").value("count") == 1
    for bad in {"word": 3}, {"words": -1}:
        with pytest.raises(InputError, match="words"), limited(**bad):
            pass


def test_the_limit_on_nesting_can_be_raised_as_far_as_python_allows():
    def program(depth):
        return f"b(1). a(X{' + X' * depth}) += b(X)."

    with pytest.raises(InputError, match=r"50 levels; raise it with deduce\.limited\(nesting="):
        System(program(51))
    with limited(nesting=0):
        assert [item.arguments for item in System(program(100)).run(query="a(_)").values()] == [
            (101,)
        ]
        with pytest.raises(InputError, match="100 levels"):
            System(program(5000))


def test_a_number_too_large_for_a_kernel_is_a_usage_error(run):
    assert "at most" in run(f"deduce parse grammar.cfg text.de -k {10**30}", status=2).err


def test_a_line_larger_than_memory_is_refused_or_passed_over(capped, folder):
    member = gzip.compress(b"a " * 25_000_000)
    (folder / "huge.gz").write_bytes(member * 44 + gzip.compress("\nJörg hört\n".encode()))
    assert "huge.gz:1: this line is beyond the limit" in capped("deduce-mt lm huge.gz").stderr
    assert capped("deduce parse grammar.cfg huge.gz").stdout == "\n(S (NP Jörg) (VP hört))\n"


def test_a_million_words_are_refused_in_little_time_and_memory(capped, folder):
    (folder / "long").write_text("Anna " * 1_000_000 + "\nAnna lacht.\n")
    assert capped("deduce-mt translate --model raw-1 long --jobs 1").stdout == "\nAnna laughs.\n"


def test_a_program_without_end_stops_at_the_default_limit_in_little_memory(capped, folder):
    (folder / "endless").write_text("n(0).\nn(I + 1) += n(I).\ngoal += n(_).\n")
    assert "endless:2:1: stopped at the limit of 10,000,000" in capped("deduce run endless").stderr
