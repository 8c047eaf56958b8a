"""The sizes and depths of gaps as a picture, after the thesis's Figure 69."""

import importlib.util
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from deduce.io.atomic import replacing
from deduce.io.errors import DeduceError, FilePath, InputError
from mt.evaluate.analysis import Analysis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = "pdf", "png", "svg"
_WIDTH = 0.4  # of a bar


def check_plot(path: FilePath) -> None:
    """Raise the error that `plot_gaps` would, so that it can come before long work."""
    if Path(path).suffix[1:].lower() not in _FORMATS:
        raise InputError("the name of a plot ends in .pdf, .png or .svg", path)
    if not Path(path).parent.is_dir():
        raise InputError("cannot write: there is no such folder", path)
    if not importlib.util.find_spec("matplotlib"):
        raise DeduceError("plots need matplotlib: pip install 'deduce-mt[plots]'")


def plot_gaps(analysis: Analysis, path: FilePath) -> None:
    """Write bars for both sides, on a log scale, in the format that the name's ending gives."""
    check_plot(path)
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.5), layout="constrained")
    sizes, depths = figure.subplots(1, 2, sharey=True, width_ratios=(2, 1))
    source, target = analysis.source, analysis.target
    _bars(sizes, "size of the gap, in words", source.gap_sizes, target.gap_sizes)
    _bars(depths, "depth of the gap", source.gap_depths, target.gap_depths)
    most = max(5, source.gap_sizes.total(), target.gap_sizes.total())
    sizes.set(ylabel="gaps", ylim=(0.5, 2 * most))
    sizes.set_yscale("log")
    sizes.yaxis.set_major_formatter("{x:,.0f}")
    sizes.yaxis.set_minor_formatter("")
    figure.legend(*sizes.get_legend_handles_labels(), loc="outside right upper", frameon=False)
    figure.suptitle(f"Gaps in the best derivations of {analysis.sentences:,} sentences")
    with replacing(path) as scratch:
        figure.savefig(scratch, format=Path(path).suffix[1:].lower(), dpi=150)


def _bars(axes: "Axes", label: str, source: Counter[int], target: Counter[int]) -> None:
    values = range(1, max([3, *source, *target]) + 1)
    for name, counts, shift in ("source", source, -_WIDTH / 2), ("target", target, _WIDTH / 2):
        bars = axes.bar(
            [n + shift for n in values], [counts[n] for n in values], _WIDTH, label=name
        )
        axes.bar_label(bars, [str(counts[n] or "") for n in values], fontsize=7)
    axes.set(xlabel=label, xticks=values[:: len(values) // 20 + 1])
    axes.spines[["top", "right"]].set_visible(False)
