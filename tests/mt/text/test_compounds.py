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


def test_a_frequent_compound_stays_whole():
    assert Splitter(COUNTS | {"Aktionsplan": 852}).split("Aktionsplan") == ("Aktionsplan",)


@given(st.dictionaries(st.text("ab", min_size=3, max_size=5), st.integers(5, 99)), st.data())
def test_the_split_has_the_greatest_geometric_mean(counts, data):
    word = "".join(data.draw(st.lists(st.sampled_from([*counts, "aba"]), min_size=2, max_size=3)))

    def mean(parts):
        return statistics.geometric_mean(counts[part] for part in parts)

    splits = [
        [word[start:end] for start, end in itertools.pairwise([0, *cuts, len(word)])]
        for count in range(5)
        for cuts in itertools.combinations(range(3, len(word) - 2), count)
    ]
    if word not in counts and (known := [parts for parts in splits if set(parts) <= set(counts)]):
        assert mean(Splitter(counts).split(word)) == pytest.approx(max(map(mean, known)))
    else:
        assert Splitter(counts).split(word) == (word,)
