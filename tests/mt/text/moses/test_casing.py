import pytest

from mt.text.moses.casing import Casing

COUNTS = {"The": 0, "the": 2, "dog": 1, "saw": 3, "Anna": 1, "iPhone": 1, "US": 1, "us": 2}
CASING = Casing(COUNTS, capitalises=True)


@pytest.mark.parametrize(
    ("written", "true"),
    [
        ("The dog saw Anna", "the dog saw Anna"),
        ('" Dog ! Anna ? The dog', '" dog ! Anna ? the dog'),
        ("THE DOG saw anna", "the dog saw Anna"),
        ("US saw US", "us saw US"),
        ("Zebras saw Zebras", "Zebras saw Zebras"),
    ],
)
def test_first_words_and_unseen_forms_get_the_usual_case(written, true):
    assert CASING.truecase(written.split()) == true.split()


@pytest.mark.parametrize(
    ("true", "written"),
    [
        ('" the dog ! the end', '" The dog ! The end'),
        ("iPhone . t-Shirt . www.example.org", "iPhone . T-Shirt . www.example.org"),
        ("3 dogs came 2 . in a race", "3 dogs came 2 . in a race"),
    ],
)
def test_sentences_start_with_a_capital_where_a_word_can_take_one(true, written):
    assert CASING.recase(true.split()) == written.split()


def test_a_corpus_in_lower_case_gives_no_capitals():
    assert Casing(COUNTS, capitalises=False).recase(["the", "dog"]) == ["the", "dog"]
