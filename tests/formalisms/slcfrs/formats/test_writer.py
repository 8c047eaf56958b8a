import io

from hypothesis import given
from hypothesis import strategies as st

from deduce.formalisms.slcfrs.formats import format_rule, parse_rule, read_grammar, write_grammar
from deduce.formalisms.slcfrs.grammar import Grammar
from deduce.formalisms.slcfrs.rule import Category, Rule, Variable, terminals
from deduce.io.atomic import write_text

LOOKALIKES = [
    *["[foo]", "[X,1]", "[X][X]", "X(0)", "[]", "{0}", "{,}", "|||", "|", "\\", "\\x20;", "#"],
    *["%s", "=", ";", "1", "&amp;", " ", "\n", "\r", "\0", "\ufeff", "\u2028", "a", "\u0301"],
]
texts = st.text(min_size=1, max_size=4) | st.lists(
    st.sampled_from(LOOKALIKES), min_size=1, max_size=3
).map("".join)
values = st.integers(-9999, 9999).filter(bool).map(lambda number: number / 100)


@st.composite
def rules(draw):
    fanouts = st.integers(1, 3)
    children = draw(st.lists(st.builds(Category, texts, texts, fanouts, fanouts), max_size=3))

    def side(symbols, least):
        for word in draw(st.lists(texts, min_size=least, max_size=3)):
            symbols.insert(draw(st.integers(0, len(symbols))), word)
        blocks = [[]]
        for symbol in symbols:
            if len(blocks[-1]) >= least and draw(st.booleans()):
                blocks.append([])
            blocks[-1].append(symbol)
        return tuple(map(tuple, blocks))

    def blocks(fanouts):
        return [Variable(child, block) for child, n in enumerate(fanouts) for block in range(n)]

    source = side(blocks(c.source_fanout for c in children), least=1)
    target = side(draw(st.permutations(blocks(c.target_fanout for c in children))), least=0)
    pairs = [(i, j) for i in range(len(terminals(source))) for j in range(len(terminals(target)))]
    return Rule(
        Category(draw(texts), draw(texts), len(source), len(target)),
        tuple(children),
        source,
        target,
        draw(st.dictionaries(texts, values, max_size=3)),
        tuple(pair for pair in pairs if draw(st.booleans())),
    )


@given(rules())
def test_any_rule_reads_back_from_its_line(rule):
    assert parse_rule(format_rule(rule)) == rule


@given(st.lists(rules(), max_size=4))
def test_any_grammar_reads_back_from_its_file(tmp_path, rules):
    with write_text(tmp_path / "grammar") as stream:
        write_grammar(Grammar.of(rules), stream)
    read = list(read_grammar(tmp_path / "grammar"))
    assert len(read) == len(rules)
    assert all(read.count(rule) == rules.count(rule) for rule in rules)


def test_a_file_has_a_header_and_no_empty_fields_at_the_end_of_a_line():
    lines = [
        "a [X] ||| b [X]",
        "a [X] ||| c [X] ||| F=0.1",
        r"a {0} {,} {1} [A(0,1)] [X] ||| {0} \[b] {1} [B(1,0)] [X] ||| G=-2.5 ||| 0-0",
    ]
    stream = io.StringIO()
    write_grammar(Grammar.of(map(parse_rule, lines)), stream)
    assert stream.getvalue().splitlines() == ["# deduce slcfrs grammar, version 1", *lines]
