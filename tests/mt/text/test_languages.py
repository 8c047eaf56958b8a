import pytest

from deduce import InputError
from mt.text.languages import language_code, language_of


@pytest.mark.parametrize(
    ("name", "language"),
    [
        ("a.fr/train.de", "de"),
        ("europarl.de-en.en.gz", "en"),
        ("train.DE.txt", "de"),
        ("dev.en.15", "en"),
        ("German.txt", "de"),
        ("train.pt-BR", "pt-BR"),
        ("train.src", None),
        ("corpus.txt", None),
        ("-", None),
    ],
)
def test_the_end_of_a_name_gives_the_language(name, language):
    assert language_of(name) == language


def test_a_language_has_several_spellings():
    assert {language_code(tag) for tag in ("de", "DE", "deu", "ger", "German")} == {"de"}
    assert {language_code(tag) for tag in ("DE-at", "de_AT", "deu-AT")} == {"de-AT"}
    with pytest.raises(InputError, match="such as de or pt-BR, not 'Martian'"):
        language_code("Martian")
