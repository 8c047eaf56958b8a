import math
import random

import pytest

from deduce.io.errors import InputError
from mt.decode.weights import read_weights, write_weights


def read(tmp_path, text):
    (tmp_path / "weights").write_text(text, "utf-8")
    return read_weights(tmp_path / "weights")


def test_a_name_and_its_weight_are_apart_by_space_or_an_equals_sign(tmp_path):
    text = "# tuned\nA 1\n\nB=-.5\n C = 2e-3 # small\nD= 4\nE#1\t+5\nF=x 6"
    assert read(tmp_path, text) == {"A": 1, "B": -0.5, "C": 0.002, "D": 4, "E#1": 5, "F=x": 6}


def test_written_weights_read_back_exactly(tmp_path):
    weights = {"Glue": 1 / 3, "Größe": -1e-300, "Zero": 0.0}
    write_weights(weights, tmp_path / "weights")
    assert read_weights(tmp_path / "weights") == weights


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("A 2", "has a weight already"),
        ("B nan", "finite"),
        ("B 1e999", "finite"),
        ("B 1_0", "finite"),
        ("B 0,5", "decimal point"),
        ("B", "name and its weight"),
        ("B 1 2", "name and its weight"),
    ],
)
def test_an_error_gives_file_line_and_cause(tmp_path, line, cause):
    with pytest.raises(InputError, match=f"weights:2: .*{cause}"):
        read(tmp_path, f"A 1\n{line}\n")


def test_random_text_is_refused_or_gives_finite_weights(tmp_path):
    rng, weights = random.Random(0), []
    for _ in range(1000):
        text = "".join(rng.choices([*"A=# \n.,-e19²", "inf", " 1"], k=5))
        try:
            weights += read(tmp_path, text).values()
        except InputError as error:
            assert error.line
    assert weights and all(map(math.isfinite, weights))
