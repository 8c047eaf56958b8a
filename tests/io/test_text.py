import gzip
import os
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from deduce import InputError, limited
from deduce.io import decoding
from deduce.io.atomic import write_text
from deduce.io.decoding import assume_encoding
from deduce.io.text import read_batch, read_lines, split_words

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
    [
        (b"a\nb\0", "file:2: not text"),
        (gzip.compress(TEXT.encode())[:-12], "cut short"),
        (b"PK\x03\x04", "Excel"),
    ],
    ids=["binary", "truncated", "zip"],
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


def test_a_stray_byte_spoils_no_other_letter_and_chance_utf_8_is_not_believed(file):
    mixed = "Bären ".encode() + "hört\n".encode("cp1252") + "„groß“\n".encode("cp1252")
    assert list(read_lines(file(mixed))) == ["Bären hört", "„groß“"]


def test_in_a_batch_a_bad_line_fails_alone(file):
    with assume_encoding("utf-8"), limited(line=5):
        found = list(read_batch(file(b"a\nb\0\n123456\n\xff\n12345\r\n")))
    assert [getattr(line, "line", line) for line in found] == ["a", 2, 3, 4, "12345"]


@given(
    st.lists(st.text("aä€", max_size=9), min_size=2, max_size=6),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    st.integers(1, 9),
)
def test_lines_and_their_limit_do_not_depend_on_how_bytes_arrive(
    tmp_path, monkeypatch, lines, end, encoding, chunk
):
    monkeypatch.setattr(decoding, "_CHUNK", chunk)
    lines = ["a", *lines]  # the first line's end tells what ends lines
    (tmp_path / "file").write_bytes("".join(line + end for line in lines).encode(encoding))
    with limited(line=5):
        found = [getattr(line, "line", line) for line in read_batch(tmp_path / "file")]
    assert found == [line if len(line) <= 5 else n for n, line in enumerate(lines, 1)]


def test_a_pipe_or_a_link_is_written_through_and_not_replaced(file, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    (link := tmp_path / "link").symlink_to(file(b"old"))
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        for path in pipe, link:
            with write_text(path) as stream:
                stream.write("new")
        assert reader.read() == (tmp_path / "file").read_bytes() == b"new"
    assert pipe.is_fifo() and link.is_symlink()


def test_a_folder_is_not_replaced_by_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"^\.: cannot write"), write_text("."):
        pass
