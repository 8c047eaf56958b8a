import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The same examples on every run, and no deadline: a first call may have to compile.
settings.register_profile(
    "deduce", deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
settings.load_profile("deduce")


@pytest.fixture(scope="session")
def data():
    """The folder of real data: $DEDUCE_DATA, or else the one beside the checkout."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("DEDUCE_DATA") or beside).resolve()
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("DEDUCE_NO_SKIPS") else pytest.skip
        stop(f"needs the real data in {folder}, or where $DEDUCE_DATA says; see docs/data.md")
    return folder


@pytest.fixture(scope="session")
def command():
    """Run an installed command, and check its exit status and that it printed no traceback."""

    def run(name, *arguments, input="", status=0, **options):
        done = subprocess.run(
            [Path(sys.executable).with_name(name), *map(str, arguments)],
            input=input,
            capture_output=True,
            encoding="utf-8",
            check=False,
            **options,
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run
