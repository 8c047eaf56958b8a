import gzip
import unicodedata

import pytest

from deduce import InputError
from deduce.io.atomic import write_text
from deduce.io.decoding import assume_encoding
from deduce.io.text import read_lines, split_words

LINES = ["grüße „aus“ köln", "", "café"]
TEXT = "\n".join(LINES) + "\n"
VARIANTS = {
    "clean": TEXT.encode(),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": ("\ufeff" + TEXT).encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "cp1252": TEXT.encode("cp1252"),
    "decomposed": unicodedata.normalize("NFD", TEXT).encode(),
    "no final newline": TEXT.encode()[:-1],
    "gzip": gzip.compress(TEXT.encode("utf-16")),
}


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "file").write_bytes(content)
        return tmp_path / "file"

    return write


@pytest.mark.parametrize("variant", VARIANTS)
def test_files_as_people_save_them_read_like_the_clean_one(variant, file, caplog):
    assert list(read_lines(file(VARIANTS[variant]))) == LINES
    assert ("file:1: not UTF-8" in caplog.text) == (variant == "cp1252")


def test_letters_and_line_ends_may_straddle_a_chunk(file):
    lines = ["ä" * length for length in range(1, 1500)]
    assert list(read_lines(file("\r\n".join(lines).encode()))) == lines


def test_unicode_separators_shift_neither_lines_nor_words(file):
    (line,) = read_lines(file("a\u2028b\x85c\u00a0d \re\x0cf\n".encode()))
    assert split_words(line) == ["a\u2028b\x85c\u00a0d", "e", "f"]


def test_an_encoding_can_be_named(file):
    with assume_encoding("koi8-r"):
        assert list(read_lines(file("да".encode("koi8-r")))) == ["да"]
    with assume_encoding("utf-8"), pytest.raises(InputError, match="file:2: not valid utf-8"):
        list(read_lines(file(b"a\n\xff\n")))


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"a\nb\0", "file:2: not text"), (gzip.compress(TEXT.encode())[:-12], "cut short")],
    ids=["binary", "truncated"],
)
def test_what_is_not_text_is_refused(file, content, message):
    with pytest.raises(InputError, match=message):
        list(read_lines(file(content)))


def test_a_failed_write_leaves_the_old_file_and_nothing_else(file):
    path = file(b"old")
    with pytest.raises(InputError, match="cannot write: No space"), write_text(path) as stream:
        stream.write("new")
        raise OSError(28, "No space left on device")
    assert [entry.read_bytes() for entry in path.parent.iterdir()] == [b"old"]
