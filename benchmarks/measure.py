"""Runs a command, and returns the operating system's account of it."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

_BESIDE = Path(__file__).resolve().parents[2] / "shared" / "data"
DATA = Path(os.environ.get("DEDUCE_DATA") or _BESIDE).resolve()


class Cost(NamedTuple):
    """What one process took and printed."""

    wall: float
    cpu: float
    gigabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.wall:6.2f} s wall, {self.cpu:6.2f} s CPU, {self.gigabytes:4.2f} GB"


def ours(name: str) -> Path:
    """Return an installed command of this project."""
    return Path(sys.executable).with_name(name)


def cdec_decoder(program: object, arpa: Path) -> list[object]:
    """Return the command that makes cdec decode as `cdec-parity` describes."""
    return [
        *(program, "--formalism", "scfg", "--weights", DATA / "cdec-parity" / "weights", "--quiet"),
        *("--feature_function", "WordPenalty", "--feature_function", f"KLanguageModel {arpa}"),
        *("--add_pass_through_rules", "--scfg_max_span_limit", 10, "--cubepruning_pop_limit", 200),
        *("--k_best", 1),  # when quiet, it prints nothing else
    ]


def measure(*command: object, source: Path | None = None, cache: Path | None = None) -> Cost:
    """Run a command, which may read `source` and have a kernel cache of its own."""
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as output,
        tempfile.TemporaryFile("w+", errors="replace") as errors,
        Path(source or os.devnull).open("rb") as given,
    ):
        environment = os.environ | ({"DEDUCE_CACHE": str(cache)} if cache else {})
        start, arguments = time.perf_counter(), list(map(str, command))
        child = subprocess.Popen(
            arguments, stdin=given, stdout=output, stderr=errors, env=environment
        )
        _, child.returncode, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if child.returncode:
            sys.exit(f"{arguments[0]} failed:\n{errors.read()[-2000:]}")
        return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6, output.read())
