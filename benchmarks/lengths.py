"""Plots the time to a sentence's best tree against its length, ours and disco-dop's.

    python benchmarks/lengths.py [FOLDER...] [--peer PYTHON] [--output FILE.svg] [--every N]

The measurements and checks are those of parsing.py. A dot is a sentence, and a line joins the
medians of each length.
"""

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from parsing import Timing, common_options, compare

STYLES = {"deduce": ("#0072b2", "o"), "disco-dop": ("#d55e00", "^")}


def draw(axes: Axes, name: str, timing: Timing) -> None:
    (colour, marker), lengths = STYLES[name], np.array(timing.lengths)
    times, distinct = 1000 * np.array(timing.seconds), np.unique(lengths)
    medians = [np.median(times[lengths == length]) for length in distinct]
    axes.scatter(lengths, times, 12, colour, marker=marker, alpha=0.4, linewidths=0)
    axes.plot(distinct, medians, color=colour, label=name)


def main() -> None:
    options = common_options(__doc__)
    options.add_argument("--output", default="lengths.svg", metavar="FILE")
    arguments = options.parse_args()
    figure = Figure((4 * len(arguments.folders), 3.2), layout="constrained")
    (panels,) = figure.subplots(1, len(arguments.folders), sharey=True, squeeze=False)
    for axes, folder in zip(panels, arguments.folders, strict=True):
        for name, timing in compare(folder, 1, arguments.every, arguments.peer).items():
            draw(axes, name, timing)
        axes.set(title=folder.name.upper(), xlabel="words", yscale="log")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.3)
    panels[0].set_ylabel("CPU milliseconds")
    panels[0].legend(frameon=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "lengths"}):
        figure.savefig(arguments.output, metadata={"Date": None})


if __name__ == "__main__":
    main()
