import sys

import pytest

from deduce import DeduceError
from mt.evaluate.analysis import Analysis
from mt.evaluate.plots import plot_gaps


@pytest.mark.filterwarnings("error")
def test_a_corpus_without_gaps_can_be_plotted(tmp_path):
    plot_gaps(Analysis(), tmp_path / "gaps.PDF")
    assert (tmp_path / "gaps.PDF").read_bytes().startswith(b"%PDF")


def test_a_missing_extra_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(DeduceError, match=r"pip install 'deduce-mt\[plots\]'"):
        plot_gaps(Analysis(), tmp_path / "gaps.png")
