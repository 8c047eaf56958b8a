import io
import pickle
from pathlib import Path

import kenlm
import numpy as np
import pytest

from deduce.io import mapped
from deduce.io.atomic import write_text
from deduce.io.errors import InputError
from mt.lm import estimate, load, save, write_arpa
from mt.text.corpus import Text

# The trigram model of these model-written lines, in KenLM's binary format.
BINARY = Path(__file__).with_name("tiny.binary")
LINES = ["the cat sleeps", "the dog sleeps", "the cat sees the dog"]
SENTENCE = ["the", "dog", "sees", "a", "cat", "<s>"]


@pytest.fixture
def model():
    return estimate(Text.of(map(str.split, LINES)))


def test_every_format_is_known_by_its_content_and_scores_the_same(model, tmp_path):
    with write_text(tmp_path / "text.binary") as stream:
        write_arpa(model, stream)
    save(model, tmp_path / "own")
    save(load(BINARY), tmp_path / "copied")
    expected = kenlm.Model(str(BINARY)).score("the dog sees a cat unseen")
    for path in (BINARY, *tmp_path.iterdir()):
        loaded = load(path)
        assert loaded.order == 3
        assert loaded.score(SENTENCE) == pytest.approx(expected)
        assert (loaded.ids(SENTENCE) == loaded.unknown).tolist() == [0, 0, 0, 1, 0, 1]


@pytest.mark.parametrize("name", ["header.json", "words.json", "slots.npy", "entries.npy"])
def test_a_truncated_folder_is_an_error(name, model, tmp_path):
    save(model, tmp_path / "lm")
    path = tmp_path / "lm" / name
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match="damaged"):
        load(tmp_path / "lm")


@pytest.mark.parametrize("column", ["suffix", "states"])
def test_an_entry_that_points_outside_is_an_error(column, model, tmp_path, monkeypatch):
    monkeypatch.setattr(mapped, "_PIECE", 3)
    entries = model.entries.copy()
    entries[column][5] = 10**6
    save(model, tmp_path / "lm")
    load(tmp_path / "lm")  # that it once passed must not count
    np.save(tmp_path / "entries.npy", entries)
    (tmp_path / "entries.npy").replace(tmp_path / "lm" / "entries.npy")
    with pytest.raises(InputError, match="damaged"):
        load(tmp_path / "lm")


def test_another_format_version_is_an_error(model, tmp_path):
    save(model, tmp_path / "lm")
    header = tmp_path / "lm" / "header.json"
    header.write_text(header.read_text().replace('"version": 2', '"version": 99'))
    with pytest.raises(InputError, match="format 99"):
        load(tmp_path / "lm")


def test_a_truncated_binary_is_an_error(tmp_path):
    (tmp_path / "lm").write_bytes(BINARY.read_bytes()[:300])
    with pytest.raises(InputError, match="KenLM cannot open"):
        load(tmp_path / "lm")


def test_a_binary_cannot_be_written_as_arpa():
    with pytest.raises(InputError, match="cannot list"):
        write_arpa(load(BINARY), io.StringIO())


def test_a_binary_can_be_sent_to_another_process():
    expected = kenlm.Model(str(BINARY)).score("the dog sees a cat unseen")
    assert pickle.loads(pickle.dumps(load(BINARY))).score(SENTENCE) == pytest.approx(expected)
