import contextlib
import signal
import subprocess
import sys
from pathlib import Path

import attrs
import pytest

import mt
from deduce.formalisms.slcfrs.formats import parse_rule
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.rule import Category, Rule
from mt.decode.decoder import Decoder
from mt.decode.wei_xu.complement import Complement

DEMO = Path(mt.__file__).parent / "demo"
WEIGHTS = {"F": 1.0, "PassThrough": -5.0}
COMMAND = Path(sys.executable).with_name("deduce-mt")

# Model-written. Fan-outs (3,5), blocks out of order and side by side, a block with no words.
ODD_RULES = """
a {,} b {,} c [X] ||| A {,} B {,} C {,} D {,} E [ADV+AUX+NP-SBJ+PP+VERB] ||| F=1 ||| 0-0 0-1 1-2 2-3 2-4
{0} x {1} y {2} [X(0,1,2)] [X] ||| {4} {0} Y {1} {2} X {3} [ADV+AUX+NP-SBJ+PP+VERB(0,1,2,3,4)] [S] ||| F=1 ||| 0-1 1-0
p {,} q [X] ||| P {,} Q [PP] ||| F=1 ||| 0-0 1-1
r {,} s [X] ||| R {,} S [NP] ||| F=1 ||| 0-0 1-1
{0} {2} {1} {3} [X(0,1)] [X(2,3)] [X] ||| {2} {0} {3} {1} [PP(0,1)] [NP(2,3)] [S] ||| F=1
ja [X] ||| [X] ||| F=1
我 想 {0} [X(0)] [X] ||| i want {0} [X(0)] [X] ||| F=1 ||| 0-0 1-1
咖啡 [X] ||| coffee [X] ||| F=1 ||| 0-0
"""  # noqa: E501


@pytest.fixture(scope="session")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explored") / "demo"
    corpus = DEMO / "train.de", DEMO / "train.en"
    return mt.train(*corpus, folder, mt.Settings(tokenized=True), alignment=DEMO / "train.align")


@pytest.fixture(scope="session")
def odd_model(model):
    grammar = Grammar.of(map(parse_rule, ODD_RULES.strip().splitlines()))
    return attrs.evolve(model, decoder=Decoder([grammar], WEIGHTS))


@pytest.fixture(scope="session")
def worded_glue_model(model):
    """Wei and Xu's glue rules have words of their own."""
    sides = (("f", "g"),), (("F",), ("G",))
    phrase = Rule(Category("X", "R", 1, 2), (), *sides, links=((0, 0), (1, 1)))
    complement = Complement(Grammar.of([phrase]), ["glue"])
    return attrs.evolve(model, decoder=Decoder([Grammar.of([])], WEIGHTS, complement=complement))


@pytest.fixture(scope="session")
def serving(model):
    """Run the command on a free port of loopback, and yield its process and its address."""

    @contextlib.contextmanager
    def start(*arguments):
        with subprocess.Popen(
            [COMMAND, "serve", "--model", model.folder, "--port", "0", *arguments],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            # A shell's background jobs would inherit that Ctrl-C is ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            try:
                url = process.stdout.readline().strip()
                assert url, process.stderr.read()
                yield process, url
            finally:
                process.kill()

    return start


@pytest.fixture(scope="session")
def url(serving):
    with serving("--jobs", "4") as (_, address):
        yield address
