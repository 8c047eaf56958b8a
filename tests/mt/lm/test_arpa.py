import gzip

import pytest

from deduce.io.atomic import write_text
from deduce.io.errors import InputError
from mt.lm import estimate, read_arpa, write_arpa
from mt.text.corpus import Text

ARPA = """A comment.
\\data\\
ngram 1=4
ngram 2=2

\\1-grams:
-1\t</s>
-inf\t<s>\t-0.5
-2\t<UNK>
-0.25\tgrün\t-0.125

\\2-grams:
-0.75\t<s> grün
-3\tgrün grün

\\end\\
"""


def read(tmp_path, content):
    (tmp_path / "lm").write_bytes(content)
    return read_arpa(tmp_path / "lm")


@pytest.mark.parametrize(
    "content",
    [
        ARPA.encode(),
        ARPA.replace("\n", "\r\n").encode("utf-16"),
        ARPA.replace("\t", "  ").replace("\n\n", "\n").rstrip().encode("latin-1"),
        gzip.compress(ARPA.replace("ü", "u\u0308").encode("utf-8-sig")),
    ],
)
def test_encoding_and_spacing_do_not_matter(content, tmp_path):
    model = read(tmp_path, content)
    assert model.score(["grün", "grün", "blau"]) == -0.75 - 3 - 0.125 - 2 - 1


def test_words_that_look_like_syntax_are_words_like_any_other(tmp_path):
    odd = ["<s>", "</s>", "<unk>", "<UNK>", "\\<s>", "\\end\\", "-1", "a\u00a0b", "a\u2028b"]
    lines = [[0, 1, 2, 3], [4, 5, 6, 7, 8], [1, 0, 0, 4], [2, 1]]
    with write_text(tmp_path / "lm.gz") as stream:
        write_arpa(estimate(Text.of([[odd[n] for n in line] for line in lines])), stream)
    model = read_arpa(tmp_path / "lm.gz")
    plain = estimate(Text.of([[str(n) for n in line] for line in lines]))
    assert model.unknown not in model.ids(odd)
    for line in lines:
        assert model.score(odd[n] for n in line[::-1]) == plain.score(map(str, line[::-1]))


def test_of_two_spellings_that_normalise_alike_the_more_probable_is_kept(tmp_path, caplog):
    text = ARPA.replace("2=2", "2=3").replace("-3\t", "-2\tgru\u0308n grün\n-3\t")
    assert read(tmp_path, text.encode()).score(["grün", "grün"]) == -0.75 - 2 - 0.125 - 1
    assert "listed again" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("\\data\\", "data", 1, "not a language model"),
        ("ngram 1=4\nngram 2=2", "", 2, "ngram 1=COUNT"),
        ("ngram 2=2", "ngram 3=2", 4, "ngram 2=COUNT"),
        ("2=2", "2=3", 12, "promises 3 2-grams"),
        ("\\2-grams:", "\\3-grams:", 12, "2-grams"),
        ("-3\t", "x\t", 14, "found 'x'"),
        ("-0.125", "nan", 10, "found 'nan'"),
        ("grün grün", "grün", 14, "a 2-gram"),
        ("grün grün", "grün rot", 14, "'rot' is not among"),
        ("\\end\\", "", 12, "cut short"),
        ("</s>", "end", None, "</s> is not among"),
    ],
)
def test_a_malformed_file_is_an_error_with_its_line(old, new, line, cause, tmp_path):
    with pytest.raises(InputError, match=cause) as error:
        read(tmp_path, ARPA.replace(old, new).encode())
    assert (error.value.path, error.value.line) == (str(tmp_path / "lm"), line)


def test_lines_are_counted_across_the_blocks_of_a_large_file(tmp_path):
    text = ARPA.replace("-0.75", "\n" * 3_000_000 + "x")
    with pytest.raises(InputError) as error:
        read(tmp_path, text.encode())
    assert error.value.line == 3_000_013
