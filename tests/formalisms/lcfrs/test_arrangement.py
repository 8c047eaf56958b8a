import pytest

from deduce import InputError


def wide(count, *rules):
    names = [f"X{number}" for number in range(count)]
    blocks = (", ".join([word] * count) for word in rules)
    top = f"S(a {' '.join(names)}) -> A({', '.join(names)})\n"
    return top + "".join(f"A({own}) -> ε\n" for own in blocks)


def test_blocks_that_are_always_empty_cost_nothing(parser_of):
    assert list(map(str, parser_of(wide(40, "ε")).parse("a").trees(2))) == ["(S a (A))"]


def test_blocks_that_may_be_empty_are_parsed_while_they_are_few(parser_of):
    parser = parser_of(wide(6, "ε", "b"))
    assert [parser.parse("a" + " b" * n).value("count") for n in (0, 1, 6)] == [1, 0, 1]


def test_too_many_of_them_are_refused_with_the_rule_s_line(parser_of):
    with pytest.raises(InputError, match=r"g\.rules:1: .* too many ways; the limit is 100,000"):
        parser_of(wide(24, "ε", "b"))
