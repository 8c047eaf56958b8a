"""`deduce-mt decode` beside cdec, on cdec's own grammars, language model and weights.

    python benchmarks/decoding.py [--peer CDEC]

Both run on one thread at pop limit 200, as whole processes that read the grammars and the ARPA
file. Start-up is measured on an empty input, and shown apart.
"""

import argparse
import gzip
import statistics
import tempfile
from pathlib import Path

from measure import DATA, cdec_decoder, measure, ours

FOLDER = DATA / "cdec-parity"


def report(name: str, command: list[object], source: Path, empty: Path) -> float:
    start, whole = measure(*command, source=empty), measure(*command, source=source)
    score = statistics.mean(float(line.split("|||")[-1]) for line in whole.output.splitlines())
    print(f"{name:7} {whole}; start-up {start.cpu:.2f} s; mean model score {score:.4f}")
    return whole.cpu


def main(peer: str | None, scratch: Path) -> None:
    lines = (FOLDER / "input.de").read_text("utf-8").splitlines()
    source, empty, arpa = scratch / "input", scratch / "empty", scratch / "lm.arpa"
    grammars = (FOLDER / "grammars" / f"grammar.{number}.gz" for number in range(len(lines)))
    segments = (
        f'<seg grammar="{g}">{line}</seg>\n' for g, line in zip(grammars, lines, strict=True)
    )
    source.write_text("".join(segments), "utf-8")
    empty.touch()
    arpa.write_bytes(gzip.decompress((FOLDER / "lm3.arpa.gz").read_bytes()))
    command = [ours("deduce-mt"), "decode", "--weights", FOLDER / "weights", "--lm", arpa]
    command += ["--input-format", "cdec", "--jobs", 1, "-k", 1]
    measure(*command, source=source)  # fills the kernel cache
    seconds = report("deduce", command, source, empty)
    if peer:
        command = cdec_decoder(peer, arpa)
        print(f"ratio   {report('cdec', command, source, empty) / seconds:.1f}")


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--peer", metavar="CDEC", help="cdec's decoder")
    with tempfile.TemporaryDirectory() as folder:
        main(options.parse_args().peer, Path(folder))
