import itertools
import statistics

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mt.text.compounds import Splitter

COUNTS = {"Aktion": 960, "Aktions": 5, "Akt": 224, "Ion": 1, "Plan": 710, "Sonne": 9, "Hut": 9}


@pytest.mark.parametrize(
    ("word", "parts"),
    [
        ("Aktionsplan", "aktion plan"),
        ("Sonnenhut", "sonne hut"),
        ("Aktions-Plan", "aktion plan"),
        ("Sonnenhutplan", "sonne hut plan"),
        ("Ionplan", "Ionplan"),
        ("Planet", "Planet"),
        ("Hut" * 1000, "Hut" * 1000),
    ],
    ids=lambda text: text[:20],
)
def test_a_rare_word_splits_into_frequent_ones(word, parts):
    assert Splitter(COUNTS).split(word) == tuple(parts.split())


def test_a_function_word_is_no_part():
    assert Splitter({"Beginn": 9, "der": 999}).split("beginnender") == ("beginnender",)


def test_a_frequent_compound_stays_whole():
    assert Splitter(COUNTS | {"Aktionsplan": 852}).split("Aktionsplan") == ("Aktionsplan",)


@given(st.dictionaries(st.text("ab", min_size=3, max_size=5), st.integers(5, 99)), st.data())
def test_the_split_has_the_fewest_parts_and_then_the_greatest_mean(counts, data):
    word = "".join(data.draw(st.lists(st.sampled_from([*counts, "aba"]), min_size=2, max_size=3)))

    def merit(parts):
        return -len(parts), statistics.geometric_mean(counts[part] for part in parts)

    splits = [
        [word[start:end] for start, end in itertools.pairwise([0, *cuts, len(word)])]
        for count in range(5)
        for cuts in itertools.combinations(range(3, len(word) - 2), count)
    ]
    if word not in counts and (known := [parts for parts in splits if set(parts) <= set(counts)]):
        assert merit(Splitter(counts).split(word)) == pytest.approx(max(map(merit, known)))
    else:
        assert Splitter(counts).split(word) == (word,)
