import pytest

from deduce import LimitError, Limits
from deduce.formalisms.aligner import AlignedPair, Aligner
from deduce.formalisms.slcfrs.bitext import BitextParser
from deduce.formalisms.slcfrs.formats import read_grammar

DENSE = "S -> S S [0.5] | 'a' [0.5]"
LIMITS = Limits(items=1_000_000, edges=1_000_000)


def test_a_sentence_that_cannot_fit_is_refused_by_its_forecast(parser_of):
    # 1,200 words have 1,201 * 1,200 * 1,199 / 6, or 288 million, ways to split a span.
    with pytest.raises(LimitError, match=r"1,200 words is too long .* about 300,000,000 edges"):
        parser_of(DENSE).parse("a " * 1200, LIMITS).trees(2)


def test_an_lcfrs_is_forecast_too(parser_of):
    parser = parser_of("S(X Y) -> S(X) S(Y)\nS(X Y) -> A(X, Y)\nS(a) ->\nA(b, b) ->")
    with pytest.raises(LimitError, match=r"400 words is too long .* would need about"):
        parser.parse("a " * 400, LIMITS).value("count")


def test_the_source_of_a_pair_is_forecast_too(tmp_path):
    (tmp_path / "g").write_text("[S] ||| [S,1] [S,2] ||| [S,1] [S,2]\n[S] ||| a ||| a")
    with pytest.raises(LimitError, match=r"1,200 words is too long .* would need about"):
        BitextParser.read(tmp_path / "g").parse(("a " * 1200, "a"), LIMITS)


def test_a_question_that_needs_no_edges_is_not_refused_for_them(parser_of):
    assert len(parser_of(DENSE).parse("a " * 300, LIMITS).trees()[0].words()) == 300


def test_a_long_sentence_whose_chart_is_sparse_or_dense_only_in_part_is_parsed(parser_of):
    parser = parser_of("T -> S 'b' | T 'b'\nS -> S S | 'a'")
    assert parser.parse("a " * 100 + "b " * 1100, LIMITS).value("count") > 4**90


@pytest.mark.parametrize("name", ["items", "edges"])
def test_a_full_chart_is_blamed_on_the_input_in_the_caller_s_terms(parser_of, tmp_path, name):
    (tmp_path / "itg").write_text(
        "[S] ||| [S,1] [S,2] ||| [S,2] [S,1] ||| 1\n[S] ||| a ||| a ||| 1"
    )
    line, limits = "a " * 9, Limits(**{name: 20})
    pair = AlignedPair(line.split(), line.split(), [(n, n) for n in range(9)])
    for ask in (
        lambda: parser_of(DENSE).parse(line, limits).forest,
        lambda: parser_of(DENSE).parse(line, limits).answers.best(30),
        lambda: BitextParser(read_grammar(tmp_path / "itg")).parse((line, line), limits),
        lambda: BitextParser(read_grammar(tmp_path / "itg")).parse(("a a a", line * 2), limits),
        lambda: Aligner().parse(pair, limits),
    ):
        with pytest.raises(LimitError, match=f"too long for the chart.* 20 {name}") as error:
            ask()
        assert f"Limits({name}=" in str(error.value)
        assert not any(word in str(error.value) for word in ("--", "+=", "line ", "rule"))
