"""Times the hierarchical aligner on gold alignments: python benchmarks/reach.py [FOLDER]

The folder holds NAME.src, NAME.tgt and NAME.align. Times are CPU seconds on one thread, with the
kernels compiled and no limit on length.
"""

import sys
import time
from pathlib import Path

from measure import DATA

from deduce.formalisms.aligner import AlignedPair, Aligner, read_pairs

GOLD = DATA / "gold"
SETTINGS = [
    *(Aligner(fanout, normal_form=True) for fanout in [(1, 1), (2, 2)]),
    *map(Aligner, [(1, 1), (1, 2), (2, 1), (2, 2)]),
]


def main(folder):
    Aligner().reaches(AlignedPair("a b c d", "b d a c", "0-2 1-0 2-3 3-1"))  # loads the kernel
    print(f"{'corpus':16} {'pairs':>6}  {'fan-out':8} {'reachable %':>11} {'seconds':>8}")
    for links in sorted(folder.glob("*.align")):
        pairs = read_pairs(links.with_suffix(".src"), links.with_suffix(".tgt"), links)
        for aligner in SETTINGS:
            start = time.process_time()
            share = 100 * sum(map(aligner.reaches, pairs)) / len(pairs)
            seconds = time.process_time() - start
            setting = f"{aligner.fanout}{' NF' * aligner.normal_form}"
            print(f"{links.stem:16} {len(pairs):6}  {setting:8} {share:11.2f} {seconds:8.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else GOLD)
