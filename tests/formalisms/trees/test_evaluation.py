"""The figures here are what EVALB and disco-dop print for the model-written trees in scored/."""

import json
from pathlib import Path

import pytest

from deduce import InputError
from deduce.formalisms.trees.parameters import read_parameters
from deduce.formalisms.trees.scoring import evaluate

HERE = Path(__file__).with_name("scored")
PENN = HERE / "penn.gold", HERE / "penn.parses"
SUMMARY = [
    *("sentences", "errors", "skipped", "valid", "recall", "precision", "f1", "exact"),
    *("average_crossing", "no_crossing", "two_or_less_crossing", "tagging"),
]
EVALB = {
    "collins": (
        "9 2 2 5 65.22 68.18 66.67 20.00 1.00 60.00 80.00 90.91",
        "9 2 2 5 65.22 68.18 66.67 20.00 1.00 60.00 80.00 90.91",
    ),
    HERE / "quotes.prm": (
        "9 0 2 7 70.00 75.00 72.41 14.29 0.71 71.43 85.71 93.75",
        "6 0 2 4 73.33 91.67 81.48 25.00 0.00 100.00 100.00 91.67",
    ),
}


def printed(figures, names):
    own = (figures[name] for name in names)
    return " ".join(f"{n:.2f}" if isinstance(n, float) else str(n) for n in own)


@pytest.mark.parametrize("parameters", EVALB, ids=["collins", "quotes"])
def test_continuous_trees_get_evalb_s_figures(parameters):
    found = evaluate(*PENN, parameters)
    assert (printed(found.all, SUMMARY), printed(found.short, SUMMARY)) == EVALB[parameters]


def test_discontinuous_trees_get_disco_dop_s_figures():
    names = ["sentences", "gold", "found", "recall", "precision", "f1", "exact", "tagging"]
    files = [HERE / f"gaps.{ending}" for ending in ("gold", "parses", "prm")]
    found = evaluate(*files)
    assert printed(found.all, names) == "3 7 6 85.71 100.00 92.31 66.67 90.91"
    assert printed(found.short, names) == "1 2 2 100.00 100.00 100.00 100.00 66.67"
    found = evaluate(*files, only_discontinuous=True)
    assert printed(found.all, names) == "2 2 1 50.00 100.00 66.67 50.00 90.91"


def test_the_command_prints_both_columns_and_names_what_it_leaves_out(command):
    line = "deduce", "evaluate", *PENN, "--parameters", HERE / "quotes.prm"
    everything, short = (text.split()[6] for text in EVALB[HERE / "quotes.prm"])
    assert f"\nf1\t{everything}\t{short}\n" in command(*line).stdout
    done = command(*line[:-1], "collins", "--json")
    assert printed(json.loads(done.stdout), SUMMARY) == EVALB["collins"][0]
    assert "penn.parses:6: this parse has the word 'Mist'" in done.stderr
    assert "score the root ROOT as a phrase" in done.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("LABELED yes", "p:1: LABELED takes a whole number"),
        ("# c\nEQ_LABEL A", "p:2: EQ_LABEL takes two values, not 1"),
        ("(S a)", "p:1: unknown keyword"),
    ],
)
def test_a_malformed_parameter_file_names_line_and_cause(tmp_path, text, message):
    (tmp_path / "p").write_text(text)
    with pytest.raises(InputError, match=message):
        read_parameters(tmp_path / "p")


def test_a_misspelt_keyword_is_a_warning(tmp_path, caplog):
    (tmp_path / "p").write_text("CUTOFF_LEN 70\nDELETE_LABLE .\n")
    assert read_parameters(tmp_path / "p").cutoff == 70
    assert "p:2: unknown keyword 'DELETE_LABLE'; did you mean DELETE_LABEL?" in caplog.text


def test_a_name_that_is_no_file_points_to_the_built_in_one():
    with pytest.raises(InputError, match="colins: there is no such file, and only 'collins'"):
        read_parameters("colins")
