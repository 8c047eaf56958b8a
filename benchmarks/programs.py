"""Users' own rules against plain numba loops and the usual tools: python benchmarks/programs.py

A time is the least of up to seven warm runs on one thread, in CPU seconds, and a ratio is deduce's
time over the other side's. All sides' values must agree. The loops keep their whole tables.
"""

import sys
import tracemalloc

import races  # noqa: F401  (first, since it sets the number of threads)

# isort: split
import numpy as np
from measure import measure
from races import chains, earley, graphs, grids, small, spans
from races.race import Race, command_line, geometric_mean, peak_bytes, report, timed

DYNAMIC_PROGRAMS = {
    "hmm-forward": chains.hmm_forward,
    "hmm-viterbi": chains.hmm_viterbi,
    "hmm-path": chains.hmm_path,
    "semi-markov": chains.semi_markov,
    "edit-distance": grids.edit_distance,
    "time-warping": grids.time_warping,
    "affine-gaps": grids.affine_gaps,
    "knapsack": grids.knapsack,
    "pcfg": spans.pcfg,
    "nussinov": spans.nussinov,
    "matrix-chain": spans.matrix_chain,
}
ROWS = DYNAMIC_PROGRAMS | {
    "distances": graphs.distances,
    "closure": graphs.closure,
    "same-generation": graphs.same_generation,
    "earley": earley.earley,
    "small-batch": small.by_batch,
    "small-run": small.by_run,
}


def first_run_bytes(row: str) -> int:
    """Return the memory of a row's first run, once another program has loaded numba."""
    race = ROWS[row]()
    small.by_run().ours()
    return peak_bytes(race.ours)


def memory_note(row: str, race: Race) -> str:
    """Compare the inputs and the peak of a new process with the inputs and the loop's arrays."""
    inputs = sum(np.asarray(array).nbytes for array in race.inputs)
    tracemalloc.start()
    race.loop(*race.inputs)
    theirs = inputs + tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    ours = inputs + int(measure(sys.executable, __file__, "--only", "bytes", row).output)
    return f"{ours / 1e6:.1f} MB, {ours / theirs:.2f} x the loop's arrays"


def main() -> None:
    parser = command_line(__doc__, ROWS)
    parser.add_argument("--memory", action="store_true", help="measure the memory as well")
    parser.add_argument("--no-peers", action="store_true", help="compare with the loops alone")
    parser.add_argument("--peer", metavar="PYTHON", help="has another version, for small-run")
    parser.add_argument("--only", choices=["bytes", "seconds"], help="print one number for deduce")
    options, ratios = parser.parse_args(), []
    for row in options.rows:
        if options.only == "bytes":
            print(first_run_bytes(row))
            continue
        race = ROWS[row]()
        if options.only == "seconds":
            print(timed({"deduce": race.ours})["deduce"])
            continue
        sides = (race._replace(peers={}) if options.no_peers else race).sides()
        seconds = timed(sides, race.comparable)
        if options.peer and row == "small-run":
            other = measure(options.peer, __file__, "--only", "seconds", row)
            seconds["the other version"] = float(other.output)
        is_dynamic = row in DYNAMIC_PROGRAMS
        report(row, seconds, memory_note(row, race) if options.memory and is_dynamic else "")
        if is_dynamic:
            ratios.append(seconds["deduce"] / seconds["loop"])
    if len(ratios) > 1:
        mean, worst = geometric_mean(ratios), max(ratios)
        print(f"{len(ratios)} dynamic programs over loops: mean {mean:.2f}, at most {worst:.2f}")


if __name__ == "__main__":
    main()
