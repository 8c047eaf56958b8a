import random

import pytest

from deduce.io.errors import InputError
from mt.decode.cdec.inputs import parse_cdec_input


def test_plain_words_are_a_source_alone():
    parsed = parse_cdec_input("((( <s> [X,1] <segment> |")
    assert parsed.source.words == ("(((", "<s>", "[X,1]", "<segment>", "|")
    assert (parsed.reference, parsed.grammars, parsed.id) == (None, (), None)
    assert parse_cdec_input(" ").source.size == 0


@pytest.mark.parametrize("rest", ["a b</seg> ||| c", " a b ||| c </seg>", "a b ||| ((('c',1),),)"])
def test_a_seg_gives_an_id_and_grammars_and_may_close_on_either_side_of_the_reference(rest):
    parsed = parse_cdec_input(f"""<seg grammar1='y>' id=7 grammar="my x" other="">{rest}""")
    assert (parsed.id, parsed.grammars) == (7, ("my x", "y>"))
    assert (parsed.source.words, parsed.reference.words) == (("a", "b"), ("c",))


def test_the_inputs_of_cdecs_tests_read(data):
    def inputs(name):
        text = (data / "cdec-tests" / name / "input.txt").read_text("utf-8")
        return list(map(parse_cdec_input, text.splitlines()))

    [australia], [multigram] = inputs("australia"), inputs("multigram")
    assert (australia.source.size, australia.reference.size) == (11, 18)
    assert (multigram.grammars, multigram.source.words) == (("g1.scfg", "g2.scfg"), ("foo", "bar"))
    assert inputs("lattice")[1].source.words == ("A", "D'", "B")


@pytest.mark.parametrize(
    ("line", "cause", "column"),
    [
        ('<seg id="x">a</seg>', "whole number", None),
        ('<seg id="1>a</seg>', "bad <seg>", 5),
        ("a ||| b ||| c", "one reference", None),
        ("a||| b", "space on each side", 2),
        ("<seg>a</seg> ||| ((('b',x),),)", "a number", 25),
    ],
)
def test_an_error_gives_its_cause_and_its_column_in_the_whole_line(line, cause, column):
    with pytest.raises(InputError, match=cause) as caught:
        parse_cdec_input(line)
    assert caught.value.column == column


def test_a_damaged_line_is_refused_or_gives_arcs_that_stay_inside_the_lattice():
    rng = random.Random(0)
    line = """<seg id="1" grammar="g">((('a',.5,1),('*EPS*',{'F':1},2),),(('b',1),),)</seg> ||| c"""
    refused = 0
    for _ in range(5000):
        damaged = list(line)
        for _ in range(rng.randint(1, 3)):
            damaged[rng.randrange(len(line))] = rng.choice(["", "e99", "²", *line])
        try:
            source = parse_cdec_input("".join(damaged)).source
        except InputError:
            refused += 1
        else:
            assert ((source.starts < source.ends) & (source.ends <= source.size)).all()
    assert 0 < refused < 5000
